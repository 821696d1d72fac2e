"""Wavefront OBJ: vertices and faces, in objects (o) or else groups (g)."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from texinfer.data import SurfaceSet
from texinfer.errors import InputError
from texinfer.io.fibers.surfaces import new_surfaces
from texinfer.io.read_options import ReadOptions
from texinfer.io.tables.text import open_text


def read(path: Path, options: ReadOptions) -> SurfaceSet:
    vertices: list[tuple[float, float, float]] = []
    triangles: list[tuple[int, ...]] = []  # three corners, the object and the group
    groups: dict[str, int] = {}
    object_ = group = 0
    with open_text(path) as stream:
        text = stream.read().replace("\\\n", " ")
    for number, line in enumerate(text.split("\n"), 1):
        keyword, *words = line.partition("#")[0].split() or [""]
        try:
            if keyword == "v":
                x, y, z = map(float, words[:3])
                vertices.append((x, y, z))
            elif keyword == "f":
                triangles += [(*corners, object_, group) for corners in _fan(words, len(vertices))]
        except ValueError:
            raise InputError(f"line {number} is no whole vertex or face; correct it, or export it again") from None
        if keyword == "o":
            object_ += 1
        elif keyword == "g":
            group = groups.setdefault(" ".join(words), len(groups) + 1)
    table = np.array(triangles, np.int64).reshape(-1, 5)
    objects = table[:, 3] if table[:, 3].any() else table[:, 4]  # an object's groups are only its materials
    return new_surfaces(np.reshape(vertices, (-1, 3)), table[:, :3], objects, None, options)


def _fan(words: list[str], vertices: int) -> list[tuple[int, int, int]]:
    """A polygon's triangles. Corners count from 1, or back from the latest vertex."""
    counted = [int(word.partition("/")[0]) for word in words]
    first, second, third, *rest = [corner + vertices if corner < 0 else corner - 1 for corner in counted]
    return [(first, *edge) for edge in pairwise([second, third, *rest])]
