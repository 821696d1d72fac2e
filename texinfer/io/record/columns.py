"""The shapes of table that a result can declare: curves, a surface in long form, or rows of scalars."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from texinfer.data import Array
from texinfer.io.record.tree import Scalar, Tree, arrays, scalars, walk

Columns = dict[str, Array]
Table = Callable[[Tree], Columns | None]

_ELLIPSOID = ("x", "y", "z", "La", "Lb", "Lc", "phi_x", "phi_y", "phi_z")


def curves(*names: str, constants: Iterable[str] = ()) -> Table:
    """The arrays of these names side by side, and the scalars in `constants` on every row. Absent ones are left out."""

    def table(tree: Tree) -> Columns | None:
        columns: Columns = {}
        for name in names:
            columns |= array_columns(name, tree[name]) if name in tree else {}
        return with_constants(columns, tree, constants) if columns else None

    return table


def surface(axes: tuple[str, ...], *names: str, constants: Iterable[str] = ()) -> Table:
    """A row for each combination of the arrays `axes`, with the values there of the arrays `names`."""

    def table(tree: Tree) -> Columns:
        grids = dict(zip(axes, np.meshgrid(*(tree[axis] for axis in axes), indexing="ij"), strict=True))
        values = {name: tree[name] for name in names if name in tree}
        return with_constants({name: array.ravel() for name, array in (grids | values).items()}, tree, constants)

    return table


def one_row(tree: Tree) -> Columns | None:
    """Every scalar, with those of subgroups named as `show --csv` names them."""
    nested = {f"{path.replace('/', '.')}.{name}": x for path, group in walk(tree) for name, x in scalars(group).items()}
    return rows([scalars(tree) | nested])


def row_for_each_subgroup(tree: Tree) -> Columns | None:
    return rows([{"name": name} | scalars(group) for name, group in tree.items() if isinstance(group, dict)])


def rows(entries: list[dict[str, Scalar]]) -> Columns | None:
    names = dict.fromkeys(name for entry in entries for name in entry)
    return {name: np.array([entry.get(name) for entry in entries], object) for name in names} or None


def with_constants(columns: Columns, values: Mapping[str, Scalar], names: Iterable[str]) -> Columns:
    count = len(next(iter(columns.values())))
    return columns | {name: np.full(count, values[name]) for name in names if name in values}


def array_columns(name: str, array: Array) -> Columns:
    """A vector as one column, or a matrix as several."""
    if array.ndim == 1:
        return {name: array}
    if name == "ellipsoids" and array.shape[1] == len(_ELLIPSOID):
        return dict(zip(_ELLIPSOID, array.T, strict=True))
    return {f"{name}_{index}": column for index, column in enumerate(array.T, 1)}


def undeclared(tree: Tree) -> Columns | None:
    """For a subgroup, or a group that a user added: its arrays as long as its first vector, else its scalars."""
    found = arrays(tree)
    if "affine" in found:
        return None
    if count := next((len(array) for array in found.values() if array.ndim == 1), 0):
        return curves(*(name for name, array in found.items() if array.ndim <= 2 and len(array) == count))(tree)
    return one_row(tree) if scalars(tree) else row_for_each_subgroup(tree)
