"""PET as standardised uptake values by body weight: activity in Bq/mL, times grams of patient, over the dose left."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NoReturn

from texinfer.errors import InputError, note, warn
from texinfer.io.images.dicom.frames import Frame
from texinfer.io.images.dicom.values import mapped_unit, real_world_mapping

_DAY = 86_400.0
_PHILIPS_TO_SUV, _PHILIPS_TO_ACTIVITY, _GE_SCAN_START = (0x7053, 0x1000), (0x7053, 0x1009), (0x0009, 0x100D)
_MAPPED_UNITS = {"bq/ml": "BQML", "g/ml{suvbw}": "GML", "{suvbw}g/ml": "GML"}
_OTHER_SUV = {"LBM": "lean body mass", "IBW": "ideal body weight", "BSA": "body surface area"}
_MOST_HALF_LIVES = 12  # after that no tracer is left to scan, so the times are wrong
_EARLY_START = 600.0  # seconds by which a dynamic scan may start before its injection

# A day, if the file gives one, and the seconds into it.
Moment = tuple[int | None, float]


def is_pet(file: Any) -> bool:
    return file.get("Modality") == "PT" or "Positron" in getattr(file.get("SOPClassUID"), "name", "")


def suv_factors(frames: Sequence[Frame]) -> list[float]:
    """For each frame, what its rescaled values are multiplied by."""
    corrected = frames[0].file.get("CorrectedImage")
    if corrected and "ATTN" not in corrected:
        warn("the PET is not corrected for attenuation, so its SUV is too low, and most of all deep in the body")
    starts = [moment for frame in frames if (moment := _stamp(frame.file, "Acquisition"))]
    earliest = min(starts, key=lambda moment: _seconds(starts[0], moment), default=None)
    return [_factor(frame, earliest) for frame in frames]


def _factor(frame: Frame, earliest: Moment | None) -> float:
    file, mapping = frame.file, real_world_mapping(frame)
    unit = str(file.get("Units") or (mapped_unit(mapping) if mapping else ""))
    unit, kind = _MAPPED_UNITS.get(unit.lower(), unit), str(file.get("SUVType") or "BW")
    if unit == "GML" and kind == "BW":
        note("the PET is in SUV (body weight) already")
        return 1.0
    if unit in ("GML", "CM2ML"):
        _refuse(f"it is SUV by {_OTHER_SUV.get('BSA' if unit == 'CM2ML' else kind[:3], kind)} ({unit}, {kind})")
    if unit == "CNTS" and (factor := _number(_private(file, _PHILIPS_TO_SUV))):
        note("PET counts are converted to SUV (body weight) by Philips' factor")
        return factor
    activity = 1.0 if unit == "BQML" else _number(_private(file, _PHILIPS_TO_ACTIVITY)) if unit == "CNTS" else 0
    if not activity:
        _refuse(f"its Units are {unit}, with no factor to Bq/mL" if unit else "it states no Units")
    tracer = (file.get("RadiopharmaceuticalInformationSequence") or [{}])[0]
    weight, dose = _required(file, "PatientWeight"), _required(tracer, "RadionuclideTotalDose")
    if weight >= 1000:
        warn("a PatientWeight of 1,000 or more is taken as grams")
        weight /= 1000
    if dose < 1e4:
        note("a RadionuclideTotalDose below 10,000 is taken as MBq")
        dose *= 1e6
    if file.get("DecayCorrection") != "ADMIN":
        half_life = _required(tracer, "RadionuclideHalfLife")
        dose *= 2 ** (-_delay(tracer, _reference(frame, half_life, earliest), half_life) / half_life)
    note("PET in Bq/mL is converted to SUV (body weight), from the weight, dose and times in its header")
    return activity * 1000 * weight / dose


def _reference(frame: Frame, half_life: float, earliest: Moment | None) -> Moment:
    """The time at which the stored activity holds."""
    file = frame.file
    correction = file.get("DecayCorrection")
    if not correction and (stated := _moment(file.get("DecayCorrectionDateTime"))):  # enhanced PET
        return stated
    if correction not in ("START", "NONE"):
        _refuse(f"its DecayCorrection is {correction or 'missing'}")
    if correction == "START":
        if stated := _moment(_private(file, _GE_SCAN_START)):
            return stated
        series = _stamp(file, "Series")
        if series and (earliest is None or _seconds(series, earliest) > -1):  # a later one dates a reconstruction
            return series
    acquired = _stamp(file, "Acquisition") or _refuse("it has no AcquisitionTime")
    decay = math.log(2) / half_life * _required(file, "ActualFrameDuration") / 1000
    to_mean = math.log(decay / -math.expm1(-decay)) * half_life / math.log(2)  # when the frame's mean rate holds
    since_start = _required(file, "FrameReferenceTime") / 1000 if correction == "START" else 0
    return acquired[0], acquired[1] + to_mean - since_start


def _delay(tracer: Any, reference: Moment, half_life: float) -> float:
    """Seconds from the injection to `reference`."""
    injected = _moment(tracer.get("RadiopharmaceuticalStartDateTime"))
    injected = injected or _moment(None, tracer.get("RadiopharmaceuticalStartTime"))
    if injected is None:
        _refuse("it has no RadiopharmaceuticalStartTime")
    longest = _MOST_HALF_LIVES * half_life
    if injected[0] and reference[0]:
        if -_EARLY_START <= (delay := _seconds(injected, reference)) <= longest:
            return delay
        warn("the dates of the injection and the scan do not fit, as if anonymised apart; only their times are used")
    if half_life > _DAY / 2:
        _refuse("its tracer lasts for days, and it has no usable date of injection")
    delay = (reference[1] - injected[1] + _EARLY_START) % _DAY - _EARLY_START
    if delay > longest:
        _refuse(f"its injection time is {delay / 3600:.3g} hours before the scan, when no tracer would be left")
    return delay


def _seconds(start: Moment, end: Moment) -> float:
    """Without both dates, the shorter way round the clock."""
    if start[0] and end[0]:
        return (end[0] - start[0]) * _DAY + end[1] - start[1]
    return (end[1] - start[1] + _DAY / 2) % _DAY - _DAY / 2


def _stamp(file: Any, event: str) -> Moment | None:
    return _moment(file.get(f"{event}Date"), file.get(f"{event}Time")) if file.get(f"{event}Time") else None


def _moment(date: Any, time: Any = None) -> Moment | None:
    """From a date and a time, or from both in `date`. All of a scanner's times are in one zone."""
    text = str(date or "").strip()
    clock = re.match(r"(\d\d):?(\d\d)?:?(\d\d(\.\d*)?)?", str(time or text[8:]).strip())
    if not clock:
        return None
    try:
        day = datetime.strptime(text[:8], "%Y%m%d").toordinal()
    except ValueError:
        day = None
    return day, 3600 * int(clock[1]) + 60 * int(clock[2] or 0) + float(clock[3] or 0)


def _private(file: Any, tag: tuple[int, int]) -> Any:
    """A private tag that has lost its type comes as bytes."""
    value = file[tag].value if tag in file else None
    return value.decode("latin-1").strip("\0 ") if isinstance(value, bytes) else value


def _number(value: Any) -> float:
    try:
        return float(value) if 0 < float(value) < math.inf else 0.0
    except (TypeError, ValueError):
        return 0.0


def _required(holder: Any, tag: str) -> float:
    return _number(holder.get(tag)) or _refuse(f"it has no {tag}")


def _refuse(cause: str) -> NoReturn:
    raise InputError(
        f"the PET cannot be converted to SUV (body weight), since {cause}; "
        "mend its header, or keep its own values (in qib-extract, with --no-suv)"
    )
