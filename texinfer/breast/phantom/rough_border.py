"""Ellipsoids on a voxel grid, with one noise field displacing all their borders."""

from collections.abc import Sequence

import numpy as np

from texinfer.breast.ellipsoids import rotations
from texinfer.breast.rough import RoughShapes, noise_taps
from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_count, thread_each
from texinfer.core.voxels.gaussians import filter_flat
from texinfer.core.voxels.rough import LANES, NOISE_LIMIT, carve_rough
from texinfer.data import Array

_SLAB_VOXELS = 1 << 23


def smoothed(white: Array, sds: Sequence[float] | Array) -> Array:
    """Float32 white noise, smoothed by these sds in voxels, with variance 1 and clipped. Its margins are void."""
    noise = white.reshape(-1)
    for sd, stride in zip(sds, white.strides, strict=True):
        noise = filter_flat(noise, noise_taps(sd), stride // white.itemsize)
    return noise.clip(-NOISE_LIMIT, NOISE_LIMIT, out=noise).reshape(white.shape)


def rasterise_rough(ellipsoids: Array, shapes: RoughShapes, shape: tuple[int, ...], spacing: Array, seed: int) -> Array:
    """0 (adipose) where a voxel's centre is in a roughened ellipsoid, else 1. Slabs are drawn apart, with no seam."""
    axes = rotations(ellipsoids[:, 6:]) * ellipsoids[:, None, 3:6] / spacing[:, None]
    matrices, centres = axes @ axes.transpose(0, 2, 1), ellipsoids[:, :3] / spacing - 0.5
    amplitudes = shapes.amplitudes(ellipsoids[:, 3:6].prod(axis=1) ** (1 / 3))
    sds = shapes.grain / spacing
    require_memory(12 * np.prod(6 * sds + [1, *shape[1:]]), "the border's noise", "choose a larger --spacing")
    margins = [len(noise_taps(sd)) // 2 for sd in sds]
    rows, columns = shape[1] + 2 * margins[1], max(shape[2] + 2 * margins[2], LANES)
    thickness = min(max(_SLAB_VOXELS // (rows * columns), 2 * margins[0]), shape[0])
    needed = 12.0 * (thickness + 2 * margins[0]) * rows * columns * min(thread_count(), shape[0] / thickness)
    require_memory(needed, "a slab of the border's noise", "choose a larger --spacing, or fewer --threads")
    base = (margins[0] * rows + margins[1]) * columns + margins[2]
    volume = np.empty(shape, np.uint8)

    def draw(slab: tuple[int, int]) -> None:
        start, stop = slab
        white = np.empty((stop - start + 2 * margins[0], rows, columns), np.float32)
        for index, plane in enumerate(white, start):  # a stream for each plane, so that neighbouring slabs agree
            np.random.default_rng([seed, 2, index]).standard_normal(out=plane, dtype=np.float32)
        bits = np.full((stop - start, shape[1], -(-shape[2] // LANES)), 0xFFFF, "<u2")
        noise = smoothed(white, sds).reshape(-1)
        carve_rough(bits, shape[2], centres - [start, 0, 0], matrices, amplitudes, noise, base, rows * columns, columns)
        volume[start:stop] = np.unpackbits(bits.view(np.uint8), axis=2, count=shape[2], bitorder="little")

    slabs = chunks(shape[0], thickness)
    thread_each(draw, slabs, "Drawing ellipsoids" if len(slabs) > 4 else None)
    return volume
