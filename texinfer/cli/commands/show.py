from __future__ import annotations

from typing import TYPE_CHECKING

import click

from texinfer.cli import messages
from texinfer.cli.step import Step, command

if TYPE_CHECKING:
    from texinfer.io import Record


@command(source=None, output="Write the JSON or CSV here.  [default: standard output]", writes_record=False)
@click.argument("sources", nargs=-1, metavar="[RECORD]...")
@click.option("--json", "as_json", is_flag=True, help="Every scalar as {group: {name: value}}; NaN is null.")
@click.option("--csv", "as_csv", is_flag=True, help="A row for each record, a column for each scalar.")
def show(step: Step, sources: tuple[str, ...], as_json: bool, as_csv: bool) -> None:
    """Print what a record holds, for a person or a program.

    \b
    Example:
      texinfer show model.h5
      texinfer show --csv out/*.h5 > cohort.csv
    """
    import json

    from texinfer.io import atomic
    from texinfer.io.record import summary

    suffix = step.output.suffix.lower() if step.output and not (as_json or as_csv) else None
    as_json, as_csv = as_json or suffix == ".json", as_csv or suffix == ".csv"
    if as_json and (as_csv or len(sources) > 1):
        raise click.UsageError("--json shows one record; use --csv alone for many")
    if step.output and not (as_json or as_csv):
        raise click.UsageError("-o needs --json or --csv")

    def read(source: str) -> Record:
        step.source = source
        return step.read()

    sources = sources or ("-",)
    if as_json:
        text = json.dumps(summary.all_scalars(read(sources[0])), indent=2, allow_nan=False) + "\n"
    elif as_csv:
        text = summary.cohort_table((source, read(source)) for source in sources)
    else:
        for source in sources:
            _print(read(source), title=source if len(sources) > 1 else None)
        return
    if step.output:
        with atomic.replacing(step.output) as stream:
            stream.write(text.encode(errors="surrogateescape"))
    else:
        click.echo(text.encode(errors="surrogateescape"), nl=False)


def _print(record: Record, title: str | None) -> None:
    from texinfer.io.record import summary

    if title:
        messages.headed("file", [summary.printable(title)], err=False)
    messages.summarise(record, record.groups, in_full=True, err=False)
    if lines := summary.history_lines(record):
        messages.headed("history", lines, err=False)
