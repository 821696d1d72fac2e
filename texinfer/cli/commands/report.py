from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from texinfer.cli.step import Step, command
from texinfer.cli.values import PATH

if TYPE_CHECKING:
    from texinfer.cli.many_records import ManyRecords


@command(
    source=None,
    output="An .html page, or the plots alone as .png, .svg or .pdf.  [default: HTML on standard output]",
    writes_record=False,
    sections={"For a cohort": ("groups", "column", "pairs")},
)
@click.argument("sources", nargs=-1, metavar="[RECORD]...")
@click.option("--panel", "names", multiple=True, metavar="NAME", help="Draw only this panel; may be repeated.")
@click.option("--title", help="The page's heading.  [default: the input's file name]")
@click.option("--groups", type=PATH, metavar="TABLE", help="Plot by group: a table with each record's id and group.")
@click.option("--column", default="group", metavar="NAME", help="The column of --groups that holds the group.")
@click.option(
    "--pairs",
    type=PATH,
    metavar="TABLE",
    help="Plot pairs against each other: a table with two columns of ids, such as left and right.",
)
def report(
    step: Step,
    sources: tuple[str, ...],
    names: tuple[str, ...],
    title: str | None,
    groups: Path | None,
    column: str,
    pairs: Path | None,
) -> None:
    """Report on a record or a cohort, as one self-contained HTML page or a figure.

    With several records the page shows each number's histogram, the curves overlaid, and the outliers and warnings.
    A record's id is its file's name, without the extension.

    \b
    Example:
      texinfer fit-matern sample_data/clusters.csv \\
        --window 0,35,0,35,0,35 | texinfer pcf -o fit.h5
      texinfer report fit.h5 -o report.html
      texinfer report fit.h5 --panel pcf -o pcf.pdf
    """
    from texinfer.cli.many_records import ManyRecords
    from texinfer.io import atomic
    from texinfer.report import page, rendering

    form = step.output.suffix.lower().lstrip(".") or "html" if step.output else "html"
    if form not in rendering.FORMATS:
        raise click.UsageError(f"a report cannot be written as '.{form}'; use .{', .'.join(rendering.FORMATS)}")
    if not step.output and sys.stdout.isatty():
        raise click.UsageError("a report is no text for a terminal; add -o report.html")
    if not groups:
        step.refuse("needs --groups", "column")
    records = ManyRecords(step, sources)
    if len(sources) > 1:
        content = _cohort_report(records, sources, form, title or "Cohort", names, groups, column, pairs)
    else:
        step.refuse("needs several records", "groups", "pairs")
        source, record = next(iter(records))
        title = title or ("texinfer report" if source == "-" else Path(source).name)
        content = page.render(record, form, title=title, names=names)
    if step.output:
        with atomic.replacing(step.output) as stream:
            stream.write(content)
        step.wrote(step.output)
    else:
        click.echo(content, nl=False)
    records.finish()


def _cohort_report(
    records: ManyRecords,
    sources: tuple[str, ...],
    form: str,
    title: str,
    names: tuple[str, ...],
    groups: Path | None,
    column: str,
    pairs: Path | None,
) -> bytes:
    from texinfer.io.studies.groups import read_groups
    from texinfer.io.studies.pairs import read_pairs
    from texinfer.report import cohort_page
    from texinfer.report.cohort import Cohort
    from texinfer.report.cohort_panels import Pairs

    stems = [Path(source).stem for source in sources]
    ids = dict(zip(sources, stems if len(set(stems)) == len(set(sources)) else sources, strict=True))
    cohort = Cohort.of((ids[source], record) for source, record in records)
    warnings = [f"{source} could not be read, and is left out." for source in records.unread]
    return cohort_page.render(
        cohort,
        form,
        title=title,
        names=names,
        groups=dict(zip(cohort.ids, read_groups(groups, column, cohort.ids), strict=True)) if groups else None,
        pairs=Pairs(*read_pairs(pairs, cohort.ids)) if pairs else None,
        warnings=warnings + records.warn_of_differences(),
    )
