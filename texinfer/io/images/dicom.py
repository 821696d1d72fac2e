"""DICOM: a picture, a multi-frame file or a folder of slices, as displayed before any window is applied."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.pixels import apply_color_lut, apply_modality_lut, get_decoder

from texinfer.data import Array, Image
from texinfer.errors import InputError, errors_name_file, note, warn
from texinfer.io.formats import DICOM
from texinfer.io.images.colour import grey
from texinfer.io.images.grid import LPS_TO_RAS, grid_frame, placed, without_spacing
from texinfer.io.images.voxels import COPY_AGAIN, require_voxel_memory
from texinfer.io.read_options import ReadOptions

_EVEN = 0.05  # of the distance between slices: more than rounding, far less than a missing slice
_MOST_FRAMES = 100_000
_TO_RAS = LPS_TO_RAS.diagonal()[:3]


def read(path: Path, options: ReadOptions) -> Image:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pydicom")  # about tags that we do not use
        files = _series(path, options.variable) if path.is_dir() else [_dataset(path)]
        if "Rows" not in files[0]:
            raise InputError(f"the DICOM file holds no image, or is truncated; {COPY_AGAIN}")
        require_voxel_memory((files[0].Columns, files[0].Rows, sum(map(_frame_count, files))), np.float32)
        if max(map(_frame_count, files)) > _MOST_FRAMES:
            raise InputError(f"its header promises over {_MOST_FRAMES:,} frames; {COPY_AGAIN}")
        frames = [(file, index) for file in files for index in range(_frame_count(file))]
        if len({(file.Rows, file.Columns) for file in files}) > 1:
            raise InputError("its slices differ in size; keep one volume's files in the folder")
        order, steps, origin = _geometry(frames, quiet=bool(options.spacing))
        pictures = [picture for file in files for picture in _pictures(file)]
    if len(pictures) == 1:
        data, steps = pictures[0], None if steps is None else steps[1::-1]  # a picture is row, column
    else:
        data = np.stack([pictures[index] for index in order]).T
    if steps is None:
        return without_spacing(data)
    return grid_frame(data, np.linalg.norm(steps, axis=1)) if origin is None else placed(data, steps, origin)


def _dataset(path: Path) -> Any:
    file = pydicom.dcmread(path, force=True, defer_size="4 KB")
    if "TransferSyntaxUID" not in file.file_meta:
        implicit, little = file.original_encoding
        explicit = pydicom.uid.ExplicitVRLittleEndian if little else pydicom.uid.ExplicitVRBigEndian
        file.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian if implicit else explicit
    return file


def _frame_count(file: Any) -> int:
    return int(file.get("NumberOfFrames") or 1)


def _series(folder: Path, wanted: str | None) -> list[Any]:
    series: dict[str, list[Any]] = {}
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or path.name.startswith(".") or path.name.upper() == "DICOMDIR":
            continue
        with path.open("rb") as stream, errors_name_file(path):
            file = _dataset(path) if DICOM.recognises(stream.read(132)) else None
            if file is not None and "PixelData" in file:
                series.setdefault(str(file.get("SeriesInstanceUID", "")), []).append(file)
            elif (file is None and path.suffix.lower() == ".dcm") or (file is not None and _should_hold_pixels(file)):
                raise InputError(f"the slice is truncated or corrupt; {COPY_AGAIN}")
    if not series:
        raise InputError("the folder holds no DICOM images; give one file, or a folder of DICOM slices")
    chosen = [files for uid, files in series.items() if wanted in (None, uid, str(files[0].get("SeriesNumber")))]
    if len(chosen) != 1:
        shown = [f"{files[0].get('SeriesNumber') or uid} ({len(files)} files)" for uid, files in series.items()]
        raise InputError(f"the folder holds the DICOM series {', '.join(shown[:8])}; choose one with --variable")
    return chosen[0]


def _should_hold_pixels(file: Any) -> bool:
    kind = file.get("SOPClassUID") or file.file_meta.get("MediaStorageSOPClassUID")
    return "Rows" in file or not kind or "Image Storage" in kind.name


def _tag(frame: tuple[Any, int], group: str, name: str) -> Any:
    """A frame's value: an enhanced file keeps it in a functional group, its own or a shared one."""
    file, index = frame
    own = file.PerFrameFunctionalGroupsSequence[index : index + 1] if "PerFrameFunctionalGroupsSequence" in file else []
    for groups in (*own, *file.get("SharedFunctionalGroupsSequence", [])):
        if groups.get(group) and name in groups.get(group)[0]:
            return groups.get(group)[0].get(name)
    return file.get(name)


