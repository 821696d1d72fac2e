"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from texinfer.errors import InputError, errors_name_file


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A seekable stream that replaces `path` when the block ends without an error."""
    with errors_name_file(path):
        try:
            is_device = path.exists() and not path.is_file()
            with _onto_device(path) if is_device else _onto_file(path.resolve()) as stream:
                yield stream
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror or error}; choose another place") from error


def check_writable(path: Path) -> None:
    """Fail now rather than after an hour's work."""
    with errors_name_file(path):
        if path.is_dir():
            raise InputError("it is a folder; give -o a file name")
        folder = path.resolve().parent
        if not path.exists() and not folder.is_dir():
            raise InputError("its folder does not exist; create it first")
        if (path.is_file() or not path.exists()) and not os.access(folder, os.W_OK):
            raise InputError("its folder is not writable; choose another place")


@contextmanager
def _onto_file(path: Path) -> Iterator[IO[bytes]]:
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")
    nameless = _nameless_file(path.parent)
    try:
        with open(nameless, "w+b") if nameless else draft.open("x+b") as stream:  # noqa: PTH123
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            if nameless:
                # Any descriptor makes Python call linkat, which alone can follow the link in /proc.
                os.link(nameless, draft, src_dir_fd=stream.fileno(), follow_symlinks=True)
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
        if nameless:
            os.close(int(Path(nameless).name))


def _nameless_file(folder: Path) -> str | None:
    """On Linux the draft has no name until it is whole, so that even SIGKILL leaves nothing behind."""
    if hasattr(os, "O_TMPFILE") and Path("/proc/self/fd").is_dir():
        with suppress(OSError):
            return f"/proc/self/fd/{os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)}"
    return None


@contextmanager
def _onto_device(path: Path) -> Iterator[IO[bytes]]:
    """A named pipe or /dev/null must be written to, not replaced."""
    with tempfile.NamedTemporaryFile() as draft:
        yield draft
        draft.seek(0)
        with path.open("wb") as device:
            shutil.copyfileobj(draft, device)
