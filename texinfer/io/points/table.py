"""The points in a table, as people, Fiji, Imaris, QuPath, HALO, inForm and napari write them."""

import itertools
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np

from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, note, warn
from texinfer.io.points.localisations import with_hidden_header
from texinfer.io.points.slicer import in_ras
from texinfer.io.prepare.columns import names_images, names_types, rows_where
from texinfer.io.prepare.patterns import PIXELS, new_pattern, patient_pattern
from texinfer.io.read_options import ReadOptions
from texinfer.io.tables.cells import Cells
from texinfer.io.tables.layout import MISSING, is_number, key, name_and_unit, names_a_summary
from texinfer.io.tables.numbers import parse_numbers
from texinfer.io.tables.table import Table, parse_table
from texinfer.io.units import is_pixel, millimetres

_FORMS = (
    "{}",
    "position {}",
    "centroid {}",
    "{} position",
    "{} centroid",
    "pos {}",
    "{} pos",
    "center {}",
    "centre {}",
)
_MORE_FORMS = ("{} center", "{} centre", "{} coordinate", "{} coord", "coord {}", "location center {}", "{}m")
_CELL_FORMS = ("cell {} position", "cell {}", "{} global px", "{} location")
_ARRAY_AXES = [[f"{stem}-{axis}" for axis in range(4)] for stem in ("axis", "centroid")]  # napari, scikit-image
_COORDINATE_NAMES = [[form.format(axis) for axis in "xyz"] for form in _FORMS + _MORE_FORMS + _CELL_FORMS] + _ARRAY_AXES
_PATIENT_AXES = [list("lps"), list("ras")]  # Slicer's table of control points
_SLICER_STATES = ("defined", "selected", "visible", "locked")
_BOX_NAMES = [f"{axis} {end}" for axis in "xyz" for end in ("min", "max")]  # HALO gives each cell's bounding box
HEADER_NAMES = [name for names in _COORDINATE_NAMES for name in names] + _BOX_NAMES

_PLACEHOLDER = re.compile(r"(v|x|var|col|column|unnamed)?\d*")  # what R, MATLAB and pandas call unnamed columns
_IDENTIFIER = re.compile(r"(?i:(.*[\W_])?ids?|index|label|name|row|no\.?|nr|number|unnamed.*|\.\.\.1|)|.*[a-z]I[Dd]")
_MODEL_MARKS = {key(name): name for name in ("La", "Lb", "Lc", "phi_x", "phi_y", "phi_z", "strength")}
_MOST_HEADER_ROWS = 3  # TrackMate's, below its first
_MOST_CATEGORIES = 255  # text with more values than this is a name or a remark
_SAMPLE_ROWS = 2000


def read(path: Path, options: ReadOptions) -> PointPattern:
    table = with_hidden_header(parse_table(path, [*HEADER_NAMES, *_asked(options)]))
    table, positions, coordinates, scale = read_coordinates(table, options)
    marks, kept = _marks(table, positions, options.type), np.ones(len(table), bool)
    frame = [key(name_and_unit(table.names[position])[0]) for position in positions]
    in_patient = frame in _PATIENT_AXES and not options.columns and scale != PIXELS
    if options.where:
        kept = rows_where(options.where, lambda name: _text(table, table.position(name)))
    if in_patient:
        if "defined" in marks and not marks["defined"].all():
            note("control points that were never placed are left out")
            kept &= marks["defined"] != 0
        marks = {name: values for name, values in marks.items() if name not in _SLICER_STATES}
    if not kept.all():
        coordinates, marks = coordinates[kept], {name: values[kept] for name, values in marks.items()}
    _warn_of_several_images(table, positions, kept)
    if in_patient:
        ras = in_ras(coordinates * (scale or 1), "".join(frame))
        return patient_pattern(ras, marks, replace(options, where=()))
    return new_pattern(coordinates, marks, scale, replace(options, where=()))


