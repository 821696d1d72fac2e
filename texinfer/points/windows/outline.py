"""Polygons with holes, or a convex body, as a window. Its overlaps and Gaussian masses are those of a fine raster."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from texinfer import outlines
from texinfer.core.pairs import polygons
from texinfer.data import Array, Window, offsets_of, owners_of
from texinfer.errors import InputError
from texinfer.points.windows.mask import MaskRegion
from texinfer.points.windows.region import PairWeights, Region

_PIXELS_INSIDE = 1e6
_MOST_PIXELS = 3072  # on a side
_VOXELS = 96  # on a side
_DRAWN_AT_ONCE = 1_000_000


class OutlineRegion(Region):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        assert window.boundary is not None
        self._boundary = window.boundary
        self._filled = self.volume / self.sides.prod()

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        parts, missing = [np.empty((0, self.dimension))], count
        while missing > 0:
            drawn = min(int(1.05 * missing / self._filled) + 32, _DRAWN_AT_ONCE)
            points = self.window.low + rng.random((drawn, self.dimension)) * self.sides
            parts.append(points[outlines.contains(self._boundary, points)][:missing])
            missing -= len(parts[-1])
        return np.concatenate(parts)

    def mean_overlap(self, distances: Array) -> Array:
        return self._raster.mean_overlap(distances)

    def translation_weights(self, reach: float) -> PairWeights:
        return self._raster.translation_weights(reach)

    def isotropic_weights(self) -> PairWeights:
        if self.dimension == 3:
            return super().isotropic_weights()
        return PairWeights(polygons.circles_inside, None, (self._boundary,), ordered=True)

    def boundary_distances(self, coordinates: Array, enough: Array) -> Array:
        if self.dimension == 3:
            return np.maximum(outlines.depths(self._boundary, coordinates), 0)
        tree, gap = self._boundary_tree
        near = tree.query(coordinates, distance_upper_bound=enough.max() + gap)[0] <= enough + gap
        distances = np.full(len(coordinates), np.inf)
        distances[near] = polygons.distances_to_edges(coordinates[near], self._boundary)
        return distances

    def gaussian_mass(self, sigma: float) -> Callable[[Array], Array]:
        return self._raster.gaussian_mass(sigma)

    @functools.cached_property
    def _boundary_tree(self) -> tuple[Any, float]:
        """Points along the edges, and the most by which a point of an edge can miss them."""
        from scipy.spatial import KDTree

        starts, steps = self._boundary[:, 0], self._boundary[:, 1] - self._boundary[:, 0]
        lengths = np.linalg.norm(steps, axis=1)
        gap = float(lengths.sum() / _MOST_PIXELS)
        counts = np.ceil(lengths / gap).astype(int)
        edge, place = _enumerated(counts)
        return KDTree(starts[edge] + steps[edge] * ((place + 0.5) / counts[edge])[:, None]), gap

    @functools.cached_property
    def _raster(self) -> MaskRegion:
        if self.dimension == 2:
            size = min(math.ceil(math.sqrt(_PIXELS_INSIDE / self._filled)), _MOST_PIXELS)
            mask = _pixels((self._boundary - self.window.low) / self.sides * size - 0.5, size)
        else:
            mask = _voxels((self._boundary - self.window.low) / self.sides * _VOXELS - 0.5, _VOXELS)
        if not mask.any():
            raise InputError("the outline's parts are specks, far apart; analyse each part alone")
        return MaskRegion(Window(self.window.bounds, mask))


def _enumerated(counts: Array) -> tuple[Array, Array]:
    """For `counts[k]` items of each owner k: every item's owner, and its place among that owner's items."""
    offsets = offsets_of(counts)
    owners = owners_of(offsets)
    return owners, np.arange(len(owners)) - offsets[owners]


def _pixels(edges: Array, size: int) -> Array:
    """The whole-number places that lie inside: along each row, every crossing of an edge goes in or out."""
    (x0, y0), (x1, y1) = edges[:, 0].T, edges[:, 1].T
    first, last = np.ceil(np.minimum(x0, x1)).astype(int), np.ceil(np.maximum(x0, x1)).astype(int)
    edge, place = _enumerated(last - first)
    rows = first[edge] + place
    crossings = y0[edge] + (rows - x0[edge]) / (x1 - x0)[edge] * (y1 - y0)[edge]
    flips = np.zeros((size, size + 1), bool)
    np.logical_xor.at(flips, (rows, np.clip(np.ceil(crossings).astype(int), 0, size)), True)
    return np.logical_xor.accumulate(flips, axis=1)[:, :-1]


def _voxels(triangles: Array, size: int) -> Array:
    """The whole-number places that lie inside a convex body: each column is inside from one face to another."""
    places = np.arange(size)
    bottom, top = np.full((size, size), -np.inf), np.full((size, size), np.inf)
    for (a, b, c), offset in zip(*outlines.half_spaces(triangles), strict=True):
        height = (offset - a * places[:, None] - b * places) / (c or 1e-30)
        bottom, top = (np.maximum(bottom, height), top) if c < 0 else (bottom, np.minimum(top, height))
    return np.asarray((bottom[..., None] <= places) & (places <= top[..., None]))
