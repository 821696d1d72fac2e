"""3D Slicer's markups, .fcsv and .mrk.json, as points in RAS."""

import json
import re
from pathlib import Path

import numpy as np

from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, note
from texinfer.io.prepare.patterns import patient_pattern
from texinfer.io.read_options import ReadOptions
from texinfer.io.tables.table import parse_table
from texinfer.io.tables.text import open_text
from texinfer.io.units import millimetres


def read_fcsv(path: Path, options: ReadOptions) -> PointPattern:
    table = parse_table(path, "xyz")
    stated = re.search(r"CoordinateSystem *= *(\w+)", "\n".join(table.preamble), re.IGNORECASE)
    if not stated:
        note("the file names no coordinate system; RAS is assumed, as in Slicer")
    if not len(table):
        raise InputError("the markups hold no points")
    coordinates = np.column_stack([table.numbers(axis) for axis in ("xyz" if "x" in table else (1, 2, 3))])
    return patient_pattern(in_ras(coordinates, stated[1] if stated else "RAS"), {}, options)


def read_json(path: Path, options: ReadOptions) -> PointPattern:
    with open_text(path) as stream:
        content = json.load(stream)
    if not isinstance(content, dict) or "markups" not in content:
        raise InputError("it is JSON, but not Slicer markups; give points as .mrk.json or CSV")
    lists = []
    for markup in content["markups"]:
        points = markup.get("controlPoints", [])
        positions = [point["position"] for point in points if point.get("positionStatus", "defined") == "defined"]
        if len(positions) < len(points):
            note(f"{len(points) - len(positions)} control points were never placed, and are left out")
        unit = markup.get("coordinateUnits", "mm")
        unit = unit if isinstance(unit, str) else unit[0]  # or a UCUM code, its scheme and its meaning
        if not (scale := millimetres(unit)):
            raise InputError(f"its coordinates are in {unit!r}, which is no length that texinfer knows; use mm")
        if scale != 1:
            note(f"the coordinates are converted from {unit} to mm, the unit of --window and of all results")
        coordinates = np.array(positions, float).reshape(len(positions), 3) * scale
        lists.append(in_ras(coordinates, markup.get("coordinateSystem", "LPS")))
    if not sum(map(len, lists)):
        raise InputError("the markups hold no points")
    if len(lists) > 1:
        note(f"the file's {len(lists)} markups are pooled into one pattern")
    return patient_pattern(np.concatenate(lists), {}, options)


def in_ras(coordinates: Array, system: str) -> Array:
    if system.upper() in ("RAS", "0"):  # older versions wrote a number
        return coordinates
    if system.upper() not in ("LPS", "1"):
        raise InputError(f"its coordinate system is {system!r}; save the markups in RAS or LPS")
    note("the coordinates are turned from LPS to RAS, the frame of --window")
    return np.asarray(coordinates * [-1, -1, 1] + 0.0)
