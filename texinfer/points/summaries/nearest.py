"""G, the distribution of the distance to the nearest neighbour, by Kaplan and Meier's estimator.

A point's distance is censored where the boundary is nearer than its neighbour (Baddeley and Gill 1997).
"""

import numpy as np

from texinfer.core.pairs.cells import build_cells, nearest_distances
from texinfer.data import Array
from texinfer.points.models.cluster import ball_volume
from texinfer.points.windows.region import Region

_NEIGHBOURS = 6  # on average, within the usual reach


def usual_reach(count: int, region: Region) -> float:
    """Where G of so many uniform points is all but 1."""
    return float((_NEIGHBOURS * region.volume / count / ball_volume(1, region.dimension)) ** (1 / region.dimension))


def nearest_neighbour_curve(coordinates: Array, region: Region, r: Array) -> Array:
    distances = nearest_distances(coordinates, r[-1], usual_reach(len(coordinates), region))
    return _kaplan_meier(distances, region.boundary_distances(coordinates, np.minimum(distances, r[-1])), r)


class NearestOfType:
    """G from each type to each, for any labelling of the same points."""

    def __init__(self, coordinates: Array, region: Region, r: Array) -> None:
        self._order = build_cells(coordinates, usual_reach(len(coordinates), region)).order
        self._points, self._region, self._r = coordinates[self._order], region, r
        self._borders = region.boundary_distances(self._points, np.full(len(coordinates), r[-1]))

    def __call__(self, types: Array, pairs: Array) -> Array:
        """A curve for each row (from, to) of `pairs`."""
        types, curves = types[self._order], np.full((len(pairs), len(self._r)), np.nan)
        members = {kind: np.flatnonzero(types == kind) for kind in np.unique(pairs)}
        points = {kind: self._points[rows] for kind, rows in members.items()}
        for curve, (a, b) in zip(curves, pairs, strict=True):
            if a != b or len(members[a]) > 1:
                start = usual_reach(len(members[b]), self._region)
                distances = nearest_distances(points[b], self._r[-1], start, None if a == b else points[a])
                curve[:] = _kaplan_meier(distances, self._borders[members[a]], self._r)
        return curves


def _kaplan_meier(distances: Array, borders: Array, r: Array) -> Array:
    """On the grid r, as spatstat has it."""
    steps = np.searchsorted(r, np.minimum(distances, borders))
    found = np.bincount(steps[distances <= borders], minlength=len(r) + 1)[:-1]
    at_risk = np.cumsum(np.bincount(steps, minlength=len(r) + 1)[::-1])[:0:-1]
    return np.asarray(1 - np.cumprod(1 - found / np.maximum(at_risk, 1)))
