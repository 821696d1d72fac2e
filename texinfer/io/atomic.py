"""Output files that appear whole or not at all."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from texinfer.errors import InputError, errors_name_file
from texinfer.io.sources import naming_the_temporary_folder, temporary_file


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A seekable stream that replaces `path` when the block ends without an error."""
    with errors_name_file(path):
        try:
            with _onto_device(path) if is_stream(path) else _onto_file(path.resolve()) as stream:
                yield stream
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror or error}; choose another place") from error


def is_stream(path: Path) -> bool:
    """Whether `path` is a pipe, a device or an open descriptor, which must be written to and not replaced."""
    return _descriptor(path) is not None or (path.exists() and not path.is_file())


def check_writable(path: Path) -> None:
    """Fail now rather than after an hour's work."""
    with errors_name_file(path):
        if path.is_dir():
            raise InputError("it is a folder; give -o a file name")
        folder = path.resolve().parent
        if not path.exists() and not folder.is_dir():
            raise InputError("its folder does not exist; create it first")
        if not is_stream(path) and not os.access(folder, os.W_OK):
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
    """Writers need to seek, so they get a temporary file first."""
    with ExitStack() as stack:
        draft = stack.enter_context(temporary_file())
        with naming_the_temporary_folder():
            yield draft
            draft.seek(0)
        # Opening /dev/stdout again would truncate the file that the shell appends to.
        descriptor = _descriptor(path)
        device = stack.enter_context(path.open("wb") if descriptor is None else os.fdopen(os.dup(descriptor), "wb"))
        shutil.copyfileobj(draft, device)


def _descriptor(path: Path) -> int | None:
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", str(path)):
        return int(match[1])
    return {"/dev/stdout": 1, "/dev/stderr": 2}.get(str(path))