def _pictures(file: Any) -> list[Array]:
    syntax = file.file_meta.TransferSyntaxUID
    try:
        available = get_decoder(syntax).is_available
    except NotImplementedError:
        available = False
    missing = InputError(
        f"its pixels are coded as {syntax.name}, and are corrupt or lack a codec; "
        "pip install 'pylibjpeg[all]', or export it uncompressed"
    )
    if not available:
        raise missing
    try:
        stored = pydicom.pixels.pixel_array(file)
    except RuntimeError as error:
        raise missing from error
    shape = (_frame_count(file), file.Rows, file.Columns, *[file.SamplesPerPixel] * (file.SamplesPerPixel > 1))
    if not syntax.is_compressed and len(file.get("PixelData", b"")) > stored.nbytes + 2 * file.Columns:
        raise InputError(f"it holds more pixels than its header says; {COPY_AGAIN}")
    file.pop("PixelData", None)  # or a folder would be in memory once more
    return [_displayed(picture, (file, index)) for index, picture in enumerate(stored.reshape(shape))]


def _displayed(stored: Array, frame: tuple[Any, int]) -> Array:
    file = frame[0]
    if file.PhotometricInterpretation == "PALETTE COLOR":
        stored = apply_color_lut(stored, file)
    if stored.ndim == 3:
        return grey(stored)
    inverted = file.PhotometricInterpretation == "MONOCHROME1"
    if inverted:
        note("the picture is MONOCHROME1, and is inverted to read as displayed")
    if file.get("ModalityLUTSequence"):
        values = np.asarray(apply_modality_lut(stored, file))
        return 2 ** file.ModalityLUTSequence[0].LUTDescriptor[2] - 1 - values if inverted else values
    if inverted:
        stored = -1 - stored if stored.dtype.kind != "u" else 2**file.BitsStored - 1 - stored
    slope = float(_tag(frame, "PixelValueTransformationSequence", "RescaleSlope") or 1)
    intercept = float(_tag(frame, "PixelValueTransformationSequence", "RescaleIntercept") or 0)
    if (slope, intercept) == (1, 0):
        return stored
    exact = slope == 1 and intercept.is_integer() and stored.itemsize <= 2
    return stored.astype(np.float32 if exact else float) * slope + intercept


def _geometry(frames: list[tuple[Any, int]], quiet: bool) -> tuple[list[int], Array | None, Array | None]:
    """The frames' order, the RAS steps from one column, row and slice to the next, and the first voxel's position."""
    first = frames[0][0]
    pixel = _tag(frames[0], "PixelMeasuresSequence", "PixelSpacing")
    if not pixel and (pixel := first.get("ImagerPixelSpacing")) and not quiet:
        note("the pixel size is ImagerPixelSpacing, which holds at the detector: tissue is magnified on it")
    cosines = [_tag(frame, "PlaneOrientationSequence", "ImageOrientationPatient") for frame in frames]
    positions = [_tag(frame, "PlanePositionSequence", "ImagePositionPatient") for frame in frames]
    axes = np.reshape(np.array(cosines[0] or [1, 0, 0, 0, 1, 0], float), (2, 3))
    if all(cosines) and np.ptp(np.array(cosines, float), axis=0).max() > 1e-3:
        raise InputError("its slices are not parallel; keep one volume's files in the folder")
    normal, many_files = np.cross(*axes), frames[-1][0] is not first
    if len(frames) > 1 and all(positions) and (many_files or "PerFrameFunctionalGroupsSequence" in first):
        order, step = _by_position(np.array(positions, float), normal)
    else:
        numbers = [file.get("InstanceNumber") for file, _ in frames]
        if many_files and (None in numbers or len(set(numbers)) < len(numbers)):
            raise InputError("its pictures have no positions or numbers to sort them by; give one file")
        if many_files:
            warn("the slices have no positions, and are stacked by InstanceNumber")
        order = sorted(range(len(frames)), key=lambda index: numbers[index] or 0)
        gap = _tag(frames[0], "PixelMeasuresSequence", "SpacingBetweenSlices")
        if not gap and len(frames) > 1 and (gap := first.get("SliceThickness")) and not quiet:
            warn("the slices are taken to be SliceThickness apart, as nothing else places them")
        step = normal * (float(gap or 0) if len(frames) > 1 else 1)
    if not pixel:
        return order, None, None
    steps = np.array([axes[0] * float(pixel[1]), axes[1] * float(pixel[0]), step]) * _TO_RAS
    origin = np.array(positions[order[0]], float) * _TO_RAS if positions[order[0]] else None
    return order, steps if (np.linalg.norm(steps, axis=1) > 0).all() else None, origin


def _by_position(positions: Array, normal: Array) -> tuple[list[int], Array]:
    order = np.argsort(positions @ normal, kind="stable")
    gaps = np.diff(positions[order] @ normal)
    if gaps.min() < 1e-4:
        raise InputError("several slices share a position (copies, echoes or time points); keep one volume's files")
    if np.ptp(gaps) > _EVEN * gaps.mean():
        raise InputError(
            f"its slices are {gaps.min():.4g} to {gaps.max():.4g} mm apart, as if some were missing; "
            "complete the series, or resample it"
        )
    return order.tolist(), np.round((positions[order[-1]] - positions[order[0]]) / len(gaps), 10)
