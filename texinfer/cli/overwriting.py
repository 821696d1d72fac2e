"""An output may replace an input only if it still holds that input."""

import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from texinfer.errors import InputError, errors_name_file
from texinfer.io import Record
from texinfer.io.record import hdf5, tree
from texinfer.io.record.declaration import declared
from texinfer.io.record.record import HISTORY
from texinfer.io.sources import STANDARD_INPUT, file_sha256

_REFUSAL = "the output would replace this input, which would be lost; give -o another name"


def is_among(output: Path, inputs: Iterable[str | Path]) -> bool:
    """Whether `output` is one of these files, by any link or as a redirected standard input."""
    for source in inputs:
        with suppress(OSError, ValueError):
            status = os.fstat(0) if str(source) == STANDARD_INPUT else Path(source).stat()
            if stat.S_ISREG(status.st_mode) and os.path.samestat(status, output.stat()):
                return True
    return False


def refuse_replacing(output: Path, inputs: Iterable[str | Path]) -> None:
    if is_among(output, inputs):
        with errors_name_file(output):
            raise InputError(_REFUSAL)


def require_still_held(output: Path, record: Record) -> None:
    """For a record written over the file that it came from: results may change, but not what they started from."""
    with errors_name_file(output):
        with output.open("rb") as stream:
            earlier = hdf5.read_record(output) if stream.read(len(hdf5.SIGNATURE)) == hdf5.SIGNATURE else None
        names = [name for name in earlier.groups if name != HISTORY] if earlier else []
        data = [name for name in names if name in declared() and declared()[name].is_data] or names
        if not (earlier and data and data[0] in record and _digest(earlier, data[0]) == _digest(record, data[0])):
            raise InputError(_REFUSAL)
        if not output.stat().st_mode & stat.S_IWUSR:
            raise InputError("it is read-only; give -o another name")


def refuse_replacing_origin(output: Path, record: Record) -> None:
    """The last step of a pipeline knows the first one's input only by its checksum."""
    origin = next(iter(record.groups[HISTORY].values())).get("input_sha256")
    if origin and output.is_file() and os.access(output, os.R_OK) and file_sha256(output) == origin:
        with errors_name_file(output):
            raise InputError(_REFUSAL)


def _digest(record: Record, name: str) -> str:
    return tree.digest({name: record.groups[name]})
