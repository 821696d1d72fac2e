"""What the estimators need to know of a window: its overlap with its own translates, and how to fill it at random."""

import functools
import math

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.pairs import mean_overlaps
from texinfer.data import Array, Window
from texinfer.points.cluster import ClusterModel, ball_volume, sample_cluster

_DIRECTIONS = 4096


class Region:
    """A window, cut down to the bounding box of its mask."""

    def __init__(self, window: Window) -> None:
        self.window = _trimmed(window)
        self.dimension = window.dimension
        self.volume = window.volume
        self.sides = self.window.sides

    def uniform(self, count: int, rng: np.random.Generator) -> Array:
        """A Poisson pattern, given that it has `count` points."""
        places = rng.random((count, self.dimension))
        if self.window.mask is not None:
            chosen = self._voxels[rng.integers(len(self._voxels), size=count)]
            places = (
                places + np.column_stack(np.unravel_index(chosen, self.window.mask.shape))
            ) / self.window.mask.shape
        return self.window.low + places * self.sides

    def realisation(self, model: ClusterModel, count: int, rng: np.random.Generator) -> Array:
        """A pattern to compare with one of `count` points: Poisson with that count, or Matern with at least a pair."""
        if model.kind == "poisson":
            return self.uniform(count, rng)
        while len(points := sample_cluster(model, self.window, rng)) < 2:
            pass
        return points

    def expected_pairs(self, count: int, reach: float) -> float:
        """Roughly how many unordered pairs of `count` uniform points lie within `reach`; too many, if anything."""
        within = min(ball_volume(reach, self.dimension), np.minimum(self.sides, 2 * reach).prod())
        return count * count / 2 * min(within / self.volume, 1.0)

    def affordable(self, count: int, reach: float, pairs: float) -> float:
        """`reach`, shortened until it takes in no more than about so many pairs."""
        while self.expected_pairs(count, reach) > pairs:
            reach *= 0.95
        return reach

    @property
    def voxels_per_length(self) -> Array:
        assert self.window.mask is not None
        return in_three(self.window.mask.shape / self.sides, 0.0)

    def mask_overlaps(self, reach: float) -> Array:
        """The share of the mask that its translate covers, at whole shifts up to `reach`; no shift is in the middle.

        Between whole shifts, the overlap of a union of voxels is exactly multilinear.
        """
        from scipy import fft

        mask = self.window.mask
        assert mask is not None
        shifts = np.minimum(np.ceil(reach * np.array(mask.shape) / self.sides), mask.shape).astype(int) + 1
        padded = [fft.next_fast_len(int(size), real=True) for size in mask.shape + shifts]
        require_memory(
            28.0 * math.prod(padded), "the mask's edge correction", "give a coarser --mask or a smaller --rmax"
        )
        counts = fft.irfftn(np.abs(fft.rfftn(mask.astype(float), padded)) ** 2, padded)
        around = np.ix_(*(np.arange(-shift, shift + 1) % size for shift, size in zip(shifts, padded, strict=True)))
        shares = (np.rint(counts, out=counts) / np.count_nonzero(mask)).astype(np.float32)[around]
        shares = shares.reshape((1,) * (3 - mask.ndim) + shares.shape)
        return np.broadcast_to(shares, np.maximum(shares.shape, 3)).copy()

    def mean_overlap(self, distances: Array) -> Array:
        """The isotropised set covariance over the volume: the chance that a step of each length stays inside."""
        directions = _directions(self.dimension)
        if self.window.mask is None:
            shrinkage = np.abs(directions[:, 3 - self.dimension :] / self.sides).T.copy()
            return np.array([np.maximum(1 - length * shrinkage, 0).prod(axis=0).mean() for length in distances])
        return mean_overlaps(self.mask_overlaps(distances.max()), directions * self.voxels_per_length, distances)

    @functools.cached_property
    def _voxels(self) -> Array:
        assert self.window.mask is not None
        return np.flatnonzero(self.window.mask)


def in_three(values: Array, filler: float) -> Array:
    """Values for each axis, with the missing axes put first as the cell list has them."""
    return np.concatenate([np.full((3 - len(values), *values.shape[1:]), filler), values])


def _trimmed(window: Window) -> Window:
    if window.mask is None:
        return window
    axes = range(window.dimension)
    used = [np.flatnonzero(window.mask.any(axis=tuple(other for other in axes if other != axis))) for axis in axes]
    ends = np.array([(indices[0], indices[-1] + 1) for indices in used])
    bounds = window.low[:, None] + ends * (window.sides / window.mask.shape)[:, None]
    return Window(bounds, window.mask[tuple(slice(*pair) for pair in ends)])


def _directions(dimension: int) -> Array:
    """Unit vectors spread evenly over half the sphere: an overlap is the same for a shift and its opposite."""
    if dimension == 1:
        return np.array([[0.0, 0.0, 1.0]])
    spread = (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS
    height = spread if dimension == 3 else np.zeros(_DIRECTIONS)
    turn = math.pi * (np.arange(_DIRECTIONS) * (3 - math.sqrt(5)) if dimension == 3 else spread)
    ring = np.sqrt(1 - height**2)
    return np.column_stack([height, ring * np.cos(turn), ring * np.sin(turn)])
