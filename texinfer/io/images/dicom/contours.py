"""RTSTRUCT: outlines in the patient, filled on the voxels of an image."""

from dataclasses import replace
from typing import Any

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, warn
from texinfer.io.images.grid import LPS_TO_RAS, has_place
from texinfer.io.images.placing import voxel_indices
from texinfer.io.images.structures import Structures
from texinfer.io.read_options import ReadOptions

_ON_A_SLICE = 0.2  # of the distance between slices


def contours(file: Any, options: ReadOptions) -> Structures:
    outlines = {int(each.ReferencedROINumber): _closed(each) for each in file.ROIContourSequence}
    names = {int(each.ROINumber): str(each.get("ROIName", "")) for each in file.StructureSetROISequence}
    names = {number: name for number, name in names.items() if outlines.get(number)}
    like = options.like
    if not isinstance(like, Image):
        raise InputError(
            "it is an RTSTRUCT, whose outlines need an image to be filled on; use convert --like IMAGE to make a mask"
        )
    if not has_place(like) or options.spacing:
        raise InputError(
            "an RTSTRUCT needs an image with its own place in the patient; give the scan, and no --spacing"
        )
    grid = replace(like, data=np.zeros(like.data.shape[:3], np.uint8))

    def draw(number: int) -> Array:
        rings = [_points(contour) for contour in outlines[number]]
        return _filled([voxel_indices(ring, grid) for ring in rings], grid, bool(options.resample))

    return Structures(names, grid, draw)


def _closed(structure: Any) -> list[Any]:
    drawn = structure.get("ContourSequence") or []
    return [contour for contour in drawn if str(contour.get("ContourGeometricType", "CLOSED")).startswith("CLOSED")]


def _points(contour: Any) -> Array:
    numbers = contour.ContourData
    if isinstance(numbers, bytes):  # beyond 64 kB an explicit file stores it without its type
        numbers = numbers.rstrip(b"\0 ").split(b"\\")
    points = np.array(numbers, float).reshape(-1, 3)
    if not np.isfinite(points).all() or len(points) != int(contour.get("NumberOfContourPoints") or len(points)):
        raise ValueError("a contour lacks some of its points")
    return np.asarray(points * LPS_TO_RAS.diagonal()[:3])


def _filled(rings: list[Array], grid: Image, resampled: bool) -> Array:
    """A voxel is inside if its centre is. The rings of one plane combine by the even-odd rule, so holes stay."""
    spread = np.max([np.ptp(ring, axis=0) for ring in rings], axis=0)
    axis = 2 - int(spread[::-1].argmin())
    if spread[axis] > 1:
        raise InputError("its outlines do not lie in the image's slices; give the scan that they were drawn on")
    inside = np.zeros((*grid.data.shape, 1)[:3], bool)
    sheets = np.moveaxis(inside, axis, 0)
    heights = np.array([ring[:, axis].mean() for ring in rings])
    order = np.argsort(heights)
    planes = np.split(order, np.flatnonzero(np.diff(heights[order]) > 0.02) + 1)
    levels = np.array([heights[plane].mean() for plane in planes])
    reach = _reach(levels, resampled)
    if levels.min() < -0.5 - reach or levels.max() > len(sheets) - 0.5 + reach or _leaves(rings, inside.shape, axis):
        warn("some outlines reach beyond the image; only what lies in it is used")
    for k, sheet in enumerate(sheets):
        nearest = np.abs(levels - k).argmin()
        if abs(levels[nearest] - k) <= reach:
            sheet[:] = _even_odd([np.delete(rings[i], axis, axis=1) for i in planes[nearest]], sheet.shape)
    if not inside.any():
        raise InputError("its outlines enclose no voxel of the image; check that they belong together")
    return inside.reshape(grid.data.shape)


def _reach(levels: Array, resampled: bool) -> float:
    """How far, in slices, a plane of outlines holds. One drawn on another scan stands for a slab of that scan."""
    gap = float(np.median(np.diff(levels))) if len(levels) > 1 else 1.0
    if not resampled and np.abs(levels - np.rint(levels)).max() <= _ON_A_SLICE:
        if gap > 1.5:
            warn("the outlines skip slices, which are left empty; if they were drawn on thicker ones, give --resample")
        return 0.5
    if not resampled:
        warn("the outlines were drawn on other slices than the image's; each slice takes the nearest of them")
    return gap / 2 + 1e-6


def _leaves(rings: list[Array], shape: tuple[int, ...], axis: int) -> bool:
    points = np.delete(np.vstack(rings), axis, axis=1)
    return bool((points < -1).any() or (points > np.delete(shape, axis)).any())


def _even_odd(rings: list[Array], shape: tuple[int, ...]) -> Array:
    """Each edge flips the voxels that lie past it on every row that it crosses."""
    start, end = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    rows = np.arange(shape[0])[:, None]
    row, edge = np.nonzero((start[:, 0] <= rows) != (end[:, 0] <= rows))
    along = (row - start[edge, 0]) / (end[edge, 0] - start[edge, 0])
    crossing = start[edge, 1] + along * (end[edge, 1] - start[edge, 1])
    flips = np.zeros((shape[0], shape[1] + 1), int)
    np.add.at(flips, (row, np.clip(np.ceil(crossing), 0, shape[1]).astype(int)), 1)
    return np.asarray(flips.cumsum(axis=1)[:, :-1] % 2 == 1)
