"""Where input comes from: a file, a folder or a pipe."""

import hashlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from texinfer.errors import InputError

STANDARD_INPUT = "-"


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
    with tempfile.NamedTemporaryFile(prefix="texinfer-") as spool:
        with nullcontext(sys.stdin.buffer) if piped else path.open("rb") as stream:
            shutil.copyfileobj(stream, spool, 1 << 20)
        if not spool.tell():
            raise InputError("the pipe is empty: the step before wrote nothing; see its message")
        spool.flush()
        yield Path(spool.name)