def read_coordinates(table: Table, options: ReadOptions) -> tuple[Table, list[int], Array, float | None]:
    """The table's rows of data, the coordinates' columns, their values, and their unit in mm, PIXELS or None."""
    if table.names and not any(table.names) and len(table) > 1:
        table = _without_pandas_header(table)
    positions = _chosen_columns(table, options) if options.columns else _named_columns(table)
    boxes = [] if positions else _box_columns(table)
    positions = positions or boxes or _bare_columns(table)
    table, units = _below_headers(table, positions)
    table = _without_summary(table)
    if not len(table):
        raise InputError("the table has a header but no rows")
    coordinates = np.column_stack([table.numbers(position) for position in positions])
    if (column := table.find("unit", "units")) is not None and not any(units):
        stated = sorted(set(table.columns[column]))
        if len(stated) > 1:
            raise InputError(f"the rows are in different units ({', '.join(stated[:4])}); convert them to one")
        units = stated * len(positions)
    if not any(units) and key(table.names[positions[0]]).startswith("axis"):
        units = ["pixel"] * len(positions)
    coordinates, scale = _in_one_unit(coordinates, units)
    return table, positions, (coordinates[:, ::2] + coordinates[:, 1::2]) / 2 if boxes else coordinates, scale


def further_headers(table: Table) -> int:
    """How many of the first rows give units or types, as in a table of points."""
    for names in _COORDINATE_NAMES:
        if None not in (positions := [table.find(name) for name in names[:2]]):
            return len(table) - len(_below_headers(table, [place or 0 for place in positions])[0])
    return 0


def _asked(options: ReadOptions) -> list[str]:
    return [name.strip() for name in (options.columns or "").split(",") if not name.strip().isdecimal()]


def _chosen_columns(table: Table, options: ReadOptions) -> list[int]:
    names = [name.strip() for name in (options.columns or "").split(",")]
    positions = [int(name) - 1 if name.isdecimal() else table.position(name) for name in names]
    if len(names) not in (2, 3) or len(set(positions)) < len(names):
        raise InputError(f"--columns {options.columns} must name 2 or 3 different columns")
    if not all(0 <= position < len(table.names) for position in positions):
        raise InputError(f"--columns counts from 1, and the table has {len(table.names)} columns")
    return positions


def _named_columns(table: Table) -> list[int]:
    for names in _COORDINATE_NAMES:
        found = [table.find(name) for name in names]
        if None not in found[:2]:
            positions = [position for position in found if position is not None]
            if len(positions) > 3:
                raise InputError("the points have 4 or more axes; choose 2 or 3 with --columns")
            if names != list("xyz"):
                note(
                    f"the coordinates are the columns {', '.join(map(table.label, positions))}; --columns changes that"
                )
            return positions
    for names in _PATIENT_AXES:
        if all(name in table for name in names):
            return list(map(table.position, names))
    return []


def _box_columns(table: Table) -> list[int]:
    found = [table.find(name) for name in _BOX_NAMES]
    if None in found[:4]:
        return []
    positions = [position for position in (found[:4] if None in found else found) if position is not None]
    note(f"the coordinates are the centres of the boxes in {', '.join(map(table.label, positions))}")
    return positions


def _bare_columns(table: Table) -> list[int]:
    """Without telling names, the columns are clear only if there are two or three beside ids and row numbers."""
    remark = bool(table.preamble) and table.preamble[-1].startswith(("#", "%"))
    positions = [
        position
        for position, cells in enumerate(table.columns)
        if any(map(is_number, cells.head(20))) and not (position == 0 and len(table.names) > 2 and _counts_rows(cells))
    ]
    if len(positions) not in (2, 3) or not (remark or all(_PLACEHOLDER.fullmatch(key(name)) for name in table.names)):
        raise InputError(f"no columns are named x, y and z: the table has {table.listing()}; give --columns")
    numbers = ", ".join(str(position + 1) for position in positions)
    note(f"no header names the coordinates, so columns {numbers} are taken; --columns changes that")
    return positions


def _without_pandas_header(table: Table) -> Table:
    """pandas heads unnamed columns 0, 1, 2, which is no point if the rest are written with decimals."""
    first = [column[0] for column in table.columns]
    names = first[1:] if not first[0] else first
    if names != list(map(str, range(len(names)))) or (first[0] and not all("." in each[1] for each in table.columns)):
        return table
    note(f"the first row, {','.join(first)}, is taken as a header")
    return replace(table.rows(1), names=first)


