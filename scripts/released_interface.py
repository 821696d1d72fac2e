"""Print, as JSON, the commands and Python names that a release promises to keep.

Usage: released_interface.py COMMIT > tests/released/COMMIT.json
"""

import dataclasses
import importlib
import inspect
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

import click

PACKAGES = ("afbf", "breast", "fibers", "io", "points", "qib", "ultrasound")


def interface() -> dict[str, dict[str, Any]]:
    """That of the texinfer which Python finds."""
    from texinfer.cli.main import texinfer

    return {
        "commands": dict(_commands(texinfer, "texinfer")),
        "python": {name: _described(item) for name, item in _public()},
    }


def _commands(command: click.Command, path: str) -> Iterator[tuple[str, dict[str, list[str]]]]:
    """Each flag, with its choices if it has any."""
    options = [param for param in command.params if isinstance(param, click.Option)]
    yield path, {flag: sorted(getattr(o.type, "choices", ())) for o in options for flag in o.opts + o.secondary_opts}
    if isinstance(command, click.Group):
        ctx = click.Context(command)
        for name in command.list_commands(ctx):
            yield from _commands(command.get_command(ctx, name), f"{path} {name}")


def _public() -> Iterator[tuple[str, object]]:
    for name in (*PACKAGES, "data", "errors"):
        module = importlib.import_module(f"texinfer.{name}")
        classes = [key for key, x in vars(module).items() if inspect.isclass(x) and x.__module__ == module.__name__]
        for key in getattr(module, "__all__", classes):
            yield f"{module.__name__}.{key}", getattr(module, key)
    yield "texinfer.core.parallel.using", importlib.import_module("texinfer.core.parallel").using


def _described(item: Any) -> dict[str, list[str]]:
    if not callable(item) or (inspect.isclass(item) and issubclass(item, BaseException)):
        return {}
    parameters = [p for p in inspect.signature(item).parameters.values() if p.kind is not p.VAR_KEYWORD]
    described = {
        "positional": [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY],
        "keyword": [p.name for p in parameters if p.kind is p.KEYWORD_ONLY],
        "required": [p.name for p in parameters if p.default is p.empty],
    }
    if inspect.isclass(item):
        fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
        described["members"] = sorted(name for name in {*dir(item), *fields} if not name.startswith("_"))
    return described


def _print_installed() -> None:
    """An entry a line, so that a difference between releases can be read."""
    sections = [
        f'"{section}": {{\n' + ",\n".join(f'"{name}": {json.dumps(x)}' for name, x in entries.items()) + "\n}"
        for section, entries in interface().items()
    ]
    print("{" + ",\n".join(sections) + "}")


def _print_released(commit: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "texinfer"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run([sys.executable, "-P", __file__], env=os.environ | {"PYTHONPATH": folder}, check=True)


if __name__ == "__main__":
    _print_released(sys.argv[1]) if sys.argv[1:] else _print_installed()
