"""A table that puts each record of a study in a group."""

from collections.abc import Sequence
from pathlib import Path

from texinfer.errors import listed
from texinfer.io.tables.layout import MISSING
from texinfer.io.tables.table import read_table


def read_groups(path: str | Path, column: str, ids: Sequence[str]) -> list[str]:
    """Each id's group, in the order of `ids`. The table has an `id` column, and may hold other ids too."""
    table = read_table(path, ("id", column))
    groups: dict[str, str] = {}
    wanted = set(ids)
    cells = zip(table.text("id", optional=True), table.text(column, optional=True), strict=True)
    for row, (name, group) in enumerate(cells):
        if name not in wanted:
            continue
        # "None" is a common name for the untreated group.
        if group.casefold() in MISSING and group.casefold() != "none":
            table.refuse(f"{name} has no {table.label(column)}; fill it in, or leave that record out", row=row)
        if groups.setdefault(name, group) != group:
            table.refuse(f"{name} is in two groups, {groups[name]} and {group}; keep one", row=row)
    if absent := [name for name in ids if name not in groups]:
        table.refuse(f"no row has the id {listed(absent)}; a record's id is its file's name without the extension")
    return [groups[name] for name in ids]
