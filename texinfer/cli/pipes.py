"""A failure in a pipeline is told once, by the step that failed, and once more by the last step."""

import os
from contextlib import suppress
from pathlib import Path

from texinfer.errors import InputError


def is_passed_on(error: Exception) -> bool:
    """Whether this step got an empty pipe, and the next step will say the same. Without /proc, each step says it."""
    if not isinstance(error, InputError):
        return False
    from texinfer.io.sources import EmptyPipeError

    return isinstance(error, EmptyPipeError) and _feeds_another_step()


def _feeds_another_step() -> bool:
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            reads_us = (process / "fd/0").readlink().name == f"pipe:[{os.fstat(1).st_ino}]"
            if reads_us and any(word.endswith(b"texinfer") for word in (process / "cmdline").read_bytes().split(b"\0")):
                return True
    return False
