"""A record, or a part of it, in the format of a file's extension."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from texinfer.data import Array, FiberSet, Image, PointPattern
from texinfer.errors import InputError, errors_name_file
from texinfer.io.atomic import check_writable, is_stream, replacing
from texinfer.io.formats import WRITERS, Writer, load
from texinfer.io.images.grid import without_spacing
from texinfer.io.record import columns
from texinfer.io.record.declaration import declared
from texinfer.io.record.hdf5 import write_record
from texinfer.io.record.record import HISTORY, Record
from texinfer.io.record.tree import Tree, arrays, from_tree, walk

RECORD_SUFFIXES = (".h5", ".hdf5")

# What a writer takes: its class, and the datasets that tell such a group.
_KINDS: dict[str, tuple[type, set[str]]] = {
    "image": (Image, {"data", "affine"}),
    "points": (PointPattern, {"coordinates", "window"}),
    "fibers": (FiberSet, {"vertices", "offsets"}),
}
_ADVICE = {".nhdr": ".nrrd holds the same in one file"}
_ADVICE |= dict.fromkeys((".svg", ".pdf", ".html"), "figures come from texinfer report")


def write(record: Record, path: str | Path, part: str | None = None) -> None:
    """Write a record, or a part of it, in the format of the path's extension.

    The file appears whole or not at all, and the same record gives the same bytes.

    Parameters
    ----------
    record : Record
        What to write. An .h5 file holds all of it.
    path : str or Path
        Where to write. The manual's page on formats lists the extensions.
    part : str, optional
        For any format but HDF5, the group or dataset to write, such as "pcf" or "reconstruct/ellipsoids". By
        default it is the latest group.

    Raises
    ------
    InputError
        If the format cannot hold the part, or the path cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> record = Record().adding("image", Image.from_spacing(np.zeros((4, 5, 6)), 0.5))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(record, f"{folder}/scan.nii.gz")
    """
    path = Path(path)
    suffix = check_output(path)
    if suffix in RECORD_SUFFIXES:
        with replacing(path) as stream:
            write_record(record, stream)
        return
    part = (part or record.latest).strip("/")
    if not (fit := _fitting(record, part, suffix)):
        others = parts_for(record, suffix)
        remedy = f"convert --part takes out {', '.join(others)}" if others else f"write {_suffixes_for(record, part)}"
        with errors_name_file(path):
            raise InputError(f"/{part} cannot be written as {suffix}; {remedy}")
    writer, data = fit
    if writer.takes_path:
        load(writer.function)(data, path)
        return
    with replacing(path) as stream:
        load(writer.function)(data, stream)


def check_output(path: Path) -> str:
    """The format's suffix, if we can write it there."""
    check_writable(path)
    if is_stream(path) and not path.suffix:
        return RECORD_SUFFIXES[0]
    suffixes = dict.fromkeys([*RECORD_SUFFIXES, *(suffix for writer in WRITERS for suffix in writer.suffixes)])
    for suffix in suffixes:
        if path.name.lower().endswith(suffix):
            return suffix
    with errors_name_file(path):
        remedy = _ADVICE.get(path.suffix.lower(), f"use {', '.join(suffixes)}")
        raise InputError(f"the extension names no format that texinfer writes here; {remedy}")


def parts_for(record: Record, suffix: str) -> list[str]:
    """The record's top groups that a file with this suffix can hold."""
    return [name for name in record.groups if name != HISTORY and _fitting(record, name, suffix)]


def part_of(record: Record, part: str) -> Tree | Array:
    """The group or dataset at a path such as "reconstruct/ellipsoids"."""
    group, _, name = part.rpartition("/")
    if group and name in arrays(parent := record.tree(group)):
        return np.asarray(parent[name])
    return record.tree(part)


def _suffixes_for(record: Record, part: str) -> str:
    fitting = [writer.suffixes[0] for writer in WRITERS if _as_kind(record, part, writer.takes) is not None]
    return ", ".join(dict.fromkeys([RECORD_SUFFIXES[0], *fitting]))


def _fitting(record: Record, part: str, suffix: str) -> tuple[Writer, Any] | None:
    for writer in WRITERS:
        if suffix in writer.suffixes and (data := _as_kind(record, part, writer.takes)) is not None:
            return writer, data
    return None


def _as_kind(record: Record, part: str, kind: str) -> Any:
    """The part itself if it is of this kind, else the first such group inside it, else None."""
    item = part_of(record, part)
    if kind == "table":
        return _table(part, item)
    if kind == "image" and "/" not in part and (main := record.image_path(part)):
        return _as_kind(record, main, kind)
    if isinstance(item, np.ndarray):
        if part.endswith("/data"):
            return _as_kind(record, part.removesuffix("/data"), kind)
        is_image = kind == "image" and 2 <= item.ndim <= 4 and item.size and item.dtype.kind in "buif"
        return _storable(without_spacing(item)) if is_image else None
    dataclass, required_datasets = _KINDS[kind]
    for _, tree in walk({part: item}):
        if required_datasets <= arrays(tree).keys():
            data: Any = from_tree(dataclass, tree)
            return _storable(data) if isinstance(data, Image) else data
    return None


def _table(part: str, item: Tree | Array) -> columns.Columns | None:
    if isinstance(item, np.ndarray):
        return columns.array_columns(part.rpartition("/")[2], item) if item.ndim <= 2 else None
    if result := declared().get(part):
        return result.table(item) if result.table else None
    return columns.undeclared(item)


def _storable(image: Image) -> Image:
    """Image formats have no booleans or half floats."""
    dtype = {"?": np.uint8, "e": np.float32}.get(image.data.dtype.char, image.data.dtype)
    return replace(image, data=image.data.astype(dtype, copy=False))
