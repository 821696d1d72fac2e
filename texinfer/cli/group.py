"""A group whose commands are the modules of a package, each imported only when it is needed."""

import importlib
import os
from typing import Any

import click


class PackageGroup(click.Group):
    def __init__(self, *arguments: Any, package: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.package = package

    def list_commands(self, ctx: click.Context) -> list[str]:
        entries = os.listdir(importlib.import_module(self.package).__path__[0])  # noqa: PTH208 (pathlib slows --help)
        return sorted(entry.removesuffix(".py").replace("_", "-") for entry in entries if entry[0].isalpha())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        name = cmd_name.replace("-", "_")
        return getattr(importlib.import_module(f"{self.package}.{name}"), name)
