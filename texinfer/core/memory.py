"""Refuse work that cannot fit, before anything is allocated."""

import functools
import math
import resource

from texinfer.core.grants import granted_memory
from texinfer.errors import InputError

_sharing = 1


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise unless `size` bytes fit. Reckon `size` in floats: integer arrays overflow on absurd requests."""
    if not size <= memory_limit():
        raise InputError(
            f"{what} needs {_in_units(size)} of memory, over the {_in_units(memory_limit())} here; {remedy}"
        )


@functools.cache
def memory_limit() -> float:
    """The least of our share of the memory granted, and the address-space limit."""
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(granted_memory() / _sharing, math.inf if address_space == resource.RLIM_INFINITY else address_space)


def share_memory(processes: int) -> None:
    """Say that this is one of several processes that live on one grant."""
    global _sharing
    _sharing = processes
    memory_limit.cache_clear()


def _in_units(size: float) -> str:
    unit, scale = ("TB", 1e12) if size >= 1e12 else ("GB", 1e9) if size >= 1e9 else ("MB", 1e6)
    return f"{size / scale:.3g} {unit}"
