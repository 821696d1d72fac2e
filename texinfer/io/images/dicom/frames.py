"""A DICOM file's frames, each with its own tags and its place in the patient."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, note, warn
from texinfer.io.images.voxels import COPY_AGAIN

_MOST_FRAMES = 100_000
_CENTIMETRES = 3  # as an ultrasound region's unit


@dataclass(frozen=True, eq=False)
class Frame:
    file: Any
    index: int
    position: Array | None = None  # of the first pixel, in LPS mm
    axes: Array | None = None  # (2, 3): the directions in which the column and the row number rise
    part: tuple[slice, slice] = (slice(None), slice(None))  # of the stored picture, which a mosaic shares out

    @property
    def normal(self) -> Array:
        return np.array([0.0, 0.0, 1.0]) if self.axes is None else np.cross(*self.axes)

    def group(self, name: str) -> Any:
        """The items of a functional group, the frame's own or the shared one, or of the file's sequence."""
        per_frame = self.file.get("PerFrameFunctionalGroupsSequence") or []
        own = [per_frame[self.index]] if self.index < len(per_frame) else []
        holders = (*own, *(self.file.get("SharedFunctionalGroupsSequence") or []), self.file)
        return next((items for holder in holders if (items := holder.get(name))), [])

    def tag(self, group: str, name: str) -> Any:
        """A frame's value: an enhanced file keeps it in a functional group, and others at the top."""
        items = self.group(group)
        return items[0].get(name) if items and name in items[0] else self.file.get(name)

    def placed(self) -> Self:
        position, cosines = (
            self.tag(group, name) or self.tag("DetectorInformationSequence", name)
            for group, name in [
                ("PlanePositionSequence", "ImagePositionPatient"),
                ("PlaneOrientationSequence", "ImageOrientationPatient"),
            ]
        )
        return replace(
            self,
            position=np.array(position, float) if position else None,
            axes=np.array(cosines, float).reshape(2, 3) if cosines else None,
        )


def frame_count(file: Any) -> int:
    return int(file.get("NumberOfFrames") or 1)


def frames_of(file: Any) -> list[Frame]:
    if frame_count(file) > _MOST_FRAMES:
        raise InputError(f"its header promises over {_MOST_FRAMES:,} frames; {COPY_AGAIN}")
    frames = [Frame(file, index).placed() for index in range(frame_count(file))]
    first = frames[0]
    if "MOSAIC" in (file.get("ImageType") or ""):
        return _mosaic(first)
    if len(frames) > 1 and first.position is not None and (offsets := file.get("GridFrameOffsetVector")):  # a dose
        return [
            replace(frame, position=first.position + (float(offset) - float(offsets[0])) * first.normal)
            for frame, offset in zip(frames, offsets, strict=True)
        ]
    return frames


def pixel_size(frame: Frame, *, quiet: bool = True) -> Array | None:
    """The mm from one row to the next, and from one column to the next."""
    file = frame.file
    size, detector = frame.tag("PixelMeasuresSequence", "PixelSpacing"), file.get("ImagerPixelSpacing")
    factor = float(file.get("EstimatedRadiographicMagnificationFactor") or 0)
    if detector and factor > 1 and (not size or size == detector):
        if not quiet:
            note(f"the pixel size in the tissue is the detector's, divided by the stated magnification of {factor:g}")
        return np.array(detector, float) / factor
    if not size and detector and not quiet:
        note("the pixel size is ImagerPixelSpacing, which holds at the detector: tissue is magnified on it")
    size = size or detector or file.get("ImagePlanePixelSpacing")
    return np.array(size, float) if size else _ultrasound_pixel_size(file, quiet)


def _ultrasound_pixel_size(file: Any, quiet: bool) -> Array | None:
    sizes = {
        (round(abs(region.PhysicalDeltaY) * 10, 12), round(abs(region.PhysicalDeltaX) * 10, 12))
        for region in file.get("SequenceOfUltrasoundRegions") or []
        if region.get("PhysicalUnitsXDirection") == region.get("PhysicalUnitsYDirection") == _CENTIMETRES
    }
    if len(sizes) > 1 and not quiet:
        warn("the regions of the ultrasound picture differ in scale, so it has no one pixel size; give --spacing")
    return np.array(sizes.pop()) if len(sizes) == 1 else None


def _mosaic(whole: Frame) -> list[Frame]:
    """Siemens stores a volume's slices side by side in one picture, whose position is that of the whole sheet."""
    from nibabel.nicom import csareader

    file, size = whole.file, pixel_size(whole)
    header = csareader.get_csa_header(file)
    count = csareader.get_n_mosaic(header) if header else None
    normal = csareader.get_slice_normal(header) if header else None
    if not count and (0x0019, 0x100A) in file:
        value = file[0x0019, 0x100A].value
        count = int.from_bytes(value, "little") if isinstance(value, bytes) else int(value)
    gap = float(file.get("SpacingBetweenSlices") or file.get("SliceThickness") or 0)
    side = math.ceil(math.sqrt(count or 1))
    if not (count and gap) or file.Rows % side or file.Columns % side or size is None:
        raise InputError("it is a Siemens mosaic whose header no longer says how it is laid out; export it again")
    if whole.position is None or whole.axes is None:
        raise InputError("it is a Siemens mosaic without a position; export it again")
    if normal is None:
        warn("the mosaic's header does not say which way its slices run, so the volume may be mirrored")
    rows, columns = file.Rows // side, file.Columns // side
    start = (
        whole.position + np.array([(file.Columns - columns) * size[1], (file.Rows - rows) * size[0]]) / 2 @ whole.axes
    )
    step = gap * (whole.normal if normal is None else normal)
    parts = [
        np.s_[i * rows : (i + 1) * rows, j * columns : (j + 1) * columns] for i in range(side) for j in range(side)
    ]
    return [replace(whole, position=start + k * step, part=parts[k]) for k in range(count)]
