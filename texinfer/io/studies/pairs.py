"""A table of pairs, such as each patient's left and right image."""

from collections.abc import Collection
from pathlib import Path

from texinfer.errors import errors_name_file, warn
from texinfer.io.tables import read_table


def read_pairs(path: Path, ids: Collection[str]) -> tuple[tuple[str, str], list[tuple[str, str]]]:
    """The names of the two columns that hold records' ids, and the rows in which both are among `ids`."""
    known = set(ids)
    with errors_name_file(path):
        table = read_table(path)
        columns = {name: table.text(name, optional=True) for name in table.names if name}
        sides = [name for name, cells in columns.items() if known & set(cells)]
        if len(sides) != 2:
            found = f"it has {len(sides)}" + (f": {', '.join(sides)}" if sides else "")
            table.refuse(f"two named columns, such as left and right, must hold the records' ids, and {found}")
        rows = list(zip(columns[sides[0]], columns[sides[1]], strict=True))
        pairs = [pair for pair in rows if known.issuperset(pair)]
        if not pairs:
            table.refuse("no row names two of the records; an id is a file's name without its extension")
    if len(pairs) < len(rows):
        warn(f"{len(rows) - len(pairs):,} of {len(rows):,} pairs lack a record, and are left out")
    return (sides[0], sides[1]), pairs
