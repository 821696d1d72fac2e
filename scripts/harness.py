"""What the benchmarks and studies share. It is imported before numpy, so that BLAS runs on one thread."""

import os

os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"))

import compileall
import csv
import functools
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from texinfer.core import parallel

ROOT = Path(__file__).parent.parent
REFERENCE = Path(os.environ.get("TEXINFER_REFERENCE", ROOT.parent / "shared" / "reference"))
TEXINFER = [sys.executable, "-m", "texinfer"]
RELEASE = "cf5441d"  # the baseline for whole commands

# A child inherits its parent's peak memory, so a small process in between starts the command and measures it.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


def best_time(work: Callable[[], object], repeats: int = 3, threads: int = 1) -> float:
    """The least seconds of several runs. With two or more, compilation is left out."""
    times = []
    with parallel.using(threads):
        for _ in range(repeats):
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return min(times)


def cpu_seconds(work: Callable[[], Any], repeats: int = 2) -> tuple[float, Any]:
    """The least processor time of the work on one thread, and its result."""
    times = []
    with parallel.using(1):
        for _ in range(repeats):
            start = time.process_time()
            result = work()
            times.append(time.process_time() - start)
    return min(times), result


def best_in_turns(*runs: Callable[[], float], repeats: int) -> list[float]:
    """The least seconds that each function returns. They take turns, so that a slow spell meets them all."""
    return [min(times) for times in zip(*([run() for run in runs] for _ in range(repeats)), strict=True)]


def command_cost(*command: object, repeats: int = 1) -> tuple[float, float]:
    """The least seconds, and that run's peak MB, of a whole command."""
    costs = []
    for _ in range(repeats):
        done = subprocess.run([sys.executable, "-c", _MEASURE, *map(str, command)], capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        seconds, kilobytes = map(float, done.stdout.split())
        costs.append((seconds, kilobytes * 1024 / 1e6))
    return min(costs)


@functools.cache
def released_python() -> list[str]:
    """The words that start a Python whose texinfer is the release. Add "-m", "texinfer" for its command line."""
    folder = ROOT / "out" / f"release-{RELEASE}"
    if not folder.is_dir():
        archive = subprocess.run(
            ["git", "-C", ROOT, "archive", RELEASE, "texinfer"], stdout=subprocess.PIPE, check=True
        )
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    for package in (folder, ROOT):  # as an install does, or each start would compile the sources
        compileall.compile_dir(package / "texinfer", quiet=1)
    return ["env", f"PYTHONPATH={folder}", sys.executable, "-P"]


def ratio(work: str, ours: float, against: str, theirs: float, at_least: float | None = None) -> None:
    """Print a row of the table with which `make bench` ends: both times in seconds, and their ratio."""
    verdict = "" if at_least is None else f"{at_least:g}: {'met' if theirs / ours >= at_least else 'MISSED'}"
    print(
        f"| {work:<58} | {ours:8.3g} | {against:<16} | {theirs:8.3g} | {theirs / ours:7.3g} | {verdict:<11} |",
        flush=True,
    )


def figure(
    what: str, value: float, unit: str = "", *, at_most: float | None = None, at_least: float | None = None
) -> None:
    """Print one measured figure, beside its target if it has one."""
    limits = {"at least": at_least, "at most": at_most}
    target = " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if limit is not None)
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    verdict = f"  {target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"{what:<72}{value:>10.4g} {unit:<4}{verdict}", flush=True)


def print_table(rows: Iterable[Mapping[str, object]]) -> None:
    """CSV on standard output, to four digits."""
    table = [{name: f"{x:.4g}" if isinstance(x, float) else x for name, x in row.items()} for row in rows]
    writer = csv.DictWriter(sys.stdout, table[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(table)
