"""Triangles from a file, as a set of surfaces."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from texinfer.data import Array, SurfaceSet, offsets_of
from texinfer.errors import InputError, note, warn
from texinfer.io.prepare.shapes import bounding_box, in_millimetres, shapes_with_window_and_unit
from texinfer.io.read_options import ReadOptions

_LARGEST_FACE = 2  # triangles


def new_surfaces(
    vertices: Array,
    triangles: Array,
    objects: Array,
    scale: float | None,
    options: ReadOptions,
    in_patient: bool | None = None,
) -> SurfaceSet:
    """Each of the file's `objects` (a number for each triangle) is a surface; if it has one, each connected part is."""
    if not len(triangles):
        raise InputError("it holds no faces; give a triangulated surface")
    if triangles.min() < 0 or triangles.max() >= len(vertices):
        raise InputError(f"a face names a vertex that is not among the file's {len(vertices):,}; export it again")
    if not np.isfinite(vertices).all():
        raise InputError(f"vertex {np.isfinite(vertices).all(axis=1).argmin() + 1:,} is NaN or infinite; correct it")
    vertices, unit = in_millimetres(vertices, scale, options)
    a, b, c = vertices[triangles.T]
    solid = np.cross(b - a, c - a).any(axis=1)
    if not solid.any():
        raise InputError("none of its faces has an area; export it again")
    if not solid.all():
        note(f"{np.count_nonzero(~solid):,} of {len(triangles):,} triangles have no area, and are dropped")
        triangles, objects = triangles[solid], objects[solid]
    welded = np.unique(vertices + 0.0, axis=0, return_inverse=True)[1].ravel()[triangles]
    if not np.ptp(objects):
        objects = _connected_parts(triangles)
        if np.bincount(objects).max() <= _LARGEST_FACE:  # the exporter repeated each vertex for every face
            objects = _connected_parts(welded)
        note(f"the file has one object, so each connected part is a surface: {len(np.unique(objects)):,} in all")
    owners = np.unique(objects, return_inverse=True)[1]
    _check_winding(welded, owners)
    triangles, offsets = triangles[np.argsort(owners, kind="stable")], offsets_of(np.bincount(owners))
    return shapes_with_window_and_unit(
        SurfaceSet(vertices, triangles, offsets, bounding_box(vertices), unit, False, in_patient), options
    )


def _edges(triangles: Array) -> tuple[Array, Array]:
    return triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()


def _connected_parts(triangles: Array) -> Array:
    """For each triangle, the first triangle of its part."""
    links = coo_array((np.ones(triangles.size), _edges(triangles)), shape=(triangles.max() + 1,) * 2)
    labels = connected_components(links, directed=False)[1][triangles[:, 0]]
    _, firsts, parts = np.unique(labels, return_index=True, return_inverse=True)
    return firsts[parts]


def _check_winding(triangles: Array, owners: Array) -> None:
    """Neighbours whose normals agree run along their common edge in opposite directions."""
    edges = np.column_stack([np.repeat(owners, 3), *_edges(triangles)])
    edges = edges[np.lexsort(edges.T)]
    if flawed := len(np.unique(edges[1:, 0][(edges[1:] == edges[:-1]).all(axis=1)])):
        warn(f"in {flawed:,} surfaces, neighbouring triangles face opposite ways and will cancel; orient the faces")
