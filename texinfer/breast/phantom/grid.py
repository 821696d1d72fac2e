"""The voxel grid of a simulation."""

import math
from collections.abc import Sequence

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError


def three_lengths(lengths: float | Sequence[float] | Array, option: str) -> Array:
    values = np.asarray(lengths, dtype=float)
    if values.size not in (1, 3) or not (values > 0).all():
        raise InputError(f"a volume needs one or three positive lengths for {option}")
    return np.broadcast_to(values, 3).copy()


def grid_shape(size: Array, spacing: Array) -> tuple[int, ...]:
    counts = [side / step for side, step in zip(size.tolist(), spacing.tolist(), strict=True)]
    what = f"a volume of {' x '.join(f'{count:.6g}' for count in counts)} voxels"
    require_memory(2 * math.prod(counts), what, "choose a smaller --size or a larger --spacing")
    if min(counts) < 0.5:
        raise InputError(f"{what} is empty; choose a larger --size or a smaller --spacing")
    return tuple(max(round(count), 1) for count in counts)


def affine_like(like: Image, spacing: Array) -> Array:
    """The same axes and the same first corner, on voxels of `spacing`."""
    zoom = spacing / like.spacing
    regrid = np.diag([*zoom, 1.0])
    regrid[:3, 3] = (zoom - 1) / 2
    return like.affine @ regrid


def nearest_voxels(image: Image, shape: tuple[int, ...], spacing: Array) -> list[Array]:
    """Along each axis of a grid with the same first corner, the voxel of `image` that holds each voxel's centre."""
    return [
        np.minimum(((np.arange(count) + 0.5) * zoom).astype(int), limit - 1)
        for count, zoom, limit in zip(shape, spacing / image.spacing, image.data.shape, strict=True)
    ]


def carried(position: Array, source: Image, target: Image) -> Array:
    """A position in the grid frame of one volume, in that of another, by their affines."""
    index = np.linalg.solve(target.affine, source.affine @ np.append(position / source.spacing - 0.5, 1))
    return np.asarray((index[:3] + 0.5) * target.spacing)
