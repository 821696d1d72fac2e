"""A group whose commands are the modules of a package, each imported only when it is needed."""

import importlib.util
import inspect
import os
from collections.abc import Mapping, Sequence
from typing import Any

import click


class PackageGroup(click.Group):
    """`sections` lists the commands under their headings in the help."""

    def __init__(
        self, *arguments: Any, package: str, sections: Mapping[str, Sequence[str]] | None = None, **settings: Any
    ) -> None:
        super().__init__(*arguments, **settings)
        self.package, self.sections = package, sections or {}

    def list_commands(self, ctx: click.Context) -> list[str]:
        entries = os.listdir(importlib.import_module(self.package).__path__[0])  # noqa: PTH208 (pathlib slows --help)
        return sorted(entry.removesuffix(".py").replace("_", "-") for entry in entries if entry[0].isalpha())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        name = cmd_name.replace("-", "_")
        return getattr(importlib.import_module(f"{self.package}.{name}"), name)

    def all_commands(self, ctx: click.Context) -> dict[str, click.Command]:
        """Every command below this group, by the words that are typed for it."""
        found: dict[str, click.Command] = {}
        for name in self.list_commands(ctx):
            command = self.get_command(ctx, name)
            if isinstance(command, PackageGroup):
                found |= {f"{name} {inner}": each for inner, each in command.all_commands(ctx).items()}
            elif command:
                found[name] = command
        return found

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in self.list_commands(ctx) and not args[0].startswith("-") and not ctx.resilient_parsing:
            meant = " or ".join(f"'{name}'" for name in self._closest(ctx, args[0]))
            ctx.fail(f"there is no command '{args[0]}'" + (f"; did you mean {meant}?" if meant else ""))
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        commands = self._summaries(ctx)
        listed = {name for names in self.sections.values() for name in names}
        width = max(map(len, commands))
        for title, names in {**self.sections, "Commands": [name for name in commands if name not in listed]}.items():
            if rows := [(name.ljust(width), commands[name]) for name in names if name in commands]:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def _summaries(self, ctx: click.Context) -> dict[str, str]:
        """The first paragraph of each command's help, by the words that are typed for it.

        It is read from the module's compiled code: building every command's options would slow --help by a third.
        """
        found: dict[str, str] = {}
        for name in self.list_commands(ctx):
            function = name.replace("-", "_")
            spec: Any = importlib.util.find_spec(f"{self.package}.{function}")
            if spec.submodule_search_locations and isinstance(group := self.get_command(ctx, name), PackageGroup):
                found |= {f"{name} {inner}": text for inner, text in group._summaries(ctx).items()}
                continue
            constants = spec.loader.get_code(spec.name).co_consts
            docstring = next(c.co_consts[0] for c in constants if inspect.iscode(c) and c.co_name == function)
            found[name] = " ".join(docstring.partition("\n\n")[0].split()) if isinstance(docstring, str) else ""
        return found

    def _closest(self, ctx: click.Context, typed: str) -> list[str]:
        import difflib

        names = list(dict.fromkeys([*self.list_commands(ctx), *self.all_commands(ctx)]))
        typed = typed.lower().replace("_", "-")
        holding_it = [name for name in names if typed in name.replace("-", " ").split()]
        return holding_it or difflib.get_close_matches(typed, names, 2, cutoff=0.7)
