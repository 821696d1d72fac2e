"""A batch from its rows to its verdict, here or on Slurm."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import click

from texinfer.cli import messages
from texinfer.cli.batch import slurm, workers
from texinfer.cli.batch.rows import Row
from texinfer.cli.batch.workers import Outcome, last_error, run_rows
from texinfer.core import parallel
from texinfer.errors import InputError, listed

_LISTED = 20


def run_here(rows: Sequence[Row], due: Sequence[Row], jobs: int, debug: bool, quiet: bool) -> None:
    jobs = max(1, min(jobs, len(due)))
    flags = ["--threads", str(max(1, parallel.thread_count() // jobs)), *["--debug"] * debug]
    moved = _set_aside(due)
    outcomes: list[Outcome] = []
    with parallel.progress("Rows", len(due)) as advance:
        for outcome in run_rows(due, jobs, flags):
            outcomes.append(outcome)
            advance()
    all_misused = len(outcomes) == len(rows) > 1 and all(outcome.is_usage for outcome in outcomes)
    if all_misused and len({outcome.error for outcome in outcomes}) == 1:
        for row in due:
            row.log.unlink(missing_ok=True)
        _restore(moved)
        raise click.UsageError(f"in every row of the pipeline: {outcomes[0].error}")
    _discard_stamps(due)
    _conclude(rows, outcomes, quiet)


def run_on_slurm(rows: Sequence[Row], due: Sequence[Row], array: slurm.JobArray, wait: bool, quiet: bool) -> None:
    moved = _set_aside(due)  # before the submission, since a task may start at once
    with ExitStack() as waiting:
        try:
            job = waiting.enter_context(array.submitted(wait))
        except InputError:
            _restore(moved)
            raise
        _discard_stamps(due)
        click.echo(job)
        if not quiet:
            then = ", and waiting for them" if wait else ""
            messages.headed("batch", [f"submitted {len(due):,} of {len(rows):,} rows as job {job}{then}"])
    if wait:
        _conclude(rows, [_outcome_on_disk(row) for row in due], quiet)


def _set_aside(due: Sequence[Row]) -> list[tuple[Path, Path]]:
    """Clear the rows' places, so that no earlier output or stamp passes for this run's. Returns the moves made."""
    if due:
        due[0].stamp.parent.mkdir(parents=True, exist_ok=True)
    moves = [move for row in due for move in ((row.output, row.earlier), (row.stamp, _earlier_stamp(row)))]
    moves = [(path, aside) for path, aside in moves if path.is_file()]
    for path, aside in moves:
        path.replace(aside)
    for row in due:
        row.log.unlink(missing_ok=True)
    return moves


def _restore(moves: list[tuple[Path, Path]]) -> None:
    for path, aside in moves:
        aside.replace(path)


def _earlier_stamp(row: Row) -> Path:
    return row.stamp.with_suffix(".old")


def _discard_stamps(due: Sequence[Row]) -> None:
    for row in due:
        _earlier_stamp(row).unlink(missing_ok=True)


def _outcome_on_disk(row: Row) -> Outcome:
    log = row.log.read_text("utf-8", "replace") if row.log.exists() else ""
    if row.is_done():
        return Outcome(row, warned="warning:" in log)
    return Outcome(row, error=last_error(log)) if log else workers.failed(row, f"error: {workers.UNFINISHED}\n")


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
        messages.warning(f"there are warnings in the logs of {listed(warned, _LISTED)}")
    if failed:
        logs = failed[0].row.log.parent / "ID.log"
        where = logs.relative_to(Path.cwd()) if logs.is_relative_to(Path.cwd()) else logs
        listing = "".join(f"\n  {outcome.row.id}: {outcome.error}" for outcome in failed[:_LISTED])
        listing += f"\n  and {len(failed) - _LISTED:,} more" if len(failed) > _LISTED else ""
        raise InputError(
            f"{len(failed):,} of {len(rows):,} rows failed; see {where}, and run this again to retry{listing}"
        )
