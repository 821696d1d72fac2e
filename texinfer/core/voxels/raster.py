"""Ellipsoids on a voxel grid, one run of voxels along the last axis at a time.

An ellipsoid is {c + G u : |u| <= 1} for a lower triangular G. Here it is the nine numbers
(cx, cy, cz, G11, G21, G22, G31, G32, G33), its *factor*, in index units: voxel (i, j, k) is centred at (i, j, k).
"""

import math

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.data import Array


@inline
def index_range(centre: float, reach: float, count: int) -> tuple[int, int]:
    """The start and stop of the indices in range(count) that lie within `reach` of `centre`."""
    start = min(max(math.ceil(centre - reach), 0), count)
    return start, max(min(math.floor(centre + reach) + 1, count), start)


@inline
def plane_rows(factor: Array, i: int, rows: int) -> tuple[int, int]:
    """The range of rows j in which the ellipsoid meets plane i."""
    u = (i - factor[0]) / factor[3]
    return index_range(factor[1] + factor[4] * u, factor[5] * math.sqrt(max(1.0 - u * u, 0.0)), rows)


@inline
def row_span(factor: Array, i: int, j: int, length: int) -> tuple[int, int]:
    """The range of voxels k in row (i, j) whose centres lie in the ellipsoid."""
    u = (i - factor[0]) / factor[3]
    v = (j - factor[1] - factor[4] * u) / factor[5]
    reach = factor[8] * math.sqrt(max(1.0 - u * u - v * v, 0.0))
    return index_range(factor[2] + factor[6] * u + factor[7] * v, reach, length)


@kernel("void(u1[:, :, ::1], f8[:, ::1], i8, i8)")
def carve(volume: Array, factors: Array, start: int, stop: int) -> None:
    """Set to 0 the voxels of planes start to stop that lie in any ellipsoid."""
    for e in range(len(factors)):
        factor = factors[e]
        first, last = index_range(factor[0], factor[3], volume.shape[0])
        for i in range(max(first, start), min(last, stop)):
            low, high = plane_rows(factor, i, volume.shape[1])
            for j in range(low, high):
                begin, end = row_span(factor, i, j, volume.shape[2])
                volume[i, j, begin:end] = 0


@inline
def holds(factor: Array, x: float, y: float, z: float) -> bool:
    u = (x - factor[0]) / factor[3]
    v = (y - factor[1] - factor[4] * u) / factor[5]
    w = (z - factor[2] - factor[6] * u - factor[7] * v) / factor[8]
    return u * u + v * v + w * w <= 1


@kernel("i8[::1](f8[:, ::1], f8[:, ::1], i8[::1], i8[::1])")
def count_holders(points: Array, factors: Array, starts: Array, counts: Array) -> Array:
    """For each point, how many of its `counts` ellipsoids from `starts` on hold it. The list wraps around."""
    holders = np.zeros(len(points), np.int64)
    for n in range(len(points)):
        for e in range(starts[n], starts[n] + counts[n]):
            holders[n] += holds(factors[e % len(factors)], points[n, 0], points[n, 1], points[n, 2])
    return holders
