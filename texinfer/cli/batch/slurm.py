"""A batch as a Slurm job array. Each task runs its rows from a plan that is fixed at submission."""

import hashlib
import itertools
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from texinfer.cli.batch.plan import plan_text
from texinfer.cli.batch.rows import Row
from texinfer.errors import InputError
from texinfer.io.atomic import replacing

_USUAL_MAX_ARRAY_SIZE = 1001
_LONGEST_ARRAY_LIST = 4000  # characters; Slurm takes 4,096, with the throttle


class JobArray:
    """The rows are dealt out in turn, as --task does, and only the tasks that have work are submitted."""

    def __init__(
        self,
        rows: Sequence[Row],
        due: Sequence[Row],
        *,
        per_task: int,
        jobs: int,
        throttle: int | None,
        requests: list[str],
    ) -> None:
        """`requests` are arguments of sbatch."""
        logs = str(rows[0].output.parent)
        if not logs.isprintable() or set(logs) & set('"\\'):
            raise InputError("Slurm cannot log to a folder with a quote or a backslash in its path; change --out-dir")
        if not all(request.isprintable() for request in requests):
            raise InputError("an option for sbatch holds a line break; give each by itself")
        count, waiting = min(math.ceil(len(rows) / per_task), _most_tasks()), {row.id for row in due}
        tasks: dict[int, list[Row]] = {}
        for place, row in enumerate(rows):
            if row.id in waiting:
                tasks.setdefault(place % count, []).append(row)
        if len(_ranges(sorted(tasks))) > _LONGEST_ARRAY_LIST:
            tasks = dict(enumerate(tasks.values()))
        self._plan, self._jobs, self._state = plan_text(tasks), jobs, rows[0].stamp.parent
        self._options = [
            "--job-name=texinfer",
            f"--array={_ranges(sorted(tasks))}{f'%{throttle}' if throttle else ''}",
            f"--output={logs.replace('%', '%%')}/slurm-%A_%a.out",
            "--open-mode=append",  # a requeued task keeps its first log
            *requests,
        ]

    def script(self, plan: Path | None = None) -> str:
        """A script that reads its plan from this file, or else holds it."""
        command = shlex.join([sys.executable, "-P", "-m", "texinfer.cli.batch.task"])
        source = f"< {shlex.quote(str(plan))}" if plan else f"<<'END'\n{self._plan}END"
        lines = [
            "#!/bin/sh",
            *_directives(self._options),
            f"cd {shlex.quote(str(Path.cwd()))} || exit 1",
            # Without exec, SIGTERM would reach the shell and leave us no time to clean up.
            f'exec {command} "$SLURM_ARRAY_TASK_ID" {self._jobs} {source}',
        ]
        return "\n".join(lines) + "\n"

    @contextmanager
    def submitted(self, wait: bool) -> Iterator[str]:
        """Yield the job's id as soon as it has one. With `wait`, the block ends when the array does.

        sbatch's exit code says nothing sure about the tasks: a cancelled array can give 0.
        """
        if not shutil.which("sbatch"):
            raise InputError("sbatch is not on the PATH; run this on a login node, or see the script with --dry-run")
        plan = self._state / f"{hashlib.sha256(self._plan.encode()).hexdigest()[:16]}.plan"
        with replacing(plan) as stream:
            stream.write(self._plan.encode())
        # The options are repeated here, since SBATCH_ variables override a script's but not the command line's.
        command = ["sbatch", "--parsable", *["--wait"] * wait, *self._options]
        ours, theirs = os.openpty()  # into a pipe, a waiting sbatch would hold the id in its buffer
        with os.fdopen(ours, "rb") as said, tempfile.TemporaryFile() as script, tempfile.TemporaryFile() as errors:
            script.write(os.fsencode(self.script(plan)))
            script.seek(0)
            with subprocess.Popen(command, stdin=script, stdout=theirs, stderr=errors) as sbatch:
                os.close(theirs)
                if job := _job_id(said):
                    try:
                        yield job
                        sbatch.wait()
                    finally:
                        sbatch.terminate()  # if we are stopped; the array goes on
                    return
            errors.seek(0)
            cause = errors.read().decode(errors="replace").replace("sbatch: error:", "")
        plan.unlink()
        raise InputError(f"Slurm refused the job: {' '.join(cause.split())}")


def sbatch_arguments(text: str) -> list[str]:
    """What one --sbatch means: "-A lab" is two arguments, and "--comment=two words" is one."""
    try:
        words = shlex.split(text)
    except ValueError:  # an apostrophe
        return [text]
    arguments: list[str] = []
    for word in words:
        if arguments and not word.startswith("-") and ("=" in arguments[-1] or not arguments[-1].startswith("-")):
            arguments[-1] += f" {word}"
        else:
            arguments.append(word)
    return arguments


def _job_id(lines: Iterable[bytes]) -> str | None:
    with suppress(OSError):  # how a terminal says that its other end has closed
        for line in lines:
            if job := re.match(rb"\d+(?=;|\s*$)", line):
                return job[0].decode()
    return None


def _directives(options: list[str]) -> list[str]:
    """A line for each option, with any values that follow it. Slurm splits these lines at spaces outside quotes."""
    lines: list[str] = []
    for word in options:
        flag, equals, value = word.partition("=") if word.startswith("--") else ("", "", word)
        if re.search(r"[\s\"'#\\]", value):
            value = '"' + re.sub(r'(["\\])', r"\\\1", value) + '"'
        if word.startswith("-"):
            lines.append("#SBATCH")
        lines[-1] += f" {flag}{equals}{value}"
    return lines


def _most_tasks() -> int:
    """MaxArraySize bounds the index, which starts at 0, and max_array_tasks the count."""
    config = ""
    if shutil.which("scontrol"):
        config = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True, check=False).stdout
    limits = [int(limit) for limit in re.findall(r"(?:MaxArraySize\s*|max_array_tasks)=\s*(\d+)", config)]
    if 0 in limits:
        raise InputError("this cluster allows no job arrays; submit your own jobs with --task K/N")
    return min(limits, default=_USUAL_MAX_ARRAY_SIZE)


def _ranges(indices: Sequence[int]) -> str:
    runs = [[index for _, index in run] for _, run in itertools.groupby(enumerate(indices), lambda x: x[1] - x[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
