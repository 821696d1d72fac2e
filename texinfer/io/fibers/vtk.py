"""The lines of a VTK PolyData file, as 3D Slicer and DSI Studio write streamlines."""

from pathlib import Path

import numpy as np

from texinfer.data import Array, FiberSet
from texinfer.errors import InputError, note
from texinfer.io.images.legacy_vtk import VtkFile
from texinfer.io.prepare.shapes import new_fibers
from texinfer.io.read_options import ReadOptions

_CELLS = ("vertices", "lines", "polygons", "triangle_strips")


def read(path: Path, options: ReadOptions) -> FiberSet:
    file, points = VtkFile(path), np.empty((0, 3))
    if (kind := file.words()) != ["dataset", "polydata"]:
        raise InputError(f"it is a VTK {kind[-1].upper()}, which is not read; save lines as POLYDATA")
    while (words := file.words()) and words[0] not in ("point_data", "cell_data"):
        if words[0] == "points":
            points = file.numbers(3 * int(words[1]), words[2]).reshape(-1, 3).astype(float)
        elif words[0] == "field":
            file.skip_field(int(words[2]))
        elif words[0] not in _CELLS:
            raise ValueError("it holds an unknown keyword")
        else:
            counts, indices = _cells(file, int(words[1]), int(words[2]))
            if words[0] == "lines":
                return _fibers(points[indices], counts, file.title.upper(), options)
    raise InputError("the VTK file holds no LINES; save streamlines as lines, or a mesh as OBJ or GIFTI")


def _cells(file: VtkFile, count: int, size: int) -> tuple[Array, Array]:
    """How many points each cell has, and which."""
    counts: Array
    if file.version >= 5:
        counts = np.diff(file.numbers(count, file.words()[1]).astype(np.int64))
        indices = file.numbers(size, file.words()[1])
    else:  # each cell starts with its count
        packed, starts = file.numbers(size).astype(np.int64), [0]
        for _ in range(min(count, size)):
            starts.append(starts[-1] + 1 + max(int(packed[starts[-1]]), 0))
        counts, indices = packed[starts[:-1]], np.delete(packed, starts[:-1])
    if counts.sum() != len(indices) or counts.min(initial=0) < 0 or indices.min(initial=0) < 0:
        raise ValueError("its cells do not add up")
    return counts, indices


def _fibers(vertices: Array, counts: Array, title: str, options: ReadOptions) -> FiberSet:
    if "SPACE=LPS" in title:
        note("the coordinates are turned from LPS to RAS")
        return new_fibers(vertices * [-1, -1, 1], counts, 1.0, options, in_patient=True)
    if "SPACE=RAS" not in title and not options.spacing:
        note("VTK names no unit or frame; RAS mm are assumed, as in tractography, and --spacing scales them")
    return new_fibers(vertices, counts, None if options.spacing else 1.0, options, in_patient=True)
