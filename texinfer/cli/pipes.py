"""A step in a shell pipeline: what it does while it waits, and when it keeps quiet about an empty pipe."""

import importlib
import os
import select
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from texinfer.errors import InputError


def load_while_waiting(modules: Sequence[str]) -> None:
    """Until the step before writes, import these modules and load the kernels that this step has imported."""
    with suppress(OSError, ValueError):  # standard input may be no real file
        loading = _load(modules)
        while not select.select([sys.stdin], [], [], 0)[0] and next(loading, "done") != "done":
            pass


def _load(modules: Sequence[str]) -> Iterator[None]:
    for module in modules:
        importlib.import_module(module)
        yield
    if jit := sys.modules.get("texinfer.core.jit"):
        yield from jit.load_cached_kernels()


def is_passed_on(error: Exception) -> bool:
    """Whether this step got an empty pipe, and the next step will say the same. Without /proc, each step says it.

    So a failure is told by the step that failed, and once more by the last step.
    """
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
