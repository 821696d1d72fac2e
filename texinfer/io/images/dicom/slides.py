"""A whole-slide image, whose frames are the tiles of one picture."""

import math

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note
from texinfer.io.images.colour import channel_of
from texinfer.io.images.dicom.frames import Frame, pixel_size
from texinfer.io.images.dicom.values import frame_values
from texinfer.io.images.grid import grid_frame, with_axes, without_spacing
from texinfer.io.images.voxels import COPY_AGAIN, require_voxel_memory


def slide(frames: list[Frame], stored: Array, channel: int | None) -> Image:
    file = frames[0].file
    shape, tile = (file.TotalPixelMatrixRows, file.TotalPixelMatrixColumns), (file.Rows, file.Columns)
    paths = [str(path.get("OpticalPathIdentifier")) for path in file.get("OpticalPathSequence") or []] or [""]
    if int(file.get("TotalPixelMatrixFocalPlanes") or 1) > 1:
        raise InputError(f"the slide has {file.TotalPixelMatrixFocalPlanes} focal planes; export one of them")
    require_voxel_memory((*shape, *stored.shape[3:], len(paths)), stored.dtype)
    if frames[0].group("PlanePositionSlideSequence"):
        places = [_stated_place(frame, paths) for frame in frames]
    else:  # row by row, and one optical path after another
        counts = (len(paths), *(math.ceil(size / side) for size, side in zip(shape, tile, strict=True)))
        if math.prod(counts) != len(frames):
            raise InputError(f"it holds {len(frames):,} of the slide's {math.prod(counts):,} tiles; {COPY_AGAIN}")
        places = [(path, row * tile[0], column * tile[1]) for path, row, column in np.ndindex(counts)]
    if len(set(places)) < len(places):
        raise InputError("several tiles of the slide share a place, as focal planes do; export one plane")
    whole = np.zeros((len(paths), *shape, *stored.shape[3:]), stored.dtype)
    for (path, row, column), pixels in zip(places, stored, strict=True):
        target = whole[path, max(row, 0) : row + tile[0], max(column, 0) : column + tile[1]]
        target[:] = pixels[max(-row, 0) :, max(-column, 0) :][: target.shape[0], : target.shape[1]]
    note(f"the slide's {len(frames):,} tiles are joined into one picture")
    if len(paths) > 1:
        data = frame_values(channel_of(whole, 0, channel), frames[0], None)
    else:
        data = frame_values(whole[0], frames[0], channel)
    size = pixel_size(frames[0])
    return with_axes(without_spacing(data) if size is None else grid_frame(data, size), "yx")


def _stated_place(frame: Frame, paths: list[str]) -> tuple[int, int, int]:
    place = frame.group("PlanePositionSlideSequence")[0]
    path = str(frame.tag("OpticalPathIdentificationSequence", "OpticalPathIdentifier"))
    row, column = place.RowPositionInTotalImagePixelMatrix, place.ColumnPositionInTotalImagePixelMatrix
    return paths.index(path) if len(paths) > 1 else 0, row - 1, column - 1
