"""The small scale of the model: Poisson-Voronoi cells, each adipose or glandular as its site is."""

import math

import numpy as np

from texinfer.breast.ellipsoids import grid_factors
from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_count, thread_each
from texinfer.core.voxels.voronoi import label_sites, paint_cells
from texinfer.data import Array
from texinfer.errors import InputError

_SITES_IN_REACH = 14  # under one voxel in a million has no site so near, and keeps its smooth label
_MOST_SITES_A_VOXEL = 8
_SLAB_PLANES = 24


def roughen(volume: Array, ellipsoids: Array, spacing: Array, intensity: float, seed: int) -> None:
    """Turn the rasterised ellipsoids into cells of `intensity` per mm^3, in place."""
    per_voxel = intensity * float(spacing.prod())
    if not 0 < per_voxel <= _MOST_SITES_A_VOXEL:
        raise InputError(f"--cells gives {per_voxel:.3g} cells a voxel, too fine to show; lower it, or --spacing")
    reach = (_SITES_IN_REACH / (4 / 3 * math.pi * intensity)) ** (1 / 3)
    margin = reach / spacing
    low, high = -margin, np.array(volume.shape) - 1 + margin
    layer_planes = max(_SLAB_PLANES // 3, margin[0] / 4)
    layer_sites = per_voxel * layer_planes * float((high - low)[1:].prod())
    require_memory(600 * layer_sites * thread_count(), "a slab of Voronoi cells", "lower --cells")
    factors = grid_factors(ellipsoids, spacing)

    def layer(index: int) -> Array:
        """Each layer of sites has its own random stream, so that the slabs on both sides of it see the same ones."""
        rng = np.random.default_rng([seed, 1, index])
        start = low[0] + index * layer_planes
        return rng.uniform([start, *low[1:]], [start + layer_planes, *high[1:]], (rng.poisson(layer_sites), 3))

    def paint(planes: tuple[int, int]) -> None:
        first, last = planes[0] - margin[0], planes[1] - 1 + margin[0]
        layers = range(int((first - low[0]) / layer_planes), int((last - low[0]) / layer_planes) + 1)
        sites = np.concatenate([layer(index) for index in layers])
        sites = sites[(sites[:, 0] >= first) & (sites[:, 0] <= last)]
        sites = sites[np.argsort(sites[:, 1])]
        near = (factors[:, 0] + factors[:, 3] >= first) & (factors[:, 0] - factors[:, 3] <= last)
        paint_cells(volume[slice(*planes)], planes[0], sites, label_sites(sites, factors[near]), spacing, reach)

    thread_each(paint, chunks(len(volume), _SLAB_PLANES), "Drawing Voronoi cells")