def _below_headers(table: Table, positions: list[int]) -> tuple[Table, list[str]]:
    """Drop further header rows, which repeat the names or give units or types, and return each coordinate's unit."""
    units = [name_and_unit(table.names[position])[1] for position in positions]
    for _ in range(min(_MOST_HEADER_ROWS, len(table))):
        cells = [table.columns[position][0] for position in positions]
        bare = [cell.strip("()[]") for cell in cells]
        if all(millimetres(unit) or is_pixel(unit) or unit != cell for unit, cell in zip(bare, cells, strict=True)):
            units = bare
        elif not all(key(cell) in ("numeric", *map(key, HEADER_NAMES)) for cell in cells):
            break
        table = table.rows(1)
    return table, units


def _without_summary(table: Table) -> Table:
    """Drop the last rows if they are a spreadsheet's total, or what Fiji's Summarize adds."""
    end = len(table)
    while end and any(names_a_summary(column[end - 1]) for column in table.columns[:2]):
        end -= 1
    if not 0 < end < len(table):
        return table
    warn(f"the rows from line {table.lines[end]} on are labelled as totals or averages, and are left out")
    return table.rows(0, end)


def _in_one_unit(coordinates: Array, units: list[str]) -> tuple[Array, float | None]:
    stated = [unit for unit in units if unit]
    scales = [PIXELS if is_pixel(unit) else millimetres(unit) for unit in stated]
    if len(set(scales)) > 1:
        if not all(scales) or len(stated) < len(units):
            raise InputError(f"the coordinates are in different units ({', '.join(stated)}); convert them to one")
        note(f"the coordinates are converted from {', '.join(stated)} to mm")
        return coordinates * np.array(scales), 1.0
    if stated and scales[0] is None:
        warn(f"the coordinates' unit {stated[0]!r} is not one that texinfer knows, so they are not converted")
    elif stated and scales[0] not in (1, PIXELS):
        note(f"the coordinates are converted from {stated[0]} to mm, the unit of --window and of all results")
    return coordinates, scales[0] if scales else None


def _marks(table: Table, coordinates: list[int], types: str | None) -> dict[str, Array]:
    """Numbers, and text with few values. The column of `types` is kept as text, whatever it holds."""
    marks, typed = {}, table.position(types) if types else None
    for position, (name, cells) in enumerate(zip(table.names, table.columns, strict=True)):
        sample = [cell for cell in cells.head(50) if cell.casefold() not in MISSING]
        name = _MODEL_MARKS.get(key(name), name)
        unique_name = f"{name} ({position + 1})" if name in marks else name
        if position == typed:
            marks[unique_name or str(types)] = _text(table, position)
            continue
        if position in coordinates or (position == 0 and _counts_rows(cells)):
            continue
        numbers = np.count_nonzero(~np.isnan(parse_numbers(sample)))
        is_text = 2 * numbers <= len(sample) or any(re.match(r"0\d", cell) for cell in sample)
        if is_text or _IDENTIFIER.fullmatch(name) or names_types(name):
            if name and (categories := _categories(table, position)) is not None:
                marks[unique_name] = categories
                continue
            if is_text or _IDENTIFIER.fullmatch(name):
                continue
        try:
            marks[unique_name] = table.numbers(position)
        except InputError as error:
            warn(f"the column {name} is not kept as a mark: {error.args[0].partition(';')[0]}")
    return marks


def _categories(table: Table, position: int) -> Array | None:
    """The column as text, if its values repeat as categories do. One that never varies says nothing of a point."""
    name = table.names[position]
    if len(set(table.columns[position].head(_SAMPLE_ROWS))) > _MOST_CATEGORIES:
        return None
    count = len(set(table.columns[position]))
    likely = names_types(name) or 1 < count <= len(table) / 2
    return _text(table, position) if likely and count <= _MOST_CATEGORIES else None


def _text(table: Table, position: int) -> Array:
    return np.array(table.text(position, optional=True))


def _warn_of_several_images(table: Table, coordinates: list[int], kept: Array) -> None:
    for position, name in enumerate(table.names):
        if position not in coordinates and names_images(name):
            count = len(set(itertools.compress(table.columns[position], kept)))
            if count > 1 and not (len(coordinates) == 3 and key(name) in ("slice", "section")):
                warn(
                    f"the rows differ in their {name} ({count:,} values), and are pooled into one pattern; "
                    f"if they were observed apart, choose one with --where, or run split --by {shlex.quote(name)}"
                )


def _counts_rows(cells: Cells) -> bool:
    first = cells.head(1000)
    return len(first) > 2 and any(first == [str(i + start) for i in range(len(first))] for start in (0, 1))
