"""A TIFF's pixels, with each axis taken for what the file says that it is."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from texinfer.data import Array, Image
from texinfer.errors import InputError, listed, note, warn
from texinfer.io.images.colour import channel_of, grey, sole_channel, through_palette
from texinfer.io.images.grid import (
    AXES_FIELD,
    by,
    grid_frame,
    is_flat,
    picture_series,
    placed,
    transposed,
    with_axes,
    without_spacing,
)
from texinfer.io.images.tiff.scales import calibrated, voxel_size
from texinfer.io.images.tiff.writer import AFFINE_FIELD, TYPE_FIELD
from texinfer.io.images.voxels import COPY_AGAIN, require_voxel_memory
from texinfer.io.read_options import ReadOptions

_MOST_COLOURS = 4
_SLICE_AXES = "ZQIS"  # tifffile's letters: depth, and those for pages that the file does not explain


def read(path: Path, options: ReadOptions) -> Image:
    with _complaints_as_errors(), tifffile.TiffFile(path) as file:
        number, alike = _chosen_series(file, options.variable)
        data, axes = _decoded(alike)
        data, axes = _one_channel(data, axes, file, alike[0].keyframe, options)
        imagej = file.imagej_metadata or {}
        data = calibrated(data, imagej) if file.is_imagej else _as_displayed(data, alike[0].keyframe)
        image = _arranged(data.astype(imagej.get(TYPE_FIELD, data.dtype), copy=False), axes)
        spacing = voxel_size(file, number, 2 if is_flat(image) else 3, quiet=bool(options.spacing))
    if spacing is not None:
        image = with_axes(grid_frame(image.data, [*spacing, 1][: min(image.data.ndim, 3)]), image.axes)
    if imagej.get(AXES_FIELD) == "xy" and is_flat(image):
        image = transposed(image)
    if spacing is not None and (stored := imagej.get(AFFINE_FIELD)):
        affine = np.array(stored.split(), float).reshape(3, 4)
        if np.allclose(np.linalg.norm(affine[:, : len(spacing)], axis=0), image.spacing[: len(spacing)], rtol=1e-5):
            image = with_axes(placed(image.data, affine[:, :3].T, affine[:, 3]), image.axes)
    return image


@contextmanager
def _complaints_as_errors() -> Iterator[None]:
    """On a damaged file tifffile logs a line, then returns the pages that it found, or zeros."""
    complaints: list[logging.LogRecord] = []
    logger = logging.getLogger("tifffile")

    def keep(complaint: logging.LogRecord) -> bool:
        complaints.append(complaint)
        return False

    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)
    for complaint in complaints:
        text = complaint.getMessage()
        if complaint.levelno >= logging.ERROR or any(word in text for word in ("missing", "failed", "invalid", "zero")):
            raise InputError(f"the TIFF file is truncated or corrupt; {COPY_AGAIN}")


def _chosen_series(file: Any, variable: str | None) -> tuple[int, list[Any]]:
    """The image that is meant. A plain stack that was written page by page comes as many alike."""
    everything, first = file.series, file.series[0]
    shown = [f"{n} ({each.name[:30] + ', ' * bool(each.name)}{by(each.shape)})" for n, each in enumerate(everything, 1)]
    listing = listed(shown)
    if variable is not None:
        for number, each in enumerate(everything):
            if variable in (str(number + 1), each.name):
                return number, [each]
        raise InputError(f"it has no image {variable}, but holds {listing}; give --variable one of them")
    alike = [other for other in everything if (other.shape, other.dtype) == (first.shape, first.dtype)]
    if len(alike) > 1 and (file.is_ome or first.shape != first.keyframe.shape):
        raise InputError(f"it holds several images, such as fields or wells: {listing}; choose one with --variable")
    if len(alike) < len(everything):
        warn(f"the file holds images of different sizes: {listing}; the first is read, and --variable chooses")
    return 0, alike


def _decoded(alike: list[Any]) -> tuple[Array, str]:
    series, page = alike[0], alike[0].keyframe
    require_voxel_memory((len(alike), *series.shape), series.dtype)
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        codec = getattr(page.compression, "name", page.compression)
        raise InputError(f"its compression, {codec}, is not read; save it uncompressed or with LZW")
    if math.prod(page.chunked) > len(page.dataoffsets):  # tifffile would look for each missing strip
        raise InputError(f"the TIFF file lacks strips that its header promises, as if corrupt; {COPY_AGAIN}")
    parts = [each.asarray(maxworkers=1) for each in alike]
    return (np.stack(parts), f"I{series.axes}") if len(parts) > 1 else (parts[0], series.axes)


def _one_channel(data: Array, axes: str, file: Any, page: Any, options: ReadOptions) -> tuple[Array, str]:
    channel = options.channel
    if axes == "CYX" and len(data) > _MOST_COLOURS and not channel:  # so tifffile labels a stack, unless told
        if len(options.spacing or ()) != 3:
            raise InputError(
                f"it holds {len(data)} channels; choose one with --channel, from 1, "
                "or give --spacing X,Y,Z if they are slices under a wrong name"
            )
        warn(f"the file calls its {len(data)} planes channels; they are read as slices, since --spacing has a z")
        return data, "ZYX"
    if "C" in axes:
        data, axes, channel = channel_of(data, axes.index("C"), channel), axes.replace("C", ""), None
    if "S" not in axes:
        return sole_channel(data, channel), axes
    samples, rest = np.moveaxis(data, axes.index("S"), -1), axes.replace("S", "")
    is_colour = page.photometric not in (tifffile.PHOTOMETRIC.MINISBLACK, tifffile.PHOTOMETRIC.MINISWHITE)
    if channel:
        return channel_of(samples, -1, channel), rest
    if file.is_shaped and axes[-1] != "S" and page.photometric != tifffile.PHOTOMETRIC.SEPARATED:
        same = is_colour and (samples[..., :3] == samples[..., :1]).all()
        return (samples[..., 0], rest) if same else (data, axes)  # tifffile stores 3 or 4 planes as colours
    if page.photometric == tifffile.PHOTOMETRIC.SEPARATED and samples.shape[-1] == 4 and data.dtype.kind == "u":
        white = np.float32(2**page.bitspersample - 1)
        return grey((white - samples[..., :3]) * (white - samples[..., 3:]) / white), rest
    has_alpha = samples.shape[-1] == 2 and (any(page.extrasamples) or not np.ptp(samples[..., 1]))
    is_grey = samples.shape[-1] <= _MOST_COLOURS and (samples[..., :3] == samples[..., :1]).all()
    return grey(samples) if is_colour or has_alpha or is_grey else channel_of(samples, -1, None), rest


def _as_displayed(data: Array, page: Any) -> Array:
    """Not for ImageJ, where a palette or an inversion is only a way to view the values."""
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
        palette = page.colormap.T
        return through_palette(
            data.view("u1") if data.dtype == bool else data,
            (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8),
        )
    if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and data.dtype.kind in "bu":
        note("the file stores white as 0; it is read as displayed")
        return ~data if data.dtype == bool else np.asarray(2**page.bitspersample - 1 - data)
    return data


def _arranged(data: Array, axes: str) -> Image:
    """A picture is row, column; a stack is x, y, z, as in NIfTI. Any other axis comes fourth."""
    if "Y" in axes and "X" in axes:
        data = np.moveaxis(data, [axes.index("Y"), axes.index("X")], [-2, -1])
        axes = axes.replace("Y", "").replace("X", "") + "YX"
    if data.ndim <= 2:
        return with_axes(without_spacing(data), "yx")
    depth = axes.find("Z") if "Z" in axes else max(map(axes.rfind, _SLICE_AXES))
    if depth >= 0:
        return without_spacing(np.moveaxis(data, depth, -3).T)
    kind = "time points" if axes[0] == "T" else f"frames ({tifffile.TIFF.AXES_NAMES.get(axes[0], axes[0])})"
    return picture_series(with_axes(without_spacing(data.T.swapaxes(0, 1)[:, :, None]), "yx"), kind)
