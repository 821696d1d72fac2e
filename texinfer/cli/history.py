"""A step's entry in the record's history. It names no path, so that moving a file changes no byte of a record."""

import json
import shlex
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from texinfer.cli import options
from texinfer.cli.command import TYPED
from texinfer.core.version import build_version
from texinfer.io import Record
from texinfer.io.record import tree
from texinfer.io.record.history import pipeline_of, shell_variable
from texinfer.io.record.record import HISTORY
from texinfer.io.sources import file_sha256


def with_history(
    record: Record, ctx: click.Context, source: Record | None, remarks: Mapping[str, bool], decisive: Collection[str]
) -> Record:
    """`source` is the step's input, and `remarks` says of each of its notes and warnings whether it is a warning.

    `decisive` names the options for which typing the default differs from leaving it out.
    """
    given = ctx.meta.get(options.READING, {}) | ctx.params
    settings = {name: x for name, x in sorted(given.items()) if name not in ("source", "output") and x is not None}
    made_by = None
    if source and "sources" in settings:  # the history of one among many inputs is not this record's
        made_by, source = pipeline_of(source), None
    entry = {
        "command": ctx.command_path.partition(" ")[2],
        "seed": settings.pop("seed", None),
        "options": json.dumps(settings, default=_content_name),
        "version": build_version(),
        "input_sha256": source and (source.file_sha256 or tree.digest(source.groups)),
        # Sorted, since threads raise them in any order.
        "remarks": "\n".join(sorted(remarks)) or None,
        "warnings": "\n".join(sorted(filter(remarks.get, remarks))) or None,
        "arguments": " ".join(_arguments(ctx, settings, decisive)),
        "sources_made_by": made_by,
    }
    history = source.groups.get(HISTORY, {}) if source else {}
    return record.adding(HISTORY, history | {f"{len(history) + 1:03}": entry})


def _arguments(ctx: click.Context, settings: Mapping[str, Any], decisive: Collection[str]) -> Iterator[str]:
    """The options as a shell takes them, without the defaults. A file is a variable named after its option."""
    for param in ctx.command.params:
        name, typed = str(param.name), ctx.meta[TYPED].get(param.name)
        if name not in settings or not isinstance(typed, str | bool | list | tuple):
            continue
        if settings[name] == param.default and name not in decisive:
            continue
        value = settings[name]
        flag = [max(param.opts, key=lambda text: text.startswith("--"))] if isinstance(param, click.Option) else []
        if isinstance(param, click.Option) and param.is_flag:
            yield from flag if typed else param.secondary_opts[:1]
        elif isinstance(value, Path):
            yield " ".join([*flag, f'"${shell_variable(name)}"'])
        elif not flag:
            yield from [f'"${{{shell_variable(name)}[@]}}"'] if value else []
        else:
            for text in typed if isinstance(typed, list) else [_spelled(value, typed)]:
                yield f"{flag[0]} {shlex.quote(str(text))}"


def _spelled(value: Any, typed: Any) -> str:
    """Numbers in one spelling, so that 1 and 1.0 give the same record. Anything else stays as it was typed."""
    parts = value if isinstance(value, tuple) else (value,)
    if len(parts) == len(str(typed).split(",")) and all(type(part) in (int, float) for part in parts):
        return ",".join(repr(part).removesuffix(".0") for part in parts)
    return str(typed)


def _content_name(path: Path) -> str:
    return f"sha256:{file_sha256(path)}" if path.is_file() else "not a plain file"
