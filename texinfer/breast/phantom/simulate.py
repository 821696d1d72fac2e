"""New tissue from a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.breast.ellipsoids import aimed_at, rasterise
from texinfer.breast.model import PAPER_SIZE, BreastModel
from texinfer.breast.phantom.small_scale import roughen
from texinfer.breast.tissue import AIR, glandular_fraction
from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError

Lengths = float | Sequence[float] | Array


@dataclass(frozen=True)
class BreastPhantom:
    image: Image  # 0 adipose, 1 glandular, 255 outside the mask
    ellipsoids: Array  # (n, 9): all that may touch the box
    glandular_fraction: float


def simulate_breast(
    model: BreastModel,
    *,
    size: Lengths | None = None,
    spacing: Lengths | None = None,
    like: Image | None = None,
    mask: Image | None = None,
    nipple: Sequence[float] | Array | None = None,
    cells: float | None = None,
    seed: int = 0,
) -> BreastPhantom:
    """Fill a box of `size` mm, rounded to whole voxels of `spacing` mm, or the foreground of `mask`.

    The mask, or else the image `like`, gives the orientation and the default size and spacing. Long axes point at
    `nipple`, in the grid frame, or else along x. `cells` is the intensity, per mm^3, of the Voronoi cells that roughen
    the borders.
    """
    if mask and (size is not None or mask.data.ndim != 3 or not mask.data.any()):
        raise InputError("--mask must be a volume with some voxels set, and it sets the size")
    like = mask or like
    steps = _three(spacing if spacing is not None else like.spacing if like else model.scale, "--spacing")
    shape = _grid_shape(_three(size if size is not None else like.size if like else PAPER_SIZE, "--size"), steps)

    ellipsoids = model.sample(steps * shape, np.random.default_rng(seed))
    if nipple is not None:
        ellipsoids = aimed_at(np.asarray(nipple, dtype=float), ellipsoids)
    volume = rasterise(ellipsoids, shape, steps)
    if cells is not None:
        roughen(volume, ellipsoids, steps, cells, seed)
    if mask:
        _cut_to(mask, volume, steps)
    image = Image(volume, _affine_like(like, steps)) if like else Image.from_spacing(volume, steps)
    return BreastPhantom(image, ellipsoids, glandular_fraction(volume))


def _three(lengths: Lengths, option: str) -> Array:
    values = np.asarray(lengths, dtype=float)
    if values.size not in (1, 3) or not (values > 0).all():
        raise InputError(f"a volume needs one or three positive lengths for {option}")
    return np.broadcast_to(values, 3).copy()


def _grid_shape(size: Array, spacing: Array) -> tuple[int, ...]:
    counts = [side / step for side, step in zip(size.tolist(), spacing.tolist(), strict=True)]
    what = f"a volume of {' x '.join(f'{count:.6g}' for count in counts)} voxels"
    require_memory(2 * math.prod(counts), what, "choose a smaller --size or a larger --spacing")
    if min(counts) < 0.5:
        raise InputError(f"{what} is empty; choose a larger --size or a smaller --spacing")
    return tuple(max(round(count), 1) for count in counts)


def _affine_like(like: Image, spacing: Array) -> Array:
    """The same axes and the same first corner, on voxels of `spacing`."""
    zoom = spacing / like.spacing
    regrid = np.diag([*zoom, 1.0])
    regrid[:3, 3] = (zoom - 1) / 2
    return like.affine @ regrid


def _cut_to(mask: Image, volume: Array, spacing: Array) -> None:
    i, j, k = (
        np.minimum(((np.arange(count) + 0.5) * zoom).astype(int), limit - 1)
        for count, zoom, limit in zip(volume.shape, spacing / mask.spacing, mask.data.shape, strict=True)
    )
    for plane, source in zip(volume, i, strict=True):
        plane[mask.data[source][j][:, k] == 0] = AIR
    if volume.min() == AIR:
        raise InputError("the mask is smaller than a voxel; choose a smaller --spacing")
