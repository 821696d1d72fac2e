"""DICOM files, and the series among them that is meant."""

import io
from pathlib import Path
from typing import Any

import pydicom

from texinfer.errors import InputError, errors_name_file
from texinfer.io.formats import DICOM
from texinfer.io.images.voxels import COPY_AGAIN, GZIP, opened, read_whole

PIXEL_TAGS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")

_LISTED = 8


def dataset(path: Path) -> Any:
    with path.open("rb") as stream:
        zipped = stream.read(2) == GZIP
    if zipped:
        file = pydicom.dcmread(io.BytesIO(read_whole(path)), force=True)
    else:
        file = pydicom.dcmread(path, force=True, defer_size="4 KB")
    if "TransferSyntaxUID" not in file.file_meta:
        implicit, little = file.original_encoding
        explicit = pydicom.uid.ExplicitVRLittleEndian if little else pydicom.uid.ExplicitVRBigEndian
        file.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian if implicit else explicit
    return file


def require_pixels(file: Any) -> None:
    if "Rows" in file and any(tag in file for tag in PIXEL_TAGS):
        return
    if _should_hold_pixels(file):
        raise InputError(f"the DICOM file holds no image, or is truncated; {COPY_AGAIN}")
    raise InputError(f"it is a DICOM {_kind(file).name.removesuffix(' Storage')}, which holds no image; give the scan")


def series_in(folder: Path, wanted: str | None) -> list[Any]:
    """The files of the one series in a folder, or of the one that --variable names. Empty if it holds no DICOM."""
    scans: dict[str, list[Any]] = {}
    outlines: dict[str, list[Any]] = {}
    for path in sorted(folder.rglob("*")):
        if not path.is_file() or path.name.startswith(".") or path.name.upper() == "DICOMDIR":
            continue
        with opened(path) as stream, errors_name_file(path):
            file = dataset(path) if DICOM.recognises(stream.read(132)) else None
            if file is not None and is_outline(file):
                outlines[str(file.get("SOPInstanceUID", path.name))] = [file]
            elif file is not None and any(tag in file for tag in PIXEL_TAGS):
                scans.setdefault(str(file.get("SeriesInstanceUID", "")), []).append(file)
            elif (file is None and path.suffix.lower() == ".dcm") or (file is not None and _should_hold_pixels(file)):
                raise InputError(f"the slice is truncated or corrupt; {COPY_AGAIN}")
    series = scans | outlines if wanted else scans or outlines
    chosen = [files for uid, files in series.items() if wanted in (None, uid, *_names(files[0]))]
    if series and len(chosen) != 1:
        raise InputError(f"the folder holds the DICOM series {_listing(series)}; choose one with --variable")
    return chosen[0] if series else []


def is_outline(file: Any) -> bool:
    return "ROIContourSequence" in file or "SegmentSequence" in file


def _names(file: Any) -> tuple[str, ...]:
    return tuple(str(file.get(tag, "")) for tag in ("SeriesNumber", "SeriesDescription", "Modality"))


def _listing(series: dict[str, list[Any]]) -> str:
    """Each series by its number, or by its UID where the number does not tell it from another."""
    numbers = [str(files[0].get("SeriesNumber") or "") for files in series.values()]
    shown = []
    for number, (uid, files) in zip(numbers, series.items(), strict=True):
        about = ", ".join(filter(None, [f"{len(files)} files", *_names(files[0])[1:]]))
        shown.append(f"{number if number and numbers.count(number) == 1 else uid} ({about})")
    return ", ".join(shown[:_LISTED]) + " ..." * (len(shown) > _LISTED)


def _kind(file: Any) -> Any:
    return file.get("SOPClassUID") or file.file_meta.get("MediaStorageSOPClassUID")


def _should_hold_pixels(file: Any) -> bool:
    kind = _kind(file)
    return "Rows" in file or not kind or "Image Storage" in kind.name
