import sys

import click

from texinfer.cli.step import Step, command


@command(
    source="[RECORD]",
    output="An .html page, or the plots alone as .png, .svg or .pdf.  [default: HTML on standard output]",
    writes_record=False,
)
@click.option("--panel", "names", multiple=True, metavar="NAME", help="Draw only this panel; may be repeated.")
@click.option("--title", help="The page's heading.  [default: the input's file name]")
def report(step: Step, names: tuple[str, ...], title: str | None) -> None:
    """Plot a record, as one self-contained HTML page or a figure.

    \b
    Example:
      texinfer report model.h5 -o report.html
      texinfer report model.h5 --panel pcf -o pcf.pdf
    """
    from pathlib import Path

    from texinfer.io import atomic
    from texinfer.report import page

    form = step.output.suffix.lower().lstrip(".") if step.output else "html"
    if form not in page.FORMATS:
        raise click.UsageError(f"a report cannot be written as '.{form}'; use .{', .'.join(page.FORMATS)}")
    if not step.output and sys.stdout.isatty():
        raise click.UsageError("a report is no text for a terminal; add -o report.html")
    record = step.read()
    title = title or (Path(step.source).name if step.source and step.source != "-" else "texinfer report")
    content = page.render(record, form, title=title, names=names)
    if step.output:
        with atomic.replacing(step.output) as stream:
            stream.write(content)
        step.wrote(step.output)
    else:
        click.echo(content, nl=False)
