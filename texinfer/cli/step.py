"""What every command shares: its input and output, threads, messages and its entry in the history."""

from __future__ import annotations

import functools
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from texinfer.cli import messages, options, pipes
from texinfer.cli.command import SectionedCommand
from texinfer.cli.values import PATH
from texinfer.errors import Caveat, Guess, InputError

if TYPE_CHECKING:
    from texinfer.io import ReadOptions, Record
    from texinfer.io.read_options import DataKind

OUTPUT_HELP = "Where to write, in the format of the extension.  [default: HDF5 on standard output]"


class Channel:
    """The pipe between steps that run in one process."""

    record: Record | None = None


def command(
    *,
    source: str | None = "[INPUT]",
    output: str | None = OUTPUT_HELP,
    writes_record: bool = True,
    sections: Mapping[str, Sequence[str]] | None = None,
    preloads: Sequence[str] = (),
) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command of `function(step, **its own options)`, adding the input argument, -o and the common options.

    `source` names the input in the usage line and `output` is the help of -o; None leaves either out.
    A command that does not `writes_record` writes `step.output` by itself. `sections` gives headings in the help,
    each with the names of its parameters. `preloads` names the modules that the method imports late, so that a step
    can import them while it waits on its pipe.
    """

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def invoke(source: str | None = None, output: Path | None = None, **own: Any) -> None:
            step = Step(click.get_current_context(), source, output, preloads)
            with step.running(writes_record):
                function(step, **own)

        made = click.command(function.__name__.replace("_", "-"), SectionedCommand, sections=sections or {})(invoke)
        if source:
            made.params.insert(0, click.Argument(["source"], required=not source.startswith("["), metavar=source))
        if output:
            made.params.append(click.Option(["-o", "--output"], type=PATH, metavar="PATH", help=output))
        return options.common(made)

    return decorate


class Step:
    def __init__(self, ctx: click.Context, source: str | None, output: Path | None, preloads: Sequence[str]) -> None:
        self.source = source
        self.output = None if str(output) == "-" else output
        self.quiet: bool = ctx.meta.get(options.RUNNING, {}).get("quiet", False)
        self._ctx = ctx
        self._preloads = preloads
        self._channel: Channel | None = ctx.obj
        self._input: Record | None = None
        self._decisive: set[str] = set()
        self._remarks: dict[str, bool] = {}  # whether each is a warning

    @property
    def read_options(self) -> ReadOptions:
        from texinfer.io import ReadOptions

        return ReadOptions(**self._ctx.meta.get(options.READING, {}))

    def given(self, *names: str) -> list[str]:
        """The flags, among the options with these parameter names, that the user typed.

        The command acts on the answer, so the history spells these options even when they hold their defaults.
        """
        self._decisive.update(names)
        typed = click.core.ParameterSource.COMMANDLINE
        return [
            param.opts[-1]
            for param in self._ctx.command.params
            if param.name in names and self._ctx.get_parameter_source(param.name) is typed
        ]

    def refuse(self, reason: str, *names: str) -> None:
        """A usage error if any of these options was typed: ignoring one in silence would mislead."""
        if flags := self.given(*names):
            raise click.UsageError(f"{', '.join(flags)} {reason}")

    def read(
        self,
        want: DataKind = "any",
        read_options: ReadOptions | None = None,
        reader: Callable[[str], Record] | None = None,
    ) -> Record:
        """The command's input: its argument, else standard input.

        `read_options` replaces those that were typed, and `reader` the usual way to read a file.
        """
        from texinfer.io import reading, sources
        from texinfer.io.prepare import apply

        self.source = self.source or sources.STANDARD_INPUT
        piped = self.source == sources.STANDARD_INPUT
        if piped and self._channel:
            if self._channel.record is None:
                raise InputError("the step before wrote nothing; give this step an input")
            loaded = reading.with_mask_loaded(read_options or self.read_options)
            record = apply.apply_read_options(self._channel.record, want, loaded)
        elif piped and (sys.stdin is None or sys.stdin.isatty()):
            raise click.UsageError("no input; give a file, or pipe another command into this one")
        else:
            if piped:
                pipes.load_while_waiting(self._preloads)
            record = (
                reader(self.source) if reader else reading.read(self.source, want, read_options or self.read_options)
            )
        self._input = record
        return record

    def write(self, record: Record, part: str | None = None) -> None:
        """Note this step in the history, write the record (or `part`, or its latest group) and summarise the new."""
        from texinfer.cli.history import with_history
        from texinfer.io import writing
        from texinfer.io.record import hdf5

        known = {} if self._input is None or self._input.file_sha256 else self._input.groups
        new = [name for name, group in record.groups.items() if group is not known.get(name)]
        record = with_history(record, self._ctx, self._input, self._remarks, self._decisive)
        unsaved = False
        if self.output:
            self._protect_inputs(self.output, record)
            writing.write(record, self.output, part)
        elif self._channel:
            self._channel.record = record
        elif not (unsaved := sys.stdout.isatty()):
            hdf5.write_record(record, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        if unsaved or not self.quiet:
            messages.summarise(record, record.groups if unsaved and not new else new)
            if "seed" in self._ctx.params and self._ctx.params["seed"] and not self.given("seed"):
                messages.headed("seed", [str(self._ctx.params["seed"])])
        if unsaved:
            messages.note("nothing was saved; add -o FILE, or pipe this into the next command")
        elif self.output:
            self.wrote(self.output)

    def wrote(self, path: Path) -> None:
        if not self.quiet:
            messages.headed("wrote", [click.format_filename(path)])

    @contextmanager
    def running(self, writes_record: bool) -> Iterator[None]:
        from texinfer.core import parallel
        from texinfer.io import atomic, sources, writing

        if self.output:
            (writing.check_output if writes_record else atomic.check_writable)(self.output)
            self._protect_inputs(self.output, None, writes_record)
        bars = messages.ProgressBars() if sys.stderr.isatty() and not self.quiet else None
        with warnings.catch_warnings(), parallel.using(self._ctx.meta.get(options.RUNNING, {}).get("threads"), bars):
            warnings.simplefilter("always", Caveat)
            warnings.showwarning = self._show_warning
            try:
                with messages.announcing_compilation(self.quiet):
                    yield
            except InputError as error:
                if self.source and not error.file:
                    error.file = sources.source_name(self.source)
                raise

    def _protect_inputs(self, output: Path, record: Record | None, writes_record: bool = True) -> None:
        """Called before the work, without a record, and again with the record that is about to be written."""
        from texinfer.cli import overwriting
        from texinfer.io.writing import RECORD_SUFFIXES

        given = self._ctx.params | self._ctx.meta.get(options.READING, {})
        others = [x for name, value in given.items() if name != "output" for x in _files_in(name, value)]
        overwriting.refuse_replacing(output, others)
        source = [self.source or "-"] if "source" in given or given.get("sources") == () else []
        if writes_record and output.suffix.lower() in RECORD_SUFFIXES:
            if record and overwriting.is_among(output, source):
                overwriting.require_still_held(output, record)
            return
        overwriting.refuse_replacing(output, source)
        if output.suffix.lower() == ".mhd":
            overwriting.refuse_replacing(output.with_suffix(".raw.gz"), source + others)
        if record and self.source == "-" and self._ctx.command.name != "convert":  # a copy may equal its original
            overwriting.refuse_replacing_origin(output, record)

    def _show_warning(self, message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        text = str(message)
        if text in self._remarks:
            return
        if issubclass(category, Caveat):
            self._remarks[text] = not issubclass(category, Guess)
        if not issubclass(category, Guess):
            messages.warning(text)
        elif not self.quiet:
            messages.note(text)


def _files_in(name: str, value: Any) -> list[str | Path]:
    """The files that a parameter names: paths, and the several inputs of a command that takes `sources`."""
    values = value if isinstance(value, tuple) else [value]
    return [each for each in values if isinstance(each, Path) or name == "sources"]
