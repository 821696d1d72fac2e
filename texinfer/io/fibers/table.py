"""Fibres in a table: a row for each vertex, and a column that says whose it is."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from texinfer.data import Array, FiberSet
from texinfer.errors import InputError, note, warn
from texinfer.io.fibers import swc
from texinfer.io.points.table import HEADER_NAMES, read_coordinates
from texinfer.io.prepare.shapes import in_plane, new_fibers
from texinfer.io.read_options import ReadOptions
from texinfer.io.tables.layout import MISSING
from texinfer.io.tables.table import Table, parse_table

_STEMS = ("fiber", "fibre", "streamline", "track", "path", "curve")
# A plain id comes late, since a table with one of the others uses it for the vertex.
_ID_NAMES = [*(f"{stem} id" for stem in _STEMS), *_STEMS, "id", "index"]  # napari numbers its paths by index
_FRAME_NAMES = ("frame", "frame number", "position t", "timepoint", "time", "t", "slice n")


def read(path: Path, options: ReadOptions) -> FiberSet:
    if not options.columns and swc.has_nodes(path):  # from a pipe, with more comments than its signature sees past
        return swc.read(path, options)
    asked = [name.strip() for name in f"{options.columns or ''},{options.id_column or ''}".split(",")]
    table = parse_table(path, [*_ID_NAMES, *HEADER_NAMES, *(name for name in asked if not name.isdecimal())])
    column = _id_column(table, options.id_column)
    if not any(table.names) and not options.columns:
        others = [str(position + 1) for position in range(len(table.names)) if position != column]
        if len(others) not in (2, 3):
            raise InputError(f"the table has {table.listing()}, not id, x, y, z; give --id-column and --columns")
        note(f"there is no header, so column {column + 1} is taken as the id and the others as the coordinates")
        options = replace(options, columns=",".join(others))
    table, positions, vertices, scale = read_coordinates(table, options)
    if column in positions:
        raise InputError(f"{table.label(column)} is both the id and a coordinate; correct --id-column or --columns")
    frames = _frames(table, [column, *positions])
    ids = table.text(column, optional=frames is not None)
    tracked = np.array([frames is None or name.casefold() not in MISSING for name in ids])
    if not tracked.all():
        note(f"{np.count_nonzero(~tracked):,} spots belong to no track, and are left out")
    owners, vertices = _numbered(list(itertools.compress(ids, tracked))), vertices[tracked]
    if owners.max(initial=-1) + 1 == len(owners):
        raise InputError(f"no two rows share their {table.label(column)}, so they form no fibres; give --id-column")
    if vertices.shape[1] == 3 and not np.ptp(vertices[:, 2]):
        vertices, options = in_plane(vertices, options)
    order = np.argsort(owners, kind="stable") if frames is None else _in_time(owners, frames[tracked])
    return new_fibers(vertices[order], np.bincount(owners), scale, options)


def _frames(table: Table, taken: list[int]) -> Array | None:
    """The frame or time of each row, if the table is of tracks."""
    for column in (table.find(name) for name in _FRAME_NAMES):
        if column is not None and column not in taken and np.isfinite(table.values(column)).any():
            frames = table.numbers(column)
            if np.ptp(frames):
                note(f"each fibre follows the column {table.label(column)}")
                return frames
    return None


def _in_time(owners: Array, frames: Array) -> Array:
    order = np.lexsort((frames, owners))
    same, still = np.diff(owners[order]) == 0, np.diff(frames[order]) == 0
    if forked := np.intersect1d(owners[order][1:][same & still], owners[order][1:][same & ~still]).size:
        warn(
            f"{forked:,} tracks have several spots in one frame, as if they split or merged; each zigzags between them"
        )
    return order


def _id_column(table: Table, asked: str | None) -> int:
    if asked and asked.isdecimal():
        if not 1 <= int(asked) <= len(table.names):
            raise InputError(f"--id-column counts from 1, and the table has {len(table.names)} columns")
        return int(asked) - 1
    if asked:
        return table.position(asked)
    if not any(table.names):
        return 0
    if (column := table.find(*_ID_NAMES)) is None:
        raise InputError(f"no column says which fibre a row is of: the table has {table.listing()}; give --id-column")
    if table.label(column).casefold() != "id":
        note(f"the column {table.label(column)} tells the fibres apart; --id-column changes that")
    return column


def _numbered(ids: list[str]) -> Array:
    """From 0, in the order in which they first appear."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(ids))}
    return np.fromiter(map(numbers.__getitem__, ids), np.int64, len(ids))
