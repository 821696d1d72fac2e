"""Refuse work that cannot fit, before anything is allocated."""

import functools
import math
import os
import resource
from pathlib import Path

from texinfer.errors import InputError


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise unless `size` bytes fit. Reckon `size` in floats: integer arrays overflow on absurd requests."""
    if not size <= memory_limit():
        raise InputError(
            f"{what} needs {_in_units(size)} of memory, over the {_in_units(memory_limit())} here; {remedy}"
        )


@functools.cache
def memory_limit() -> float:
    """The least of physical memory, the address-space limit and the limits of our control group (Slurm, Docker)."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_control_group_limits()]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(*limits, math.inf if address_space == resource.RLIM_INFINITY else address_space)


def _control_group_limits() -> list[int]:
    try:
        memberships = [line.split(":", 2) for line in Path("/proc/self/cgroup").read_text().splitlines()]
        files = [
            Path("/sys/fs/cgroup", controller, *folder.parts[1:], name)
            for _, controller, group in memberships
            for folder in (Path(group), *Path(group).parents)
            for name in ("memory.max", "memory.limit_in_bytes")
            if controller in ("", "memory")
        ]
        values = [file.read_text().strip() for file in files if file.is_file()]
    except OSError:
        return []
    return [int(value) for value in values if value.isdecimal()]


def _in_units(size: float) -> str:
    unit, scale = ("TB", 1e12) if size >= 1e12 else ("GB", 1e9) if size >= 1e9 else ("MB", 1e6)
    return f"{size / scale:.3g} {unit}"
