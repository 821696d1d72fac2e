"""A DICOM file or folder as an image, or as the structures that it outlines."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from texinfer.data import Image
from texinfer.errors import InputError
from texinfer.io.images.dicom.contours import contours
from texinfer.io.images.dicom.decoding import stored_pixels
from texinfer.io.images.dicom.files import dataset, require_pixels, series_in
from texinfer.io.images.dicom.frames import frame_count, frames_of
from texinfer.io.images.dicom.segments import segments
from texinfer.io.images.dicom.slides import slide
from texinfer.io.images.dicom.stacking import of_one_volume, stacked
from texinfer.io.images.dicom.suv import is_pet, suv_factors
from texinfer.io.images.dicom.values import frame_values, zero_counts
from texinfer.io.images.structures import Structures
from texinfer.io.images.voxels import require_voxel_memory
from texinfer.io.read_options import ReadOptions


def read(path: Path, options: ReadOptions) -> Image | Structures:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pydicom|.*nicom")  # about tags that we do not use
        files = series_in(path, options.variable) if path.is_dir() else [dataset(path)]
        if not files:
            raise InputError("the folder holds no DICOM images; give one file, or a folder of slices")
        first = files[0]
        if options.suv is True and not is_pet(first):
            raise InputError(f"--suv is for PET, and its Modality is {first.get('Modality') or 'not stated'}")
        if "ROIContourSequence" in first:
            return contours(first, options)
        require_pixels(first)
        require_voxel_memory((first.Columns, first.Rows, sum(map(frame_count, files))), np.float32)
        if "SegmentSequence" in first:
            return segments(first, options)
        if "TotalPixelMatrixRows" in first:
            if len(files) > 1:
                raise InputError(
                    f"the folder holds {len(files)} pictures of a slide, such as its levels; give one file"
                )
            return slide(frames_of(first), stored_pixels(first), options.channel)
        return _scan(files, options)


def _scan(files: list[Any], options: ReadOptions) -> Image:
    frames = of_one_volume([frame for file in files for frame in frames_of(file)])
    factors = suv_factors(frames) if options.suv and is_pet(files[0]) else None
    pictures, decoded, stored = [], None, np.empty(0)
    for number, frame in enumerate(frames):
        if frame.file is not decoded:
            decoded, stored = frame.file, stored_pixels(frame.file)
        values = frame_values(stored[frame.index][frame.part], frame, options.channel, as_displayed=not factors)
        pictures.append(values * np.float64(factors[number]) if factors else values)
    return replace(stacked(frames, pictures, options), zero_counts=zero_counts(frames[0]))
