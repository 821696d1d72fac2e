"""An image's grid: its axes, its voxel size, a region of it, and another image brought onto it."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinfer.data import MM, UNKNOWN_UNIT, Array, Image
from texinfer.errors import InputError, note
from texinfer.io.images.voxels import c_ordered
from texinfer.io.units import as_typed

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])  # and back

_SAME_PLACE = 0.1  # of a voxel: more than rounding in a header, well below a half-voxel shift


def without_spacing(data: Array) -> Image:
    return Image(data, grid_frame(data, 1.0).affine, UNKNOWN_UNIT)


def grid_frame(data: Array, spacing: float | Sequence[float] | Array) -> Image:
    """As Image.from_spacing, for stacks of volumes too."""
    return Image(data, Image.from_spacing(np.empty((0,) * min(data.ndim, 3)), spacing).affine)


def placed(data: Array, steps: Array, origin: Sequence[float] | Array) -> Image:
    """An image from each array axis's step through space, one row an axis, and its first voxel's centre."""
    affine = np.eye(4)
    affine[:3, : len(steps)] = 0
    affine[: steps.shape[1], : len(steps)] = steps.T
    affine[: len(origin), 3] = origin
    if not np.isfinite(affine).all() or not np.linalg.norm(steps, axis=1).all():
        return without_spacing(data)
    if len(steps) == 2:
        normal = np.cross(affine[:3, 0], affine[:3, 1])
        affine[:3, 2] = normal / (np.linalg.norm(normal) or 1)
    return Image(data, as_typed(affine))


def tidied(image: Image) -> Image:
    """Without spare axes of length 1, and with real numbers in C order, so that no method sees the format."""
    data, affine = image.data, image.affine
    if data.dtype.kind not in "buif":
        kind = "complex numbers" if data.dtype.kind == "c" else "no numbers"
        raise InputError(f"its voxels hold {kind}; save a real-valued image")
    data = data.squeeze(tuple(axis for axis in range(3, data.ndim) if data.shape[axis] == 1))
    if data.ndim == 1:  # a curve
        data = data[:, None]
    if data.ndim == 3 and 1 in data.shape:
        flat = 2 - data.shape[::-1].index(1)
        data, affine = data.squeeze(flat), affine[:, [*(axis for axis in range(3) if axis != flat), flat, 3]]
    if not 2 <= data.ndim <= 4 or not data.size:
        raise InputError(f"its array has shape {data.shape}; give a 2D image or a 3D volume")
    dtype = {"?": np.uint8, "e": np.float32, "g": float}.get(data.dtype.char, data.dtype.str[1:])
    data = c_ordered(data, dtype)
    return Image(data, affine, MM) if image.unit == MM else without_spacing(data)


def with_spacing(image: Image, spacing: Sequence[float]) -> Image:
    """The image with this voxel size in mm, its axes pointing as before."""
    count = min(image.data.ndim, 3)
    if len(spacing) not in (1, count):
        raise InputError(f"--spacing has {len(spacing)} numbers, but the image is {count}D; give 1 or {count}")
    if image.unit != MM:
        return grid_frame(image.data, spacing)
    stated = _steps(image)
    if np.allclose(stated, spacing, rtol=1e-9, atol=0):
        return image
    note(f"--spacing replaces the image's own voxel size of {by(stated)} mm")
    if np.array_equal(image.affine, grid_frame(image.data, stated).affine):
        return grid_frame(image.data, spacing)
    affine = image.affine.copy()
    affine[:3, :count] = affine[:3, :count] / stated * spacing
    return replace(image, affine=affine)


def cut_region(image: Image, region: str) -> Image:
    """The voxels in ranges such as "10:74,0:64,:", which stay where they were in space."""
    shape, texts = image.data.shape, region.replace(" ", "").split(",")
    matches = [match for text in texts if (match := re.fullmatch(r"(\d*):(\d*)", text))]
    if not len(matches) == len(texts) == len(shape):
        raise InputError(f"--region needs {len(shape)} ranges START:END for this image of {by(shape)} voxels")
    ranges = [slice(int(match[1] or 0), int(match[2] or size)) for match, size in zip(matches, shape, strict=True)]
    for text, cut, size in zip(texts, ranges, shape, strict=True):
        if not cut.start < cut.stop <= size:
            raise InputError(f"--region {text} is empty or leaves the image of {by(shape)} voxels; stay in 0:{size}")
    data = image.data[tuple(ranges)]
    if data.shape == shape:
        return image
    affine = image.affine.copy()
    affine[:3, 3] += affine[:3, : min(len(shape), 3)] @ [cut.start for cut in ranges[:3]]
    return tidied(Image(data.copy(), affine, image.unit))


def onto_grid(mask: Image, image: Image) -> Image:
    """`mask` on the grid of `image`, from which its own may differ by rounding, flips and axis order only."""
    if MM == mask.unit == image.unit and mask.data.ndim == image.data.ndim <= 3:
        turned = _turned_like(mask, image)
        if turned and turned.data.shape == image.data.shape:
            gaps = np.linalg.norm(_corners(turned) - _corners(image), axis=1)
            if gaps.max() <= _SAME_PLACE * _steps(image).min():
                return Image(np.ascontiguousarray(turned.data), image.affine, image.unit)
    elif mask.data.shape == image.data.shape:
        if mask.unit != image.unit:
            note("only one of the image and its mask has a position in space, so they are matched voxel by voxel")
        return Image(mask.data, image.affine, image.unit)
    raise InputError(
        f"the mask's grid ({_described(mask)}) is not the image's ({_described(image)}); "
        "resample the mask onto the image"
    )


def by(values: Sequence[float] | Array) -> str:
    return " x ".join(f"{value:.6g}" for value in values)


def _steps(image: Image) -> Array:
    return np.asarray(np.linalg.norm(image.affine[:3, : min(image.data.ndim, 3)], axis=0))


def _turned_like(mask: Image, image: Image) -> Image | None:
    count = image.data.ndim
    cosines = (image.affine[:3, :count] / _steps(image)).T @ (mask.affine[:3, :count] / _steps(mask))
    order = np.abs(cosines).argmax(axis=1)
    if len(set(order)) < count:
        return None
    data, affine = mask.data.transpose(order), mask.affine[:, [*order, *range(count, 4)]].astype(float)
    for axis in np.flatnonzero(cosines[range(count), order] < 0).tolist():
        data = np.flip(data, axis)
        affine[:, 3] += affine[:, axis] * (data.shape[axis] - 1)
        affine[:, axis] *= -1
    return Image(data, affine)


def _corners(image: Image) -> Array:
    indices = np.array(list(itertools.product(*((-0.5, size - 0.5) for size in image.data.shape))))
    return np.asarray(indices @ image.affine[:3, : image.data.ndim].T + image.affine[:3, 3])


def _described(image: Image) -> str:
    if image.unit != MM:
        return f"{by(image.data.shape)} voxels"
    axes = image.affine[:3, : min(image.data.ndim, 3)].T
    letters = "".join(("LPI", "RAS")[int(axis[i] > 0)][i] for axis in axes for i in [np.abs(axis).argmax()])
    tilt = np.degrees(np.arccos(np.clip(np.abs(axes).max(axis=1) / _steps(image), 0, 1))).max()
    origin = ", ".join(f"{x:.6g}" for x in image.affine[:3, 3])
    oblique = f" tilted {tilt:.2g} degrees" if tilt > 0.005 else ""
    return f"{by(image.data.shape)} voxels of {by(_steps(image))} mm, {letters}{oblique}, from {origin}"
