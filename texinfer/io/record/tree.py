"""Any result dataclass to and from a tree: nested dicts of scalars and arrays, as HDF5 holds them.

| field                       | in the tree           |
|-----------------------------|-----------------------|
| bool, int, float, str       | a scalar              |
| array, tuple or list        | an array              |
| dataclass, dict             | a tree                |
| Window                      | NAME, and NAME_mask   |
|                             | or NAME_boundary      |
| None                        | nothing               |
"""

import dataclasses
import functools
import hashlib
import types
import typing
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from texinfer.data import Window
from texinfer.errors import InputError

Tree = dict[str, Any]
Scalar = bool | int | float | str
T = TypeVar("T")


def to_tree(value: Any) -> Tree:
    """Scalars come first, which is the order in which a file gives them back."""
    items = value if isinstance(value, Mapping) else {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
    tree: Tree = {}
    for name, item in items.items():
        if isinstance(item, Window):
            tree[name] = item.bounds
            if item.mask is not None:
                tree[f"{name}_mask"] = item.mask.view(np.uint8)
            if item.boundary is not None:
                tree[f"{name}_boundary"] = item.boundary
        elif isinstance(item, Mapping) or dataclasses.is_dataclass(item):
            tree[name] = to_tree(item)
        elif item is not None:
            tree[name] = _leaf(item)
    return scalars(tree) | tree


def from_tree(kind: type[T], tree: Tree) -> T:
    """Build `kind` from the entries that it has fields for. A field added in a later release needs a default."""
    values: dict[str, Any] = {}
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if not field.init:
            if field.name in tree and tree[field.name] != field.default:
                raise InputError(f"its {field.name} is {tree[field.name]}, not {field.default}")
            continue
        hint = _type_hints(kind)[field.name]
        optional = types.NoneType in typing.get_args(hint)
        if optional:
            hint = next(option for option in typing.get_args(hint) if option is not types.NoneType)
        if field.name not in tree:
            if field.default is field.default_factory is dataclasses.MISSING:
                if not optional:
                    raise InputError(f"it lacks {field.name}")
                values[field.name] = None
        elif hint is Window:
            values[field.name] = Window(
                tree[field.name], *(tree.get(f"{field.name}_{x}") for x in ("mask", "boundary"))
            )
        else:
            values[field.name] = _restore(hint, tree[field.name])
    return kind(**values)


def scalars(tree: Tree) -> dict[str, Scalar]:
    return {name: item for name, item in tree.items() if isinstance(item, Scalar)}


def arrays(tree: Tree) -> dict[str, np.ndarray]:
    return {name: item for name, item in tree.items() if isinstance(item, np.ndarray)}


def walk(tree: Tree, prefix: str = "") -> Iterator[tuple[str, Tree]]:
    """Every tree below `tree`, with its path such as "marks/La"."""
    for name, item in tree.items():
        if isinstance(item, dict):
            yield prefix + name, item
            yield from walk(item, f"{prefix}{name}/")


def digest(tree: Tree) -> str:
    """A SHA-256 of the content, the same whether the tree came through a file, a pipe or memory."""
    summary = hashlib.sha256()
    for path, group in walk(tree):
        summary.update(repr((path, scalars(group))).encode())
        for name, array in arrays(group).items():
            summary.update(repr((name, array.shape)).encode())
            summary.update(
                repr(array.tolist()).encode() if array.dtype.kind == "U" else np.ascontiguousarray(array).data
            )
    return summary.hexdigest()


_type_hints: Any = functools.cache(typing.get_type_hints)


def _leaf(item: Any) -> Any:
    if isinstance(item, np.generic):
        return item.item()
    if isinstance(item, Scalar):
        return item
    array = np.asarray(item)
    if array.dtype.kind in "OT":
        array = np.array(array.tolist(), dtype=str)
    return array.item() if array.ndim == 0 else array


def _restore(hint: Any, item: Any) -> Any:
    container = typing.get_origin(hint)
    if dataclasses.is_dataclass(hint):
        return from_tree(typing.cast(type, hint), item)
    if container is dict:
        return {name: _restore(typing.get_args(hint)[1], entry) for name, entry in item.items()}
    if container in (tuple, list):
        return container(item.tolist())
    return item
