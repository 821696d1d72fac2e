"""Voronoi cells on a voxel grid. Sites are in core.voxels.raster's index units, sorted along y."""

import math

import numpy as np

from texinfer.core.jit import kernel
from texinfer.core.voxels.raster import holds, index_range
from texinfer.data import Array

_UNREACHED = 2**31 - 1


@kernel("u1[::1](f8[:, ::1], f8[:, ::1])")
def label_sites(sites: Array, factors: Array) -> Array:
    """0 for each of the (n, 3) sites that lies in an ellipsoid, else 1."""
    labels = np.ones(len(sites), np.uint8)
    heights, depths = sites[:, 1].copy(), sites[:, 2].copy()
    for e in range(len(factors)):
        factor = factors[e]
        reach_y, reach_z = math.hypot(factor[4], factor[5]), math.hypot(math.hypot(factor[6], factor[7]), factor[8])
        for n in range(np.searchsorted(heights, factor[1] - reach_y), np.searchsorted(heights, factor[1] + reach_y)):
            if abs(depths[n] - factor[2]) <= reach_z and holds(factor, sites[n, 0], heights[n], depths[n]):
                labels[n] = 0
    return labels


@kernel("void(u1[:, :, ::1], i8, f8[:, ::1], u1[::1], f8[::1], f8)")
def paint_cells(slab: Array, offset: int, sites: Array, labels: Array, spacing: Array, reach: float) -> None:
    """Give each voxel of a slab, which starts at plane `offset`, the label of the nearest site within `reach` mm.

    Each site stamps a ball. A squared distance and a label share one integer, so that a stamp is a plain minimum.
    """
    nearest = np.full(slab.shape, _UNREACHED, np.int32)
    unit = 2.0**27 / reach**2
    along = np.empty(slab.shape[2], np.int32)
    for n in range(len(sites)):
        x, y, z = sites[n, 0] - offset, sites[n, 1], sites[n, 2]
        begin, end = index_range(z, reach / spacing[2], slab.shape[2])
        for k in range(begin, end):
            along[k - begin] = 2 * int(unit * ((k - z) * spacing[2]) ** 2) + labels[n]
        first, last = index_range(x, reach / spacing[0], slab.shape[0])
        for i in range(first, last):
            square = ((i - x) * spacing[0]) ** 2
            low, high = index_range(y, math.sqrt(max(reach**2 - square, 0.0)) / spacing[1], slab.shape[1])
            for j in range(low, high):
                across = np.int32(2 * int(unit * (square + ((j - y) * spacing[1]) ** 2)))
                row = nearest[i, j, begin:end]
                for k in range(len(row)):
                    row[k] = min(row[k], np.int32(across + along[k]))
    voxels, keys = slab.ravel(), nearest.ravel()
    for n in range(len(keys)):
        voxels[n] = voxels[n] if keys[n] == _UNREACHED else keys[n] & 1
