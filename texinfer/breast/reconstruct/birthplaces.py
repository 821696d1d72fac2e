"""Where the search starts new ellipsoids."""

import numpy as np

from texinfer.breast.reconstruct.coverage_grid import CoverageGrid
from texinfer.data import Array

_REACH = 4  # planes that two box sums and two box maxima look across


def birthplaces(grid: CoverageGrid, depth: Array | None) -> Array:
    """The deepest bare adipose voxels, or without a depth the middles of what is left bare; the best first."""
    found = {}

    def search_slab(slab: slice) -> None:
        wide = slice(max(slab.start - _REACH, 0), slab.stop + _REACH)
        bare = ~grid.glandular[wide] & (grid.counts[wide] == 0)
        if depth is None:
            score, least = _twice_over_box(np.add, bare.astype(np.int16)), 0.2 * 27**2
        else:
            score, least = depth[wide], 1.5
        is_peak = bare & (score > least) & (score == _twice_over_box(np.maximum, score))
        inner = slice(slab.start - wide.start, slab.stop - wide.start)
        peaks = np.flatnonzero(is_peak[inner])
        found[slab.start] = peaks + slab.start * bare[0].size, score[inner].ravel()[peaks]

    grid.by_slabs(search_slab)
    peaks, scores = map(np.concatenate, zip(*(found[start] for start in sorted(found)), strict=True))
    return np.column_stack(np.unravel_index(peaks[np.argsort(-scores, kind="stable")], grid.counts.shape))


def _twice_over_box(combine: np.ufunc, values: Array) -> Array:
    """Combine each 3 x 3 x 3 neighbourhood, twice. Whole-array slices are ten times faster here than scipy.ndimage."""
    for _ in range(2):
        values = np.pad(values, 1, mode="edge")
        for axis in range(3):
            along = values.swapaxes(0, axis)
            values = combine(combine(along[:-2], along[1:-1]), along[2:]).swapaxes(0, axis)
    return values
