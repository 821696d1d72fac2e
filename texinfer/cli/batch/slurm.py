"""A batch as a Slurm job array. Task K of N runs the batch again with --task K/N."""

import itertools
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from texinfer.errors import InputError

_USUAL_MAX_ARRAY_SIZE = 1001


def most_tasks() -> int:
    """MaxArraySize bounds the index, which starts at 0, and max_array_tasks the count."""
    config = _call(["scontrol", "show", "config"]).stdout if shutil.which("scontrol") else ""
    limits = [int(limit) for limit in re.findall(r"(?:MaxArraySize\s*|max_array_tasks)=\s*(\d+)", config)]
    if 0 in limits:
        raise InputError("this cluster allows no job arrays; submit your own jobs with --task K/N")
    return min(limits, default=_USUAL_MAX_ARRAY_SIZE)


def array_script(
    arguments: Sequence[str],
    indices: Sequence[int],
    tasks: int,
    throttle: int | None,
    logs: Path,
    requests: Sequence[str],
) -> str:
    """`arguments` are those of batch, without --task; `requests` are options of sbatch."""
    if not str(logs).isprintable() or set(str(logs)) & set('"\\'):
        raise InputError("Slurm cannot log to a folder with a quote or a backslash in its path; change --out-dir")
    if not all(request.isprintable() for request in requests):
        raise InputError("an option for sbatch holds a line break; give each by itself")
    directives = [
        "--job-name=texinfer",
        f"--array={_ranges(indices)}{f'%{throttle}' if throttle else ''}",
        f'--output="{str(logs).replace("%", "%%")}/slurm-%A_%a.out"',
        "--open-mode=append",  # a requeued task keeps its first log
        *requests,
    ]
    command = shlex.join([sys.executable, "-P", "-m", "texinfer", "batch"])
    lines = [
        "#!/bin/sh",
        *(f"#SBATCH {directive}" for directive in directives),
        f"cd {shlex.quote(str(Path.cwd()))} || exit 1",
        # Without exec, SIGTERM would reach the shell and leave us no time to clean up.
        f'exec {command} --task "$((SLURM_ARRAY_TASK_ID + 1))/{tasks}" {shlex.join(arguments)}',
    ]
    return "\n".join(lines) + "\n"


def submit(script: str, wait: bool) -> str:
    """The job's id. sbatch's exit code says nothing sure about the tasks: a cancelled array can give 0."""
    if not shutil.which("sbatch"):
        raise InputError("sbatch is not on the PATH; run this on a login node, or see the script with --dry-run")
    done = _call(["sbatch", "--parsable", *["--wait"] * wait], script)
    if not (job := re.search(r"^\d+(?=;|$)", done.stdout, re.MULTILINE)):
        raise InputError(f"Slurm refused the job: {' '.join(done.stderr.replace('sbatch: error:', '').split())}")
    return job[0]


def _call(command: list[str], text: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, input=text, capture_output=True, text=True, errors="surrogateescape", check=False)


def _ranges(indices: Sequence[int]) -> str:
    runs = [[index for _, index in run] for _, run in itertools.groupby(enumerate(indices), lambda x: x[1] - x[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
