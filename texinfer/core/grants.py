"""The CPUs and memory that this process was granted, by the system, a control group or a scheduler."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_CPU_VARIABLES = ("SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS", "LSB_DJOB_NUMPROC")  # Slurm, Grid Engine, PBS, LSF
_MEMBERSHIPS = Path("/proc/self/cgroup")
_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def granted_cpus() -> int:
    """The least of the CPU affinity, a scheduler's count and a control group's quota."""
    counts = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    counts += filter(None, map(_whole_variable, _CPU_VARIABLES))
    for folder in _control_folders("cpu"):
        quota = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        counts += [math.ceil(quota[0] / quota[1])] if quota else []
    return min(counts)


def granted_memory() -> int:
    """In bytes: the least of physical memory, a control group's limit and Slurm's, which no group may enforce."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    cpus = _whole_variable("SLURM_CPUS_ON_NODE") or _whole_variable("SLURM_CPUS_PER_TASK") or 1
    if megabytes := _whole_variable("SLURM_MEM_PER_NODE") or _whole_variable("SLURM_MEM_PER_CPU") * cpus:
        limits.append(megabytes << 20)
    for folder in _control_folders("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limits)


def _whole_variable(name: str) -> int:
    """0 if it is not set, or not a whole number."""
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else 0


def _control_folders(controller: str) -> Iterator[Path]:
    """Our control group and those above it, in version 2's single tree and in version 1's for this controller."""
    with suppress(OSError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                for folder in (Path(group), *Path(group).parents):
                    yield _CONTROL_GROUPS.joinpath(controllers, *folder.parts[1:])


def _numbers(*files: Path) -> list[int]:
    """The numbers in these files; none if a file is missing, or says "max" or -1 for no limit."""
    try:
        words = [word for file in files for word in file.read_text().split()]
    except OSError:
        return []
    return [int(word) for word in words] if all(word.isdecimal() for word in words) else []
