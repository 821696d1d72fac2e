"""What a person reads: errors, warnings, summaries and progress bars."""

import os
import sys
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


def text_width() -> int:
    """The columns beside a heading."""
    import shutil

    try:
        columns = os.get_terminal_size(2).columns  # standard output is usually a pipe
    except OSError:
        columns = shutil.get_terminal_size((120, 0)).columns
    return max(min(columns or 120, 120) - _HEADING_WIDTH, 40)


def summarise(record: "Record", names: Iterable[str], *, in_full: bool = False, err: bool = True) -> None:
    from texinfer.io.record.record import HISTORY
    from texinfer.io.record.summary import describe, printable

    width = text_width()
    for name in names:
        if name != HISTORY and (lines := describe(record, name, in_full=in_full, width=width)):
            headed(printable(name), lines, err=err)


@contextmanager
def announcing_compilation(quiet: bool) -> Iterator[None]:
    """Say once that kernels are being compiled. It is no note of the record, whose bytes no cache may change."""
    import logging

    class Announcer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            self.setLevel(logging.CRITICAL)
            note("compiling kernels, which happens once; 'texinfer precompile' does it in advance")

    logger, handler = logging.getLogger("texinfer.compiling"), Announcer(logging.CRITICAL if quiet else logging.INFO)
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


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
    if sys.stderr.isatty():  # a terminal would break words; a log keeps one line for each message
        import textwrap

        width = text_width() + _HEADING_WIDTH
        lines = (
            textwrap.fill(line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
            for line in f"{label} {safe}".split("\n")
        )
        safe = "\n".join(lines).removeprefix(label).removeprefix(" ")
    click.echo(f"{_styled(label, colour)} {safe}", err=True)


def _styled(text: str, colour: str | None) -> str:
    return text if os.environ.get("NO_COLOR") else click.style(text, fg=colour, bold=True)
