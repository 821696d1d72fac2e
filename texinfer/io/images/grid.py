"""An image's grid: its axes, its voxel size, its frame and a region of it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texinfer.data import MM, UNKNOWN_UNIT, Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.io.images.voxels import c_ordered
from texinfer.io.units import as_typed

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])  # and back
AXES_FIELD = "texinfer_axes"  # in a header: the order that the array had before it was turned to suit the format


def without_spacing(data: Array) -> Image:
    return Image(data, grid_frame(data, 1.0).affine, UNKNOWN_UNIT)


def bare(data: Array) -> Image:
    """An array from a format that does not say which axis is x."""
    return with_axes(without_spacing(data), "unknown")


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


def tidied(image: Image, allow_complex: bool = False) -> Image:
    """Without spare axes of length 1, and with real numbers in C order, so that no method sees the format."""
    data, affine, axes = image.data, image.affine, image.axes
    if data.dtype.kind not in "buif" + "c" * allow_complex:
        kind = "complex numbers, which only speckle reads, as IQ" if data.dtype.kind == "c" else "no numbers"
        raise InputError(f"its voxels hold {kind}; save a real-valued image")
    data = data.squeeze(tuple(axis for axis in range(3, data.ndim) if data.shape[axis] == 1))
    if data.ndim == 1:  # a curve
        data = data[:, None]
    if data.ndim == 3 and 1 in data.shape:
        flat = 2 - data.shape[::-1].index(1)
        data, affine = data.squeeze(flat), affine[:, [*(axis for axis in range(3) if axis != flat), flat, 3]]
        axes = axes or "xy"
    if not 2 <= data.ndim <= 4 or not data.size:
        raise InputError(f"its array has shape {data.shape}; give a 2D image or a 3D volume")
    dtype = {"?": np.uint8, "e": np.float32, "g": float}.get(data.dtype.char, data.dtype.str[1:])
    data = c_ordered(data, dtype)
    tidy = Image(data, affine) if image.unit == MM else without_spacing(data)
    return with_axes(replace(tidy, zero_counts=image.zero_counts), axes)


def with_spacing(image: Image, spacing: Sequence[float]) -> Image:
    """The image with this voxel size in mm, its axes pointing as before."""
    if is_flat(image) and image.data.ndim == 4 and len(spacing) == 2:
        spacing = (*spacing, voxel_steps(image)[2])
    count = min(image.data.ndim, 3)
    if len(spacing) not in (1, count):
        raise InputError(f"--spacing has {len(spacing)} numbers, but the image is {count}D; give 1 or {count}")
    if image.unit != MM:
        return with_axes(replace(grid_frame(image.data, spacing), zero_counts=image.zero_counts), image.axes)
    stated = voxel_steps(image)
    if np.allclose(stated, spacing, rtol=1e-9, atol=0):
        return image
    note(f"--spacing replaces the image's own voxel size of {by(stated)} mm")
    if not has_place(image):
        return with_axes(replace(grid_frame(image.data, spacing), zero_counts=image.zero_counts), image.axes)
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
    return tidied(replace(image, data=data.copy(), affine=affine))


def by(values: Sequence[float] | Array) -> str:
    return " x ".join(f"{value:.6g}" for value in values)


def voxel_steps(image: Image) -> Array:
    """As Image.spacing, but for sheared axes and an unknown unit too."""
    return np.asarray(np.linalg.norm(image.affine[:3, : min(image.data.ndim, 3)], axis=0))


def has_place(image: Image) -> bool:
    """Whether a file put the image somewhere. The grid frame only says how large its voxels are."""
    return image.unit == MM and not np.allclose(image.affine, grid_frame(image.data, voxel_steps(image)).affine)


def is_flat(image: Image) -> bool:
    """Whether it is a picture, or a series of pictures."""
    return image.data.ndim == 2 or (image.data.ndim == 4 and image.data.shape[2] == 1)


def with_axes(image: Image, axes: str | None) -> Image:
    return replace(image, axes=axes)


def picture_series(image: Image, kind: str) -> Image:
    """Say that an image of rows by columns by 1 by frames is no volume."""
    warn(
        f"it holds {image.data.shape[3]:,} {kind} of a 2D picture, which are no slices and lie along a fourth axis; "
        "--region :,:,:,0:1 chooses the first"
    )
    return image


def transposed(image: Image) -> Image:
    """The same voxels in the same places, with the spatial axes in reverse order."""
    order = [1, 0, 2] if is_flat(image) else [2, 1, 0]
    data = image.data.transpose([*order, 3][: image.data.ndim])
    axes = {"xy": "yx", "yx": "xy"}.get(image.axes or "", image.axes)
    if not has_place(image):
        return replace(
            image, data=data, affine=grid_frame(data, voxel_steps(image)[order[: data.ndim]]).affine, axes=axes
        )
    return replace(image, data=data, affine=image.affine[:, [*order, 3]], axes=axes)


def in_itk_frame(image: Image, spacing: Array | None = None) -> Image:
    """Where ITK puts an image that has no place: x runs left, y back and z up, from a first centre at the origin."""
    spacing = voxel_steps(image) if spacing is None else spacing
    directions = LPS_TO_RAS[[1, 0, 2] if image.axes == "yx" else [0, 1, 2], :3][: len(spacing)]
    return with_axes(placed(image.data, directions * spacing[:, None], np.zeros(3)), image.axes)


def x_first(image: Image) -> tuple[Image, bool]:
    """As NIfTI, NRRD and MetaImage hold it, and whether a picture was turned for that. The file then says so."""
    if image.axes != "yx":
        return image, False
    return transposed(in_itk_frame(image) if image.unit == MM and not has_place(image) else image), True


def turned_back(image: Image, turned: bool) -> Image:
    """Undo `x_first`, so that a picture comes back from any format as it went in."""
    image = tidied(image)
    if not is_flat(image):
        return image
    if not turned:  # in the grid frame it is a simulation of ours, stored as its array was
        return with_axes(image, None if image.unit == MM and not has_place(image) else "xy")
    picture = transposed(with_axes(image, "xy"))
    if has_place(picture) and np.allclose(picture.affine[:, [0, 1, 3]], in_itk_frame(picture).affine[:, [0, 1, 3]]):
        return with_axes(grid_frame(picture.data, voxel_steps(picture)), "yx")
    return picture


def leaves_plane(image: Image) -> bool:
    """Whether a 2D image lies off the plane z = 0, where a 2D header could not place it."""
    return image.data.ndim == 2 and image.unit == MM and bool(image.affine[2, [0, 1, 3]].any())
