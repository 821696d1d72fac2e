"""What a frame's stored pixels stand for."""

from typing import Any

import numpy as np
from pydicom.pixels import apply_color_lut, apply_modality_lut

from texinfer.data import Array
from texinfer.errors import note
from texinfer.io.images.colour import grey, sole_channel
from texinfer.io.images.dicom.frames import Frame


def frame_values(stored: Array, frame: Frame, channel: int | None, *, as_displayed: bool = True) -> Array:
    """The values in their own unit, before any display window."""
    file = frame.file
    if file.PhotometricInterpretation == "PALETTE COLOR":
        stored = apply_color_lut(stored, file)
    if stored.ndim == 3:
        return grey(stored, channel)
    stored = sole_channel(stored, channel)
    if mapping := real_world_mapping(frame):
        return _mapped(stored, mapping)
    inverted = as_displayed and file.PhotometricInterpretation == "MONOCHROME1"
    if inverted:
        note("the picture is MONOCHROME1, and is inverted to read as displayed")
    if file.get("ModalityLUTSequence"):
        values = np.asarray(apply_modality_lut(stored, file))
        return 2 ** file.ModalityLUTSequence[0].LUTDescriptor[2] - 1 - values if inverted else values
    if inverted:
        stored = -1 - stored if stored.dtype.kind != "u" else 2**file.BitsStored - 1 - stored
    slope = float(frame.tag("PixelValueTransformationSequence", "RescaleSlope") or 1)
    intercept = float(frame.tag("PixelValueTransformationSequence", "RescaleIntercept") or 0)
    if scaling := file.get("DoseGridScaling"):
        note(f"the dose is scaled by DoseGridScaling, to the unit {file.get('DoseUnits') or 'of the plan'}")
        slope, intercept = float(scaling), 0.0
    return _scaled(stored, slope, intercept)


def zero_counts(frame: Frame) -> float | None:
    """In a raw X-ray image that is linear in the detector's counts, the value that stands for none."""
    file = frame.file
    if file.get("PresentationIntentType") != "FOR PROCESSING" or file.get("PixelIntensityRelationship") != "LIN":
        return None
    stored = 2**file.BitsStored - 1 if file.get("PixelIntensityRelationshipSign") == -1 else 0
    return float(
        frame_values(np.full((1, 1), stored, np.int64 if file.PixelRepresentation else np.uint32), frame, None)[0, 0]
    )


def real_world_mapping(frame: Frame) -> Any:
    """The mapping that replaces the rescale tags, if any. Classic PET states the unit of its rescaled values."""
    mappings = frame.group("RealWorldValueMappingSequence")
    return mappings[0] if mappings and not frame.file.get("Units") else None


def mapped_unit(mapping: Any) -> str:
    codes = mapping.get("MeasurementUnitsCodeSequence")
    return str(codes[0].get("CodeValue") or "") if codes else ""


def _mapped(stored: Array, mapping: Any) -> Array:
    unit = mapped_unit(mapping)
    note("the values follow the file's real-world value mapping" + f", in {unit}" * (unit not in ("", "1")))
    if table := mapping.get("RealWorldValueLUTData"):
        return np.array(table, float).take(stored.astype(int) - mapping.RealWorldValueFirstValueMapped, mode="clip")
    return _scaled(stored, float(mapping.RealWorldValueSlope), float(mapping.get("RealWorldValueIntercept") or 0))


def _scaled(stored: Array, slope: float, intercept: float) -> Array:
    if (slope, intercept) == (1, 0):
        return stored
    exact = slope == 1 and intercept.is_integer() and stored.itemsize <= 2
    return stored.astype(np.float32 if exact else float) * slope + intercept
