"""A command whose help groups its options by purpose, and which remembers its options as they were typed."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from texinfer.cli import options

TYPED = "texinfer.typed"  # a key of click's Context.meta

_READING, _RUNNING = "Reading the input", "Output and running"


class SectionedCommand(click.Command):
    """`sections` lists the names of parameters under their headings. The shared options have headings of their own."""

    def __init__(self, *arguments: Any, sections: Mapping[str, Sequence[str]], **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.sections = sections

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[TYPED] = self.make_parser(ctx).parse_args(list(args))[0]
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {
            title: [] for title in ("Options", *self.sections, _READING, _RUNNING)
        }
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (row := param.get_help_record(ctx)):
                rows[self._heading(param)].append(row)
        for title in filter(rows.get, rows):
            with formatter.section(title):
                formatter.write_dl(rows[title], col_max=24)

    def _heading(self, option: click.Option) -> str:
        for title, names in self.sections.items():
            if option.name in names:
                return title
        kept_for = getattr(option.callback, "key", None)
        if kept_for == options.RUNNING or {"--output", "--help", "--seed"} & set(option.opts):
            return _RUNNING
        return _READING if kept_for == options.READING else "Options"
