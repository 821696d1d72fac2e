"""What a person reads: errors, warnings, summaries and progress bars."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from texinfer.io import Record

_HEADING_WIDTH = 13


def error(text: str) -> None:
    _say("error:", "red", text)


def warning(text: str) -> None:
    _say("warning:", "yellow", text)


def note(text: str) -> None:
    _say("note:", "cyan", text)


def headed(heading: str, lines: Iterable[str], *, err: bool = True) -> None:
    """Lines beside a heading, written at once so that the steps of a pipeline do not interleave."""
    margin = "\n" + " " * _HEADING_WIDTH
    gap = " " * (_HEADING_WIDTH - len(heading)) or margin
    click.echo(_styled(heading, None) + gap + margin.join(lines), err=err)


def summarise(record: "Record", names: Iterable[str], *, in_full: bool = False, err: bool = True) -> None:
    import shutil

    from texinfer.io.record.record import HISTORY
    from texinfer.io.record.summary import describe, printable

    try:
        columns = os.get_terminal_size(2).columns  # standard output is usually a pipe
    except OSError:
        columns = shutil.get_terminal_size((120, 0)).columns
    width = max(min(columns, 120) - _HEADING_WIDTH, 40)
    for name in names:
        if name != HISTORY and (lines := describe(record, name, in_full=in_full, width=width)):
            headed(printable(name), lines, err=err)


class ProgressBars:
    """Shows the outermost task alone: bars within bars flicker."""

    def __init__(self) -> None:
        self._showing = False

    @contextmanager
    def __call__(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        if self._showing:
            yield lambda: None
            return
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        self._showing = True
        try:
            with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
                task = bars.add_task(escape(label[:1].upper() + label[1:]), total=total)
                yield lambda: bars.advance(task)
        finally:
            self._showing = False


def _say(label: str, colour: str, text: str) -> None:
    safe = "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)
    click.echo(f"{_styled(label, colour)} {safe}", err=True)


def _styled(text: str, colour: str | None) -> str:
    return text if os.environ.get("NO_COLOR") else click.style(text, fg=colour, bold=True)
