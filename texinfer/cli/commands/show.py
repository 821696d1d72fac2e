from __future__ import annotations

from typing import TYPE_CHECKING

import click

from texinfer.cli import messages
from texinfer.cli.step import Step, command

if TYPE_CHECKING:
    from texinfer.io import Record


@command(source=None, output="Write the JSON or CSV here.  [default: standard output]", writes_record=False)
@click.argument("sources", nargs=-1, metavar="[RECORD]...")
@click.option(
    "--all", "in_full", is_flag=True, help="Print every number, the notes and the command that made the record."
)
@click.option("--json", "as_json", is_flag=True, help="Print every scalar as {group: {name: value}}; NaN is null.")
@click.option("--csv", "as_csv", is_flag=True, help="Print a row for each record, and a column for each scalar.")
def show(step: Step, sources: tuple[str, ...], as_json: bool, as_csv: bool, in_full: bool) -> None:
    """Print a record's results and warnings, for a person or a program.

    \b
    Example:
      texinfer fit-afbf sample_data/texture.png -o fit.h5
      texinfer show fit.h5
      texinfer show --csv *.h5 > cohort.csv
    """
    import json

    from texinfer.cli.many_records import ManyRecords
    from texinfer.io import atomic
    from texinfer.io.record import summary

    suffix = step.output.suffix.lower() if step.output and not (as_json or as_csv) else None
    as_json, as_csv = as_json or suffix == ".json", as_csv or suffix == ".csv"
    if as_json and (as_csv or len(sources) > 1):
        raise click.UsageError("--json shows one record; use --csv alone for many")
    if step.output and not (as_json or as_csv):
        raise click.UsageError("-o needs --json or --csv")

    if as_json or as_csv:
        step.refuse("does not apply to --json or --csv, which hold every scalar", "in_full")

    records = ManyRecords(step, sources)
    if not (as_json or as_csv):
        for source, record in records:
            _print(record, source if len(sources) > 1 else None, in_full)
        return records.finish()
    if as_json:
        text = json.dumps(summary.all_scalars(next(iter(records))[1]), indent=2, allow_nan=False) + "\n"
    else:
        text = summary.cohort_table(records)
        records.warn_of_differences()
    if step.output:
        with atomic.replacing(step.output) as stream:
            stream.write(text.encode(errors="surrogateescape"))
    else:
        click.echo(text.encode(errors="surrogateescape"), nl=False)
    return records.finish()


def _print(record: Record, title: str | None, in_full: bool) -> None:
    import textwrap

    from texinfer.io.record import history, summary

    def wrapped(texts: list[str]) -> list[str]:
        return [line for text in texts for line in textwrap.wrap(text, messages.text_width(), subsequent_indent="  ")]

    if title:
        messages.headed("file", [summary.printable(title)], err=False)
    messages.summarise(record, record.groups, in_full=in_full, err=False)
    sections = {"warnings": wrapped(history.warnings_of(record))}
    if in_full:
        sections |= {"notes": wrapped(history.notes_of(record)), "history": history.command_lines(record)}
    for heading in filter(sections.get, sections):
        messages.headed(heading, sections[heading], err=False)
