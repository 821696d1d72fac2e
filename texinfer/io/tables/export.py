"""Any group or dataset of a record as the columns of a CSV file."""

from collections import Counter
from collections.abc import Iterable
from typing import IO

import numpy as np

from texinfer.data import Array
from texinfer.io.csv_text import csv_text
from texinfer.io.tree import Tree, arrays, scalars

Columns = dict[str, Array]

_COLUMN_NAMES = {"ellipsoids": ("x", "y", "z", "La", "Lb", "Lc", "phi_x", "phi_y", "phi_z")}
_SURFACES = (("t", "s"),)  # the axes of a group's 2D arrays, which are written in long form
_ROWS_AT_ONCE = 20_000


def as_columns(name: str, item: Tree | Array) -> Columns | None:
    """The table that a user would expect of this group or dataset, if there is one."""
    if isinstance(item, np.ndarray):
        return _expanded(name, item) if item.ndim <= 2 else None
    if ("data" in item and "affine" in item) or "triangles" in item:
        return None
    if "coordinates" in item:
        axes = _axes(item["coordinates"])
        return axes | {f"mark_{name}" if name in axes else name: x for name, x in item.get("marks", {}).items()}
    if "vertices" in item and "offsets" in item:
        counts = np.diff(item["offsets"])
        return {"id": np.repeat(np.arange(1, len(counts) + 1), counts)} | _axes(item["vertices"])
    if "feature_names" in item:
        return {"id": item["ids"]} | dict(zip(item["feature_names"].tolist(), item["features"].T, strict=True))
    if "models" in item and "terms" in item:
        return _curves(arrays(item["models"]))
    for whole in _COLUMN_NAMES.keys() & arrays(item).keys():
        return _expanded(whole, item[whole])
    return _surface(arrays(item)) or _curves(arrays(item)) or _scalar_rows(item)


def write(columns: Columns, stream: IO[bytes]) -> None:
    stream.write(csv_text([columns]).encode())
    numeric = all(column.dtype.kind in "iuf" for column in columns.values())
    for start in range(0, len(next(iter(columns.values()))), _ROWS_AT_ONCE):
        cells = [_values(column[start : start + _ROWS_AT_ONCE]) for column in columns.values()]
        if numeric:  # nothing to quote or escape
            text = "\n".join(map(",".join, zip(*(map(repr, column) for column in cells), strict=True))) + "\n"
        else:
            text = csv_text(zip(*cells, strict=True))
        stream.write(text.encode())


def _values(column: Array) -> Iterable[object]:
    short = column.astype(str).astype(float) if column.dtype == np.float32 else column  # 0.1, not 0.10000000149
    return list(short.tolist())


def _axes(positions: Array) -> Columns:
    return dict(zip("xyz", positions.T, strict=False))


def _expanded(name: str, array: Array) -> Columns:
    if array.ndim == 1:
        return {name: array}
    names: tuple[str, ...] = _COLUMN_NAMES.get(name, ())
    if len(names) != array.shape[1]:
        names = tuple(f"{name}_{index + 1}" for index in range(array.shape[1]))
    return dict(zip(names, array.T, strict=True))


def _surface(found: Columns) -> Columns | None:
    for first, second in _SURFACES:
        if first in found and second in found:
            grids = np.meshgrid(found[first], found[second], indexing="ij")
            values = {name: array for name, array in found.items() if array.shape == grids[0].shape}
            return {name: array.ravel() for name, array in ({first: grids[0], second: grids[1]} | values).items()}
    return None


def _curves(found: Columns) -> Columns | None:
    """The arrays as long as the ids; without ids, those of the commonest length, and of these the first."""
    lengths = Counter(len(array) for array in found.values() if array.ndim == 1)
    if not lengths:
        return None
    rows = len(found["ids"]) if "ids" in found else lengths.most_common(1)[0][0]
    columns: Columns = {}
    for name, array in found.items():
        if array.ndim <= 2 and len(array) == rows and name != "window":
            columns |= _expanded(name, array)
    return columns


def _scalar_rows(tree: Tree) -> Columns | None:
    """A row for each subgroup if all hold only scalars, else one row of the group's own."""
    groups = {name: item for name, item in tree.items() if isinstance(item, dict)}
    if groups and all(scalars(item) and not arrays(item) for item in groups.values()):
        rows = [{"name": name} | scalars(item) for name, item in groups.items()]
    elif scalars(tree) and not any("affine" in item for item in groups.values()):
        rows = [scalars(tree)]
    else:
        return None
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name) for row in rows], object) for name in names}
