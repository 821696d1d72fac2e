"""The voxels of a mask as a window: its overlaps come from one FFT."""

import functools
import math
from collections.abc import Callable

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.pairs import distance_sums, edge_weights
from texinfer.core.pairs.overlaps import mean_overlaps
from texinfer.data import Array, Window
from texinfer.points.windows.box import distances_to_faces
from texinfer.points.windows.region import PairWeights, Region, even_directions, in_three

_PROBES = 33  # distances at which to look for directions that cannot be seen
_NODES_A_SIGMA = 8
_MOST_NODES = {1: 4096, 2: 2048, 3: 200}  # on an axis, by the dimension


class MaskRegion(Region):
    """The window is cut down to the bounding box of its mask."""

    def __init__(self, window: Window) -> None:
        super().__init__(_trimmed(window))
        assert self.window.mask is not None
        self._mask = self.window.mask
        self._voxels_per_length = in_three(self._mask.shape / self.sides, 0.0)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        within = rng.random((count, self.dimension))
        chosen = self._voxels[rng.integers(len(self._voxels), size=count)]
        places = (within + np.column_stack(np.unravel_index(chosen, self._mask.shape))) / self._mask.shape
        return self.window.low + places * self.sides

    def mean_overlap(self, distances: Array) -> Array:
        return self._over_directions(self._overlaps(distances.max()), distances)[0]

    def translation_weights(self, reach: float) -> PairWeights:
        overlaps, low, high = self._overlaps(reach), 0.0, math.inf
        for _ in range(3):  # narrow down the first distance at which a direction has no overlap
            probes = np.linspace(low, min(high, reach), _PROBES)
            if len(unseen := np.flatnonzero(self._over_directions(overlaps, probes)[1] < 1)) == 0:
                break
            low, high = probes[unseen[0] - 1], probes[unseen[0]]
        geometry = (overlaps, tuple(self._voxels_per_length))
        return PairWeights(edge_weights.in_mask, distance_sums.mask_sums, geometry, limit=high)

    def boundary_distances(self, coordinates: Array, enough: Array) -> Array:
        from scipy import ndimage, spatial

        mask, voxel = self._mask, self.sides / self._mask.shape
        distances = distances_to_faces(self.window, coordinates)
        beyond = self.window.low + (np.argwhere(ndimage.binary_dilation(mask) & ~mask) + 0.5) * voxel
        if len(beyond):
            tree, reach = spatial.KDTree(beyond), float(enough.max() + np.linalg.norm(voxel))
            near = np.flatnonzero(np.isfinite(tree.query(coordinates, distance_upper_bound=reach)[0]))
            # The voxel with the nearest face is among those with the nearest centres.
            chosen = tree.query(coordinates[near], list(range(1, min(2**self.dimension, len(beyond)) + 1)))[1]
            for column in chosen.T:
                gaps = np.maximum(np.abs(beyond[column] - coordinates[near]) - voxel / 2, 0)
                distances[near] = np.minimum(distances[near], np.linalg.norm(gaps, axis=1))
        return distances

    def gaussian_mass(self, sigma: float) -> Callable[[Array], Array]:
        """Exact at the nodes of a grid, and linear between them."""
        from scipy import ndimage, special

        nodes = np.minimum(np.ceil(_NODES_A_SIGMA * self.sides / sigma), _MOST_NODES[self.dimension]).astype(int) + 1
        masses: Array = self._mask.astype(np.float32)
        for side, voxels, count in zip(self.sides, self._mask.shape, nodes, strict=True):
            below = special.ndtr((np.linspace(0, side, voxels + 1)[:, None] - np.linspace(0, side, count)) / sigma)
            masses = np.tensordot(masses, np.diff(below, axis=0).astype(np.float32), (0, 0))
        low, per_length = self.window.low, (nodes - 1) / self.sides
        return lambda places: ndimage.map_coordinates(
            masses, ((places - low) * per_length).T, float, order=1, mode="nearest"
        )

    def _over_directions(self, overlaps: Array, distances: Array) -> Array:
        return mean_overlaps(overlaps, even_directions(self.sides) * self._voxels_per_length, distances)

    def _overlaps(self, reach: float) -> Array:
        """The share of the mask that its translate covers, at whole shifts up to `reach`; no shift is in the middle.

        Between whole shifts, the overlap of a union of voxels is exactly multilinear.
        """
        from scipy import fft

        mask = self._mask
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

    @functools.cached_property
    def _voxels(self) -> Array:
        return np.flatnonzero(self._mask)


def _trimmed(window: Window) -> Window:
    assert window.mask is not None
    axes = range(window.dimension)
    used = [np.flatnonzero(window.mask.any(axis=tuple(other for other in axes if other != axis))) for axis in axes]
    ends = np.array([(indices[0], indices[-1] + 1) for indices in used])
    bounds = window.low[:, None] + ends * (window.sides / window.mask.shape)[:, None]
    return Window(bounds, window.mask[tuple(slice(*pair) for pair in ends)])
