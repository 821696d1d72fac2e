"""The part of a field that whole slices share, as when each slice of a scan was segmented with its own threshold."""

import math

import numpy as np

from texinfer.breast.density_map import DensityMap
from texinfer.breast.tissue import AIR, GLANDULAR
from texinfer.data import Array

_SURE = 4.0  # standard errors
_MOST = 0.1  # of the field's variance, on one axis


def slice_variances(labels: Array, spacing: Array, mean: float, mean_map: DensityMap | None) -> Array:
    """For each axis, the variance of a random offset of each slice across it; 0 unless it is sure.

    A slice's excess of gland over its two neighbours is measured in each of its halves. Tissue leaves the two excesses
    unrelated, so their covariance is the offset's alone.
    """
    slopes = np.full((2, 2, 2), math.exp(-(mean**2) / 2))  # of the glandular fraction on an offset, in each cell
    step = spacing * labels.shape / 2
    if mean_map:
        slopes, step = np.exp(-((mean + mean_map.values) ** 2) / 2) * mean_map.tissue, mean_map.step
    elif labels.max() == AIR:
        slopes, step = np.float32(slopes[0, 0, 0]) * (labels[::4, ::4, ::4] != AIR), 4 * spacing
    glandular, variances = labels == GLANDULAR, np.zeros(3)
    for summed, (axis, across) in enumerate([(1, 2), (2, 0), (0, 1)]):
        counts = glandular.sum(axis=summed, dtype=np.int32)
        weights = slopes.sum(axis=summed) * step[summed] / spacing[summed] / math.sqrt(2 * math.pi)
        counts, weights = (counts, weights) if axis < across else (counts.T, weights.T)
        rows, columns = (
            np.minimum(np.arange(labels.shape[a]) * spacing[a] / step[a], slopes.shape[a] - 1).astype(int)
            for a in (axis, across)
        )
        weights = weights[rows][:, columns]
        first = weights.cumsum(axis=1) <= weights.sum(axis=1, keepdims=True) / 2
        excess, first, weights = counts[1:-1] - (counts[2:] + counts[:-2]) / 2, first[1:-1], weights[1:-1]
        products = (excess * first).sum(axis=1) * (excess * ~first).sum(axis=1)
        if products.sum() > _SURE * math.sqrt(np.sum(products**2)):
            scale = (weights * first).sum(axis=1) @ (weights * ~first).sum(axis=1)
            variances[axis] = min(products.sum() / (1.5 * scale), _MOST)  # an excess has 1.5 times an offset's variance
    return variances
