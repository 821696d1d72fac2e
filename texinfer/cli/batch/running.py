"""A batch from its rows to its verdict, here or on Slurm."""

import math
from collections.abc import Sequence
from pathlib import Path

import click

from texinfer.cli import messages
from texinfer.cli.batch import slurm
from texinfer.cli.batch.rows import STATE_FOLDER, Row
from texinfer.cli.batch.workers import Outcome, last_error, run_rows
from texinfer.core import parallel
from texinfer.errors import InputError

_LISTED = 20


def run_here(rows: Sequence[Row], due: Sequence[Row], jobs: int, debug: bool, quiet: bool) -> None:
    _reset(due)
    flags = ["--threads", str(max(1, parallel.thread_count() // jobs)), *["--debug"] * debug]
    outcomes = []
    with parallel.progress("Rows", len(due)) as advance:
        for outcome in run_rows(due, jobs, flags):
            outcomes.append(outcome)
            advance()
    _conclude(rows, outcomes, quiet)


def array_script(
    rows: Sequence[Row],
    due: Sequence[Row],
    arguments: list[str],
    per_task: int,
    throttle: int | None,
    requests: list[str],
) -> str:
    """Only the tasks that have work are submitted. Rows are dealt out in turn, as --task does."""
    tasks = min(math.ceil(len(rows) / per_task), slurm.most_tasks())
    waiting = {row.id for row in due}
    indices = sorted({place % tasks for place, row in enumerate(rows) if row.id in waiting})
    return slurm.array_script(arguments, indices, tasks, throttle, rows[0].output.parent, requests)


def run_on_slurm(rows: Sequence[Row], due: Sequence[Row], script: str, wait: bool, quiet: bool) -> None:
    _reset(due)
    if wait and not quiet:
        messages.headed("batch", [f"submitting {len(due):,} of {len(rows):,} rows, and waiting for them"])
    job = slurm.submit(script, wait)
    click.echo(job)
    if wait:
        _conclude(rows, [_outcome_on_disk(row) for row in due], quiet)
    elif not quiet:
        messages.headed("batch", [f"submitted {len(due):,} of {len(rows):,} rows as job {job}"])


def _reset(due: Sequence[Row]) -> None:
    """No earlier run's stamp or log may pass for this one's."""
    if due:
        (due[0].output.parent / STATE_FOLDER).mkdir(parents=True, exist_ok=True)
    for row in due:
        row.stamp.unlink(missing_ok=True)
        row.log.unlink(missing_ok=True)


def _outcome_on_disk(row: Row) -> Outcome:
    if row.is_done():
        return Outcome(row, warned=row.log.exists())
    return Outcome(row, error=last_error(row.log.read_text("utf-8", "replace") if row.log.exists() else ""))


def _conclude(rows: Sequence[Row], outcomes: Sequence[Outcome], quiet: bool) -> None:
    order = {row.id: place for place, row in enumerate(rows)}
    outcomes = sorted(outcomes, key=lambda outcome: order[outcome.row.id])
    failed = [outcome for outcome in outcomes if outcome.error]
    if not quiet:
        counts = (
            f"{len(outcomes) - len(failed):,} done, {len(rows) - len(outcomes):,} up to date, {len(failed):,} failed"
        )
        messages.headed("batch", [counts])
    if warned := [outcome.row.id for outcome in outcomes if outcome.warned]:
        more = f" and {len(warned) - _LISTED:,} more" if len(warned) > _LISTED else ""
        messages.warning(f"there are warnings in the logs of {', '.join(warned[:_LISTED])}{more}")
    if failed:
        logs = failed[0].row.log.parent / "ID.log"
        where = logs.relative_to(Path.cwd()) if logs.is_relative_to(Path.cwd()) else logs
        listing = "".join(f"\n  {outcome.row.id}: {outcome.error}" for outcome in failed)
        raise InputError(
            f"{len(failed):,} of {len(rows):,} rows failed; see {where}, and run this again to retry{listing}"
        )
