"""Any input, from a path or a pipe, as a record."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from texinfer.data import MM, Image, PointPattern
from texinfer.errors import InputError, errors_name_file, note, warn
from texinfer.io.formats import DICOM, READERS, TABLE_READERS, Reader, load
from texinfer.io.images.grid import tidied
from texinfer.io.images.voxels import COPY_AGAIN, GZIP
from texinfer.io.points.geojson import is_outline, read_outline
from texinfer.io.prepare.apply import apply_read_options
from texinfer.io.prepare.patterns import chosen_axes, new_pattern
from texinfer.io.read_options import DataKind, ReadOptions
from texinfer.io.record.hdf5 import SIGNATURE, read_record
from texinfer.io.record.record import Record
from texinfer.io.record.summary import printable
from texinfer.io.record.tree import digest
from texinfer.io.sources import file_sha256, on_disk, source_name

_HEAD_BYTES = 4096
_PART_OF_A_SET = (".hdr", ".img", ".mhd", ".nhdr")
_ARRAY_FORMATS = ("NumPy", "MATLAB", "HDF5")
_NOT_READ = {
    rb"PK\x03\x04": "it is a zip archive, such as .xlsx or .npz; save a table as CSV, or an array as .npy",
    rb"\xd0\xcf\x11\xe0": "it is an Excel or Office file; save the table as CSV",
    rb"\xff\xd8\xff": "it is a JPEG, whose compression alters texture; export the original as PNG or TIFF",
    rb"\x89HDF": "it is a gzipped HDF5 file; gunzip it first",
}


def read(source: str | Path, want: DataKind = "any", options: ReadOptions | None = None) -> Record:
    """Read a record or a foreign file; "-" is standard input."""
    if want not in get_args(DataKind):
        raise InputError(f"want is {want!r}; choose from {', '.join(get_args(DataKind))}")
    options = with_mask_loaded(options or ReadOptions())
    with errors_name_file(source_name(source)), on_disk(source) as path:
        head = _head(path)
        if head.startswith(SIGNATURE) and (record := read_record(path)):
            _warn_of_idle(options, "a record", "variable", "columns", "id_column")
            return apply_read_options(record, want, options)
        reader = _reader(path, head, want)
        record = _read_foreign(path, reader, want, options)
        in_one_file = path.is_file() and not _name(path).endswith(_PART_OF_A_SET)
        content_hash = file_sha256(path) if in_one_file else digest(record.groups)
        return Record((apply_read_options(record, want, options) if "image" in record else record).groups, content_hash)


def with_mask_loaded(options: ReadOptions) -> ReadOptions:
    """The options with the file of --mask read, so that no format has to read another."""
    if not isinstance(options.mask, str | Path):
        return options
    with errors_name_file(options.mask):
        if is_outline(Path(options.mask)):
            return replace(options, mask=read_outline(Path(options.mask)))
        image = read(options.mask, "mask", ReadOptions(spacing=options.spacing)).image
        _ = image.spacing  # ask now, while the message can name the file
    return replace(options, mask=image)


def _read_foreign(path: Path, reader: Reader, want: DataKind, options: ReadOptions) -> Record:
    function = load(reader.function)
    with _damage_as_error(reader.name):
        data = function(path, options)
        data = tidied(data) if isinstance(data, Image) else data
    if reader.name in _ARRAY_FORMATS and (want == "points" or (want == "any" and (options.window or options.columns))):
        return Record().adding("points", _rows_as_points(data, options))
    if reader.name not in _ARRAY_FORMATS and not path.is_dir():
        _warn_of_idle(options, f"a {reader.name} file", "variable")
    if reader.group == "image":
        _warn_of_idle(options, "an image", "columns")
    elif reader.group in ("fibers", "surfaces") and reader.name != "table":
        _warn_of_idle(options, f"a {reader.name} file", "columns", "id_column")
    return Record().adding(reader.group, data)


def _head(path: Path) -> bytes:
    if path.is_dir():
        return b""
    with path.open("rb") as stream:
        return stream.read(_HEAD_BYTES)


def _name(path: Path) -> str:
    return path.name.lower().removesuffix(".gz")


def _reader(path: Path, head: bytes, want: DataKind) -> Reader:
    """Told by content, then by extension."""
    if path.is_dir():
        return DICOM
    if head.startswith(GZIP):
        with _damage_as_error("gzip"):
            head = zlib.decompressobj(zlib.MAX_WBITS | 16).decompress(head, _HEAD_BYTES)
    by_content = [each for each in READERS if each.recognises(head)]
    by_name = [each for each in READERS if _name(path).endswith(each.suffixes)]
    for signature, message in _NOT_READ.items():
        if not by_content and re.match(signature, head):
            raise InputError(message)
    if _name(path).endswith(".img"):  # bare voxels, which may start with any bytes
        by_content = [each for each in by_content if each is DICOM and head[128:132] == b"DICM"]
    if readers := by_content or by_name:
        return readers[0]
    from texinfer.io.tables.text import is_text

    if not is_text(head):
        if _name(path).endswith((".raw", ".zraw")):
            raise InputError("bare voxels have no size or type; give the .mhd or .nhdr header that goes with them")
        names = ", ".join(dict.fromkeys(reader.name for reader in READERS))
        raise InputError(f"it is corrupt, or in no format that texinfer reads: a record, a text table, {names}")
    if want in ("image", "mask"):
        raise InputError("it is text, and an image is needed here; give NIfTI, NRRD, TIFF, DICOM or the like")
    return TABLE_READERS.get(want, TABLE_READERS["points"])


@contextmanager
def _damage_as_error(format_name: str) -> Iterator[None]:
    """A library that meets a damaged file may raise anything, or warn of arithmetic on its wild numbers."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        message = printable(error.args[0])  # it may quote any bytes of the file
        error.args = (message if len(message) < 390 else f"{message[:240]} ... {message[-140:]}",)
        raise
    except (MemoryError, PermissionError, ImportError):
        raise
    except Exception as error:
        detail = printable(str(error).partition("\n")[0][:80]) or type(error).__name__
        raise InputError(f"the {format_name} file is truncated or corrupt ({detail}); {COPY_AGAIN}") from error


def _rows_as_points(image: Image, options: ReadOptions) -> PointPattern:
    array = image.data
    if array.ndim == 2 and image.unit != MM:
        array = chosen_axes(array, options)
    if array.ndim != 2 or array.shape[1] not in (2, 3) or image.unit == MM:
        raise InputError(
            f"its array has shape {array.shape}, not a row for each point; for a volume, run reconstruct first"
        )
    if not np.isfinite(array).all():
        raise InputError(f"row {np.isfinite(array).all(axis=1).argmin() + 1} is NaN or infinite; remove it")
    note(f"the array's {len(array):,} rows are taken as points")
    return new_pattern(array.astype(float), {}, None, options)


def _warn_of_idle(options: ReadOptions, kind: str, *names: str) -> None:
    for name in names:
        if getattr(options, name):
            warn(f"--{name.replace('_', '-')} has no effect on {kind}")
