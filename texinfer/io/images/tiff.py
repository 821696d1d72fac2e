"""TIFF pictures and stacks, with ImageJ's and OME's voxel sizes."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

import numpy as np
import tifffile

from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.io.images.colour import grey, through_palette
from texinfer.io.images.grid import by, grid_frame, placed, without_spacing
from texinfer.io.images.voxels import COPY_AGAIN, planes, require_voxel_memory
from texinfer.io.read_options import ReadOptions
from texinfer.io.units import as_typed, millimetres

_AFFINE = "texinfer_affine"  # our line in ImageJ's description: TIFF has no orientation of its own
_RESOLUTION_UNITS = {2: "inch", 3: "cm", 4: "mm", 5: "um"}
_SCREEN_DPI = (1, 72, 96)  # what programs write when they know nothing
_MOST_CHANNELS = 4
_CLASSIC_BYTES = 2**32 - 2**25


def read(path: Path, options: ReadOptions) -> Image:
    with _complaints_as_errors(), tifffile.TiffFile(path) as file:
        data = _pixels(file, path)
        data = data if data.ndim == 2 else data.T  # a stack's axes are x, y, z, as in NIfTI
        spacing = _spacing(file, data.ndim, quiet=bool(options.spacing))
        stored = (file.imagej_metadata or {}).get(_AFFINE)
    if spacing is None:
        return without_spacing(data)
    if stored:
        affine = np.array(stored.split(), float).reshape(3, 4)
        if np.allclose(np.linalg.norm(affine[:, : len(spacing)], axis=0), spacing, rtol=1e-5):
            return placed(data, affine[:, :3].T, affine[:, 3])
    return grid_frame(data, spacing)


def write(image: Image, stream: IO[bytes]) -> None:
    data = image.data
    shape, pages = (data.shape, iter([data])) if data.ndim == 2 else (data.shape[::-1], planes(data))
    description: dict[str, Any] = {}
    resolution = None
    if image.unit == MM:
        steps = np.linalg.norm(image.affine[:3, :3], axis=0).tolist()
        width, height = steps[1::-1] if data.ndim == 2 else steps[:2]
        resolution = _per_mm(width), _per_mm(height)
        description = {"unit": "mm", _AFFINE: " ".join(map(repr, image.affine[:3].ravel().tolist()))}
        description |= {"spacing": steps[2]} if data.ndim > 2 else {}
    with tifffile.TiffWriter(
        tifffile.FileHandle(stream, "wb", name="image"), bigtiff=data.nbytes > _CLASSIC_BYTES
    ) as file:
        file.write(
            (np.asarray(page, data.dtype).tobytes() for page in pages),
            shape=shape,
            dtype=data.dtype,
            photometric="minisblack",
            rowsperstrip=shape[-2],
            resolution=resolution,
            resolutionunit="none",
            description=tifffile.imagej_description(shape, "TZYX"[-data.ndim :], **description),
            metadata=None,
        )


def _per_mm(step: float) -> tuple[int, int]:
    ratio = Fraction(1 / step).limit_denominator(int(min(1e9, 1e9 * step)) or 1)
    return ratio.numerator, ratio.denominator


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


def _pixels(file: Any, path: Path) -> Array:
    """Pages by rows by columns, in one grey channel."""
    series, page = file.series[0], file.series[0].keyframe
    alike = [other for other in file.series if (other.shape, other.dtype) == (series.shape, series.dtype)]
    if len(alike) < len(file.series):
        warn(f"the file holds {len(file.series)} images of different sizes; the first, {by(series.shape)}, is read")
    if len(alike) > 1 and series.shape != page.shape:
        raise InputError(f"it holds {len(alike)} stacks of {by(series.shape)}; save the one that you want alone")
    require_voxel_memory((len(alike), *series.shape), series.dtype)
    if page.compression in tifffile.TIFF.DECOMPRESSORS and page.predictor in tifffile.TIFF.UNPREDICTORS:
        parts = [each.asarray(maxworkers=1) for each in alike]
    else:
        parts = [_through_pillow(path, each) for each in alike]
    data, axes = (np.stack(parts), f"I{series.axes}") if len(parts) > 1 else (parts[0], series.axes)
    if "S" in axes and page.photometric == tifffile.PHOTOMETRIC.RGB and file.is_shaped and axes[-1] != "S":
        data = np.moveaxis(data, axes.index("S"), -1)  # tifffile stores a stack of 3 or 4 planes as colours
        same = (data[..., :3] == data[..., :1]).all()
        data = data[..., 0] if same else np.moveaxis(data, -1, axes.index("S"))
    elif "S" in axes and data.shape[axes.index("S")] <= _MOST_CHANNELS:
        data = grey(np.moveaxis(data, axes.index("S"), -1))
    elif axes == "CYX" and len(data) > _MOST_CHANNELS:  # as tifffile labels a stack unless it is told otherwise
        warn(f"the file calls its {len(data)} planes channels; they are read as slices")
    elif "C" in axes:
        raise InputError(f"it holds {data.shape[axes.index('C')]} channels; save the one that you want alone")
    if file.is_imagej:  # there a palette or an inversion is only a way to view the values
        return data
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
        palette = page.colormap.T
        return through_palette(data, (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8))
    if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and data.dtype.kind == "u":
        note("the file stores white as 0; it is read as displayed")
        return np.asarray(2**page.bitspersample - 1 - data)
    return data


def _through_pillow(path: Path, series: Any) -> Array:
    """tifffile leaves LZW, JPEG and fax coding to an optional package, and Pillow has them."""
    from PIL.TiffImagePlugin import TiffImageFile

    page = series.keyframe
    try:
        with TiffImageFile(path) as picture:
            frames = []
            for each in series.pages:
                picture.seek(each.index)
                frames.append(np.array(picture))
        data = np.stack(frames).reshape(series.shape)
        if data.itemsize < series.dtype.itemsize or page.planarconfig != 1:
            raise ValueError("Pillow would lose depth or mix the planes")
    except (OSError, ValueError, SyntaxError) as error:
        codec = getattr(page.compression, "name", page.compression)
        raise InputError(
            f"its {codec} compression is corrupt or needs a codec; pip install imagecodecs, or save it uncompressed"
        ) from error
    inverted = page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and page.bitspersample <= 8  # by Pillow
    return np.asarray(~data if inverted else data, series.dtype)


def _spacing(file: Any, dimension: int, quiet: bool) -> Array | None:
    """The voxel size in mm along the array's axes, if the file gives all of it."""
    sizes = _ome_sizes(file) or _tag_sizes(file, dimension, quiet)
    sizes = sizes[1::-1] if dimension == 2 else sizes
    known = [size for size in sizes if size and 0 < size < math.inf]
    if len(known) == 2 < dimension and not quiet:
        note(f"the file gives pixels of {by(known)} mm but no distance between slices")
    return as_typed(known, single=True) if len(known) == min(dimension, 3) else None


