"""The voxels of a mask as a window: its overlaps come from one FFT."""

import functools
import math

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.pairs import distance_sums
from texinfer.data import Array, Window
from texinfer.points.windows.region import PairWeights, Region, even_directions, in_three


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
        directions = even_directions(self.dimension) * self._voxels_per_length
        return distance_sums.mean_overlaps(self._overlaps(distances.max()), directions, distances)

    def translation_weights(self, reach: float) -> PairWeights:
        return PairWeights(distance_sums.mask_sums, (self._overlaps(reach), tuple(self._voxels_per_length)))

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
