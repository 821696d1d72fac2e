"""The one resampler: an image on square axes, or on another image's grid."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from texinfer.core.memory import require_memory
from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, note
from texinfer.io.images.grid import by, voxel_steps

_MOST_LABELS = 32  # an image with no more values than this is a label map


def resampled(image: Image, spacing: float | Sequence[float], *, nearest: bool | None = None) -> Image:
    """The image on square axes with voxels of `spacing` mm, in the same place. The first two axes keep their plane.

    Grey values are interpolated linearly, and labels take the `nearest` voxel; None tells them by their few values.
    Corners that a tilted scan did not reach get the image's lowest value.
    """
    count = image.data.ndim
    if image.unit != MM:
        raise InputError("the image has no voxel size to resample from; give --spacing in mm too")
    if count > 3:
        raise InputError(f"the image is a series of {by(image.data.shape)}; choose one volume with --region first")
    if np.size(spacing) not in (1, count):
        raise InputError(f"--resample has {np.size(spacing)} numbers, but the image is {count}D; give 1 or {count}")
    steps = np.broadcast_to(np.asarray(spacing, float), count)
    directions, sides = np.linalg.qr(image.affine[:3, :count])
    directions, sides = directions * np.sign(sides.diagonal()), sides * np.sign(sides.diagonal())[:, None]
    if np.allclose(sides, np.diag(steps), rtol=0, atol=1e-6 * steps.min()):
        return image
    corners = np.array(list(itertools.product(*((-0.5, size - 0.5) for size in image.data.shape)))) @ sides.T
    low, high = corners.min(axis=0), corners.max(axis=0)
    shape = np.maximum(np.rint((high - low) / steps), 1)
    require_memory(10 * shape.prod(), f"an image of {by(shape)} voxels", "give --resample a larger voxel size")
    affine = image.affine.astype(float)
    affine[:3, 3] += directions @ ((low + high) / 2 - (shape - 1) / 2 * steps)
    affine[:3, :count] = directions * steps
    nearest = _holds_labels(image.data) if nearest is None else nearest
    grid = replace(image, data=np.broadcast_to(0, shape.astype(int).tolist()), affine=affine)
    note(
        f"voxels of {by(voxel_steps(image))} mm are resampled to {by(steps)} mm on square axes, "
        + ("each taking the nearest label" if nearest else "by linear interpolation")
    )
    return replace(grid, data=sampled_on(image, grid, nearest=nearest, fill=np.nanmin(image.data)))


def sampled_on(image: Image, grid: Image, *, nearest: bool, fill: float) -> Array:
    """The image's values at the voxel centres of `grid`, with `fill` beyond its outer voxels' faces."""
    data, shape = np.atleast_3d(image.data), (*grid.data.shape, 1)[:3]
    to_index = np.linalg.solve(image.affine, grid.affine)
    dtype = data.dtype if nearest else np.result_type(data.dtype, np.float32)
    values = ndimage.affine_transform(data, to_index, 0, shape, dtype, order=0 if nearest else 1, mode="nearest")
    beyond = ndimage.affine_transform(
        np.zeros(data.shape, np.uint8), to_index, 0, shape, order=0, mode="grid-constant", cval=1
    )
    values[beyond.view(bool)] = fill
    return np.asarray(values.reshape(grid.data.shape))


def _holds_labels(data: Array) -> bool:
    values = np.empty(0, data.dtype)
    for plane in data:
        if len(values := np.union1d(values, plane)) > _MOST_LABELS:
            return False
    return len(values) <= 2 or bool((values == np.rint(values)).all())