def _ome_sizes(file: Any) -> list[float | None]:
    if not file.is_ome:
        return []
    from xml.etree import ElementTree

    pixels = ElementTree.fromstring(file.ome_metadata).find(".//{*}Pixels")
    if pixels is None or not pixels.get("PhysicalSizeX"):
        return []
    return [
        float(pixels.get(f"PhysicalSize{axis}", 0)) * (millimetres(pixels.get(f"PhysicalSize{axis}Unit", "um")) or 0)
        for axis in "XYZ"
    ]


def _tag_sizes(file: Any, dimension: int, quiet: bool) -> list[float | None]:
    tags, imagej = file.series[0].keyframe.tags, file.imagej_metadata or {}
    ratios = [tags.valueof(f"{axis}Resolution", (1, 1) if "unit" in imagej else (0, 1)) for axis in "XY"]
    unit = str(imagej.get("unit") or _RESOLUTION_UNITS.get(tags.valueof("ResolutionUnit", 2), ""))
    if not all(count and length for count, length in ratios) or not millimetres(unit):
        return []
    sizes = [length / count for count, length in ratios]
    if "unit" not in imagej:
        if unit == "inch" and any(math.isclose(1 / sizes[0], dpi, rel_tol=1e-3) for dpi in _SCREEN_DPI):
            return []
        if not quiet:
            note(f"the pixel size comes from the file's resolution of {1 / sizes[0]:.6g} per {unit}")
    elif dimension > 2:
        if "spacing" not in imagej and not quiet:
            warn(f"the file gives no distance between slices, which to ImageJ means 1 {unit}; --spacing changes it")
        sizes.append(abs(float(imagej.get("spacing", 1))))
    units = [unit, str(imagej.get("yunit", unit)), str(imagej.get("zunit", unit))]
    return [size * (millimetres(name) or 0) for size, name in zip(sizes, units, strict=False)]
