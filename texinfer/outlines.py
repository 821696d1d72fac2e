"""The geometry of a window that is given by its boundary: polygons with holes in 2D, or a convex body in 3D.

A boundary is an (m, d, d) array of facets. In 2D they are edges with the inside on their left, ring after ring, each
outer ring before its holes. In 3D they are triangles, anticlockwise when seen from outside.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from texinfer.errors import InputError

Array = NDArray[Any]

_PRODUCTS_AT_ONCE = 200_000


def volume(boundary: Array) -> float:
    return float(np.linalg.det(boundary - boundary[0, 0]).sum() / math.factorial(boundary.shape[1]))


def contains(boundary: Array, coordinates: Array) -> Array:
    """Points on the boundary are inside."""
    if boundary.shape[1] == 3:
        return np.asarray(depths(boundary, coordinates) >= -1e-12 * np.abs(boundary).max())
    import shapely

    # Built anew for each call, since threads cannot share a prepared geometry.
    shape = shapely.MultiPolygon([(outer, holes) for outer, *holes in polygons(boundary)])
    shapely.prepare(shape)
    return np.asarray(shapely.intersects_xy(shape, coordinates[:, 0], coordinates[:, 1]))


def polygons(boundary: Array) -> list[list[Array]]:
    """Each part of a 2D boundary as its closed rings of vertices, the outer one first."""
    parts: list[list[Array]] = []
    ends, start = boundary[:, 1, 0] + 1j * boundary[:, 1, 1], 0
    while start < len(boundary):
        stop = start + 1 + int(np.argmax(ends[start:] == complex(*boundary[start, 0])))
        ring = np.concatenate([boundary[start, :1], boundary[start:stop, 1]])
        if volume(boundary[start:stop]) > 0 or not parts:
            parts.append([])
        parts[-1].append(ring)
        start = stop
    return parts


def of_shape(shape: Any) -> Array:
    """The boundary of a valid shapely polygon, or of several."""
    import shapely
    from shapely.geometry.polygon import orient

    parts = map(orient, shapely.get_parts(shapely.remove_repeated_points(shape)))
    rings = [shapely.get_coordinates(ring) for part in parts for ring in (part.exterior, *part.interiors)]
    return np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])


def half_spaces(boundary: Array) -> tuple[Array, Array]:
    """Outward unit normals and offsets of a 3D boundary: inside, normal . x <= offset."""
    normals = np.cross(boundary[:, 1] - boundary[:, 0], boundary[:, 2] - boundary[:, 0])
    lengths = np.linalg.norm(normals, axis=1)
    proper = lengths > 1e-12 * lengths.max()  # a sliver's normal is rounding error
    normals = normals[proper] / lengths[proper, None]
    return normals, (normals * boundary[proper, 0]).sum(axis=1)


def depths(boundary: Array, coordinates: Array) -> Array:
    """The distance of each point to a 3D boundary; negative outside."""
    normals, offsets = half_spaces(boundary)
    pieces = np.array_split(coordinates, len(coordinates) * len(offsets) // _PRODUCTS_AT_ONCE + 1)
    return np.concatenate([(offsets - piece @ normals.T).min(axis=1) for piece in pieces])


def widened_hull(coordinates: Array) -> Array:
    """The convex hull, enlarged about its centroid to the volume that uniform points would have come from.

    A hull with m of n points as corners misses m / n of that volume, on average (Efron 1965; Ripley and Rasson 1977).
    """
    from scipy.spatial import ConvexHull, QhullError

    count, dimension = coordinates.shape
    middle = coordinates.mean(axis=0)
    try:
        hull = ConvexHull(coordinates - middle)
    except (QhullError, ValueError) as error:
        raise InputError("the points are too few, or too flat, to have a hull; give --window as a box") from error
    if len(hull.vertices) == count:
        raise InputError(f"all {count} points are corners of their hull, which is too few to guess from; give a box")
    if dimension == 2:
        facets = hull.points[np.column_stack([hull.vertices, np.roll(hull.vertices, -1)])]
    else:
        facets = hull.points[hull.simplices]
        inverted = np.linalg.det(facets) < 0
        facets[inverted] = facets[inverted, ::-1]
    centroid = np.average(facets.sum(axis=1) / (dimension + 1), axis=0, weights=np.linalg.det(facets))
    return np.asarray(middle + centroid + (facets - centroid) / (1 - len(hull.vertices) / count) ** (1 / dimension))
