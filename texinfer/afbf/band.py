"""The band of frequencies that the Whittle fit uses, from cycles per mm to cycles a pixel."""

import math

from texinfer.errors import InputError, warn

SENSOR_LIMIT = 0.25  # cycles a pixel; above it, an image says more about the sensor than about the field

_NYQUIST = 0.5
_LEAST_RATIO = 1.5
_LEAST_CYCLES = 6  # across a picture, at the band's upper end
_ROUNDING = 1.005  # so that a limit can be typed as it is printed


def band_in_pixels(band: tuple[float, float], pixel: float | None, side: int, sensor: bool) -> tuple[float, float]:
    """`pixel` is the pixel size in mm, and `side` the shorter side of the pictures that are fitted."""
    if len(band) != 2 or not 0 <= band[0] < band[1] < math.inf:
        raise InputError("a --band is LOW,HIGH in cycles per mm, with LOW from 0 and below HIGH")
    if pixel is None:
        raise InputError("a --band is in cycles per mm, and the image has no pixel size; give --spacing in mm")
    low, high = band[0] * pixel, band[1] * pixel
    pixels = f"pixels of {pixel:.3g} mm"
    if high > _NYQUIST * _ROUNDING:
        raise InputError(
            f"{pixels} resolve no more than {_NYQUIST / pixel:.3g} cycles per mm; "
            f"end the --band at {SENSOR_LIMIT / pixel:.3g} or below"
        )
    if high < _LEAST_RATIO * low or (high - low) * side < _LEAST_CYCLES:
        raise InputError(
            f"the band is too narrow to give a slope on {side} {pixels}; give a --band at least "
            f"{_LEAST_CYCLES / side / pixel:.3g} cycles per mm wide, whose HIGH is at least {_LEAST_RATIO:g} times LOW"
        )
    if sensor and high > SENSOR_LIMIT * _ROUNDING:
        warn(f"above {SENSOR_LIMIT / pixel:.3g} cycles per mm, {pixels} show the sensor more than the tissue")
    return low, high
