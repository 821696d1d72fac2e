"""Print docs/commands.md from the commands' own help."""

from collections.abc import Iterator

import click

from texinfer.cli.main import texinfer


def sections(command: click.Command, name: str, parent: click.Context | None = None) -> Iterator[str]:
    ctx = click.Context(command, parent, name, terminal_width=110, **command.context_settings)
    yield f"## {ctx.command_path}\n\n```text\n{command.get_help(ctx)}\n```\n"
    if isinstance(command, click.Group):
        for child in command.list_commands(ctx):
            yield from sections(command.get_command(ctx, child), child, ctx)


if __name__ == "__main__":
    print("# Commands\n\n`make docs` writes this page from each command's `--help`.\n")
    print("\n".join(sections(texinfer, "texinfer")), end="")
