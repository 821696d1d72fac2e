"""Points and circles against the (m, 2, 2) edges of polygons, which have the inside on their left."""

import math

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.core.pairs.edge_weights import PAIRS
from texinfer.data import Array

_LEAST_SHARE = 0.01  # spatstat's limit on Ripley's weight
_ON_THE_EDGE = 1e-11  # of the edge's length


@inline
def _seen_from(edges: Array, edge: int, x: float, y: float) -> tuple[float, float, float]:
    """The point's height above the edge's line, and where the edge's ends lie on that line, from the point's foot."""
    ax, ay = edges[edge, 0, 0] - x, edges[edge, 0, 1] - y
    dx, dy = edges[edge, 1, 0] - edges[edge, 0, 0], edges[edge, 1, 1] - edges[edge, 0, 1]
    length = math.sqrt(dx * dx + dy * dy)
    height, start = (ax * dy - ay * dx) / length, (ax * dx + ay * dy) / length
    return height if abs(height) > _ON_THE_EDGE * length else 0.0, start, start + length


@inline
def _squared_gap(height: float, start: float, end: float) -> float:
    return height * height + max(start, -end, 0.0) ** 2


@inline
def _angle(height: float, start: float, end: float) -> float:
    """The signed angle under which the point sees that stretch of the line."""
    return math.atan(end / height) - math.atan(start / height) if height != 0 and start < end else 0.0


@kernel("f8[::1](f8[:, ::1], f8[:, :, ::1])")
def distances_to_edges(coordinates: Array, edges: Array) -> Array:
    distances = np.zeros(len(coordinates))
    for i in range(len(coordinates)):
        least = math.inf
        for edge in range(len(edges)):
            height, start, end = _seen_from(edges, edge, coordinates[i, 0], coordinates[i, 1])
            least = min(least, _squared_gap(height, start, end))
        distances[i] = math.sqrt(least)
    return distances


@kernel(f"f8[::1]({PAIRS}, f8[:, :, ::1])")
def circles_inside(points: Array, first: Array, second: Array, distances: Array, edges: Array) -> Array:
    """The fraction of the circle about each first point, through the second, that lies inside.

    A ray from the centre leaves the polygon at each edge that faces it, and comes back at each that faces away. So the
    arc outside is the signed sum of the angles of the edges' stretches within the circle.
    """
    shares, near = np.zeros(len(distances)), np.zeros((len(edges), 3))
    reach, found, whole = 0.0, 0, 0.0
    for distance in distances:
        reach = max(reach, distance)
    for k in range(len(distances)):
        if k == 0 or first[k] != first[k - 1]:
            x, y = points[1, first[k]], points[2, first[k]]
            found, whole, on_an_edge = 0, 2 * math.pi, False
            for edge in range(len(edges)):
                height, start, end = _seen_from(edges, edge, x, y)
                if _squared_gap(height, start, end) < reach * reach:
                    near[found, 0], near[found, 1], near[found, 2] = height, start, end
                    found += 1
                    on_an_edge |= height == 0
            if on_an_edge:  # then less than a whole turn is inside, even close by
                whole = 0.0
                for edge in range(len(edges)):
                    height, start, end = _seen_from(edges, edge, x, y)
                    whole += _angle(height, start, end)
        inside, square = whole, distances[k] ** 2
        for edge in range(found):
            height = near[edge, 0]
            if height * height < square:
                half = math.sqrt(square - height * height)
                inside -= _angle(height, max(near[edge, 1], -half), min(near[edge, 2], half))
        shares[k] = max(inside / (2 * math.pi), _LEAST_SHARE) if square > 0 else 1.0
    return shares
