"""One task of a job array: python -m texinfer.cli.batch.task INDEX JOBS < PLAN"""

import sys

import click

from texinfer.cli.main import main


@click.command()
@click.argument("index", type=int)
@click.argument("jobs", type=int)
def task(index: int, jobs: int) -> None:
    from texinfer.cli.batch.plan import rows_of_task
    from texinfer.cli.batch.running import run_here

    rows = rows_of_task(sys.stdin, index)
    run_here(rows, [row for row in rows if not row.is_done()], jobs, debug=False, quiet=False)  # it may be a requeue


if __name__ == "__main__":
    main(task)
