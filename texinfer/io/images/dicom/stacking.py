"""Frames put in order, as a picture, a volume or a series of either."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.io.images.dicom.frames import Frame, pixel_size
from texinfer.io.images.grid import LPS_TO_RAS, grid_frame, picture_series, placed, with_axes, without_spacing
from texinfer.io.read_options import ReadOptions

_EVEN = 0.05  # of the distance between slices: more than rounding, far less than a missing slice
_ROUNDING = 0.101  # mm: some scanners give positions to one decimal
_SAME_SLICE = 1e-3  # mm
_TO_RAS = LPS_TO_RAS.diagonal()[:3]
_VIEW_TAGS = ("ViewPosition", "ImageLaterality", "Laterality", "PatientOrientation", "ViewCodeSequence")
_SERIES_VECTORS = ("TimeSliceVector", "TimeSlotVector", "AngularViewVector", "EnergyWindowVector", "DetectorVector")


def of_one_volume(frames: list[Frame]) -> list[Frame]:
    """The frames without a localizer or copies."""
    unique = list({_identity(frame): frame for frame in frames}.values())
    if len(unique) < len(frames):
        note(f"{len(frames) - len(unique)} slices are in the folder twice, and are read once")
    planes = [np.zeros((2, 3)) if frame.axes is None else frame.axes for frame in unique]
    usual = np.median(planes, axis=0)
    kept = [frame for frame, plane in zip(unique, planes, strict=True) if np.abs(plane - usual).max() <= 1e-3]
    if len(kept) < len(unique):
        localizers = sum("LOCALIZER" in (frame.file.get("ImageType") or "") for frame in unique)
        if len(unique) - len(kept) > max(localizers, 1) or len(kept) < 2:
            raise InputError("its slices are not parallel; keep one volume's files in the folder")
        warn(f"{len(unique) - len(kept)} of {len(unique)} pictures lie in another plane, as a localizer does: left out")
    if len({(frame.file.Rows, frame.file.Columns) for frame in kept}) > 1:
        raise InputError("its slices differ in size; keep one volume's files in the folder")
    return kept


def stacked(frames: list[Frame], pictures: list[Array], options: ReadOptions) -> Image:
    first, quiet = frames[0], bool(options.spacing)
    pixel_size(first, quiet=quiet)
    if len(frames) == 1:
        return picture(pictures[0], first)
    many_files = frames[-1].file is not first.file
    has_own = many_files or "PerFrameFunctionalGroupsSequence" in first.file
    positions = np.array([frame.position for frame in frames if frame.position is not None])
    if len(positions) == len(frames) and (has_own or np.ptp(positions, axis=0).any()):
        return _by_position(frames, pictures, positions, options)
    if many_files:
        pictures = [pictures[index] for index in _by_number(frames)]
    if kind := _not_space(first.file):
        return picture_series(picture(np.stack(pictures, axis=-1)[:, :, None], first), kind)
    if many_files:
        warn("the slices have no positions, and are stacked by InstanceNumber")
    gap = first.tag("PixelMeasuresSequence", "SpacingBetweenSlices")
    if not gap and (gap := first.file.get("SliceThickness")) and not quiet:
        warn("the slices are taken to be SliceThickness apart, as nothing else places them")
    return volume(np.stack(pictures).T, first, first.normal * float(gap or 0))


def volume(data: Array, first: Frame, step: Array) -> Image:
    """Columns by rows by slices, from the first slice and the LPS step to the next."""
    steps = _steps(first, step)
    if steps is None or not (np.linalg.norm(steps, axis=1) > 0).all():
        return without_spacing(data)
    if first.position is None:
        return grid_frame(data, np.linalg.norm(steps, axis=1))
    return placed(data, steps, first.position * _TO_RAS)


def picture(data: Array, frame: Frame) -> Image:
    """A picture is row, column."""
    steps = _steps(frame, frame.normal)
    if steps is None or not (np.linalg.norm(steps, axis=1) > 0).all():
        image = without_spacing(data)
    elif frame.position is None:
        image = grid_frame(data, np.linalg.norm(steps[[1, 0, 2][: min(data.ndim, 3)]], axis=1))
    else:
        image = placed(data, steps[1::-1], frame.position * _TO_RAS)
    return with_axes(image, "yx")


def _steps(frame: Frame, step: Array) -> Array | None:
    """The RAS steps from one column, row and slice to the next."""
    size, axes = pixel_size(frame), np.eye(3)[:2] if frame.axes is None else frame.axes
    return None if size is None else np.array([axes[0] * size[1], axes[1] * size[0], step]) * _TO_RAS


def _identity(frame: Frame) -> Any:
    file, place = frame.file, None if frame.position is None else tuple(frame.position)
    return file.get("SOPInstanceUID") or id(file), frame.index, place, _turn(frame)


def _turn(frame: Frame) -> tuple[float, ...]:
    """What orders the frames that share a position."""
    file = frame.file
    numbers = [
        frame.tag("FrameContentSequence", "TemporalPositionIndex"),
        *map(file.get, ("TemporalPositionIdentifier", "EchoNumbers", "AcquisitionNumber", "InstanceNumber")),
    ]
    return (*(float(np.ravel(number or 0)[0]) for number in numbers), frame.index)


def _by_number(frames: Sequence[Frame]) -> list[int]:
    views = {tuple(str(frame.file.get(tag, "")) for tag in _VIEW_TAGS) for frame in frames}
    if len(views) > 1:
        raise InputError(f"the series holds {len(views)} different views, not the slices of a volume; give one file")
    numbers = [frame.file.get("InstanceNumber") for frame in frames]
    if None in numbers or len(set(numbers)) < len(numbers):
        raise InputError("its pictures have no positions or numbers to sort them by; give one file")
    return sorted(range(len(frames)), key=numbers.__getitem__)


def _not_space(file: Any) -> str | None:
    """What the frames of a file without positions are, if they are no slices."""
    for vector in _SERIES_VECTORS:
        if len(np.unique(file.get(vector) or 0)) > 1:
            if len(np.unique(file.get("SliceVector") or 0)) > 1:
                raise InputError(f"its frames run over both slices and {vector}; export one volume")
            return f"frames of its {vector}"
    if file.get("Modality") in ("US", "XA", "RF", "ES", "IVUS"):
        return None if file.get("SpacingBetweenSlices") else "time points"
    timed = file.get("FrameTime") or file.get("FrameTimeVector")
    return "time points" if timed and not (file.get("SpacingBetweenSlices") or file.get("SliceThickness")) else None


def _by_position(frames: list[Frame], pictures: list[Array], positions: Array, options: ReadOptions) -> Image:
    heights = positions @ frames[0].normal
    order = np.argsort(heights, kind="stable")
    levels = np.split(order, np.flatnonzero(np.diff(heights[order]) > _SAME_SLICE) + 1)
    if len(set(map(len, levels))) > 1:
        raise InputError("some slices share a position (copies, echoes or time points); keep one volume's files")
    table = np.array([sorted(level, key=lambda index: _turn(frames[index])) for level in levels])  # slice by turn
    if len(levels) == 1:
        data = np.stack([pictures[index] for index in table[0]], axis=-1)[:, :, None]
        return picture_series(picture(data, frames[0]), "frames at one position")
    volumes = [_slices([frames[i] for i in turn], [pictures[i] for i in turn], options) for turn in table.T]
    if len(volumes) == 1:
        return volumes[0]
    note(f"the series holds {len(volumes)} volumes (time points, echoes or the like), along a fourth axis")
    return Image(np.stack([each.data for each in volumes], axis=-1), volumes[0].affine, volumes[0].unit)


def _slices(frames: list[Frame], pictures: list[Array], options: ReadOptions) -> Image:
    positions, normal = np.array([frame.position for frame in frames]), frames[0].normal
    step = np.round((positions[-1] - positions[0]) / (len(frames) - 1), 10)
    heights = (positions - positions[0]) @ normal
    gaps, sizes = np.diff(heights), np.array([size for frame in frames if (size := pixel_size(frame)) is not None])
    astray = np.abs(heights - np.arange(len(frames)) * gaps.mean()).max()
    sideways = np.linalg.norm(positions - positions[0] - np.outer(heights / gaps.mean(), step), axis=1).max()
    fault = None
    if astray > max(min(_ROUNDING, gaps.mean() / 5), _EVEN * gaps.mean()) and (
        np.ptp(gaps) > _EVEN * gaps.mean() or astray > gaps.mean() / 2
    ):
        fault = f"its slices are {gaps.min():.4g} to {gaps.max():.4g} mm apart, as if some were missing"
    elif len(sizes) and np.ptp(sizes, axis=0).max() > 1e-3 * sizes.min():
        fault = f"its slices have pixels of {sizes[:, 0].min():.4g} to {sizes[:, 0].max():.4g} mm"
    elif len(sizes) and sideways > max(1.5 * _ROUNDING, sizes.min() / 4):
        fault = f"some slices are shifted in their plane, by up to {sideways:.3g} mm"
    if fault is None:
        return volume(np.stack(pictures).T, frames[0], step)
    if not options.resample or len(sizes) < len(frames):
        raise InputError(f"{fault}; check the series, or interpolate it with --resample MM")
    warn(f"{fault}; --resample interpolates between them")
    return _evened(frames, pictures, heights, step / gaps.mean(), options.resample[-1])


def _evened(frames: list[Frame], pictures: list[Array], heights: Array, rise: Array, gap: float) -> Image:
    """Slices `gap` mm apart, with the first one's pixels. `rise` is the move in space for each mm of height."""
    from texinfer.io.images.resampling import sampled_on

    count = int(heights[-1] / gap + 1e-6) + 1
    require_memory(16.0 * count * pictures[0].size, f"a volume of {count:,} slices", "give --resample a larger size")
    fill, aligned = min(pixels.min() for pixels in pictures), []
    for frame, pixels, height in zip(frames, pictures, heights, strict=True):
        grid = picture(pixels, frames[0])
        grid.affine[:3, 3] += height * rise * _TO_RAS
        aligned.append(sampled_on(picture(pixels, frame), grid, nearest=False, fill=fill))
    places = np.interp(np.arange(count) * gap, heights, np.arange(len(heights)))
    below = np.minimum(places.astype(int), len(heights) - 2).tolist()
    slices = [aligned[k] + float(at - k) * (aligned[k + 1] - aligned[k]) for k, at in zip(below, places, strict=True)]
    return volume(np.stack(slices).T, frames[0], rise * gap)
