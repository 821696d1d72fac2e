"""DICOM-SEG: frames that each hold one slice of one segment, and leave out the empty ones."""

from typing import Any

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.io.images.dicom.decoding import stored_pixels
from texinfer.io.images.dicom.frames import Frame, frames_of, pixel_size
from texinfer.io.images.dicom.stacking import picture, volume
from texinfer.io.images.grid import LPS_TO_RAS, has_place, with_axes, without_spacing
from texinfer.io.images.structures import Structures
from texinfer.io.images.voxels import require_voxel_memory
from texinfer.io.read_options import ReadOptions

_ON_A_SLICE = 0.2  # of the distance between slices


def segments(file: Any, options: ReadOptions) -> Structures:
    if "TotalPixelMatrixRows" in file:
        raise InputError("it is the segmentation of a tiled slide, which is not read; export it as a picture")
    frames, stored = frames_of(file), stored_pixels(file)
    names = {int(each.SegmentNumber): str(each.get("SegmentLabel", "")) for each in file.SegmentSequence}
    owners = [frame.tag("SegmentIdentificationSequence", "ReferencedSegmentNumber") for frame in frames]
    kind = file.get("SegmentationType")
    if kind == "FRACTIONAL":
        note("the segmentation holds fractions; a voxel is inside from one half on")
        stored = stored >= float(file.get("MaximumFractionalValue") or 255) / 2
    if kind != "LABELMAP" and None in owners and len(names) > 1:
        raise InputError("its frames do not say which segment they belong to; export it again")
    slices, grid = _lattice(frames, options)

    def draw(number: int) -> Array:
        inside = np.zeros((slices.max() + 1, file.Rows, file.Columns), bool)
        for owner, k, pixels in zip(owners, slices, stored, strict=True):
            if kind == "LABELMAP":
                inside[k] |= pixels == number
            elif owner in (number, None):
                inside[k] |= pixels != 0
        return inside[0] if grid.axes == "yx" else inside.T.reshape(grid.data.shape)

    return Structures({number: name for number, name in names.items() if number}, grid, draw)


def _lattice(frames: list[Frame], options: ReadOptions) -> tuple[Array, Image]:
    """Each frame's slice, and the grid from the first slice to the last."""
    first, file = frames[0], frames[0].file
    like = options.like if isinstance(options.like, Image) else None
    if any(frame.position is None for frame in frames) or pixel_size(first) is None:
        owners = [frame.tag("SegmentIdentificationSequence", "ReferencedSegmentNumber") for frame in frames]
        if len(set(owners)) < len(owners):
            raise InputError("the segmentation's frames have no positions; export it as NRRD or NIfTI")
        return np.zeros(len(frames), int), with_axes(without_spacing(np.zeros((file.Rows, file.Columns), bool)), "yx")
    positions = np.array([frame.position for frame in frames])
    heights = positions @ first.normal
    lowest = frames[heights.argmin()]
    heights -= heights.min()
    gaps = np.diff(np.unique(heights.round(3)))
    stated = [first.tag("PixelMeasuresSequence", tag) for tag in ("SpacingBetweenSlices", "SliceThickness")]
    of_image = None if options.resample else _slice_distance(like, first.normal)  # resampled slices are not the scan's
    candidates = [stated[0], of_image, stated[1], gaps.min() if len(gaps) else 1]
    for gap in (abs(float(each)) for each in candidates if each):
        slices = np.rint(heights / gap).astype(int)
        step = (positions[heights.argmax()] - lowest.position) / slices.max() if slices.max() else first.normal * gap
        if np.linalg.norm(positions - lowest.position - np.outer(slices, step), axis=1).max() <= _ON_A_SLICE * gap:
            break
    else:
        raise InputError("the segmentation's slices are unevenly spaced; export it as NRRD or NIfTI on an even grid")
    if not stated[0] and len(gaps) and gaps.min() > 1.5 * gap:
        warn("the segmentation has no two frames on neighbouring slices; the slices between are left empty")
    require_voxel_memory(shape := (file.Columns, file.Rows, int(slices.max()) + 1), np.uint16)
    if not slices.max() and (like is None or like.data.ndim == 2):
        return slices, picture(np.zeros((file.Rows, file.Columns), np.uint8), lowest)
    grid = volume(np.zeros(shape, np.uint8), lowest, step)
    return slices, grid


def _slice_distance(image: Image | None, normal: Array) -> float | None:
    if image is None or image.data.ndim < 3 or not has_place(image):
        return None
    return float(np.abs(normal @ (LPS_TO_RAS @ image.affine)[:3, :3]).max())
