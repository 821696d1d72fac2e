"""A mask's overlap with its translate at any shift, from a table of the overlaps at whole voxels."""

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.data import Array


@inline
def overlap_at(values: Array, x: float, y: float, z: float) -> float:
    """Trilinear, at offsets from the middle of an array whose outermost layers are never reached."""
    x, y, z = x + values.shape[0] // 2, y + values.shape[1] // 2, z + values.shape[2] // 2
    if not (0 <= x < values.shape[0] - 1 and 0 <= y < values.shape[1] - 1 and 0 <= z < values.shape[2] - 1):
        return 0.0
    i, j, k = int(x), int(y), int(z)
    total = 0.0
    for a in range(2):
        for b in range(2):
            along = values[i + a, j + b, k] * (k + 1 - z) + values[i + a, j + b, k + 1] * (z - k)
            total += along * (x - i if a else i + 1 - x) * (y - j if b else j + 1 - y)
    return total


@kernel("f8[:, ::1](f4[:, :, ::1], f8[:, ::1], f8[::1])")
def mean_overlaps(overlaps: Array, directions: Array, distances: Array) -> Array:
    """At each distance, over (m, 3) directions in voxels per length: the mean overlap, and how often there is any."""
    means = np.zeros((2, len(distances)))
    for m in range(len(directions)):
        for k, length in enumerate(distances):
            x, y, z = length * directions[m, 0], length * directions[m, 1], length * directions[m, 2]
            overlap = overlap_at(overlaps, x, y, z)
            means[0, k] += overlap
            means[1, k] += overlap > 0
    return means / len(directions)
