"""Where input comes from: a file, a folder or a pipe."""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO

from texinfer.errors import InputError

STANDARD_INPUT = "-"


class EmptyPipeError(InputError):
    """The step before failed, and has said why."""


def source_name(source: str | Path) -> str:
    return "standard input" if str(source) == STANDARD_INPUT else str(source)


def file_sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def on_disk(source: str | Path) -> Iterator[Path]:
    """A path that readers can seek in: a pipe is spooled to a temporary file."""
    path, piped = Path(source), str(source) == STANDARD_INPUT
    if not piped and not path.exists():
        raise InputError("no such file")
    if not piped and (path.is_file() or path.is_dir()):
        if path.is_file() and not path.stat().st_size:
            raise InputError("the file is empty")
        yield path
        return
    with temporary_file() as spool:
        with nullcontext(sys.stdin.buffer) if piped else path.open("rb") as stream, naming_the_temporary_folder():
            shutil.copyfileobj(stream, spool, 1 << 20)
            spool.flush()
        if not spool.tell():
            raise EmptyPipeError("the pipe is empty: the step before wrote nothing; see its message")
        yield Path(spool.name)


@contextmanager
def temporary_file() -> Iterator[IO[bytes]]:
    with naming_the_temporary_folder():
        file = tempfile.NamedTemporaryFile(prefix="texinfer-")  # noqa: SIM115
    try:
        yield file
    finally:
        with suppress(OSError):  # on a full disk, closing tries the failed write again
            file.close()


@contextmanager
def naming_the_temporary_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        folder = tempfile.tempdir or os.environ.get("TMPDIR", "/tmp")
        cause = error.strerror or error
        raise InputError(f"cannot write in the temporary folder {folder}: {cause}; set TMPDIR to another") from error
