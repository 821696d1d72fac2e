"""Length units as files spell them."""

import re

import numpy as np
from numpy.typing import ArrayLike

from texinfer.data import Array

_METRE = "met(er|re)s?"
_MILLIMETRES = {
    f"mm|milli{_METRE}": 1.0,
    rf"(u|μ|\\u00b5)m|microns?|micro{_METRE}": 1e-3,  # casefold turns the micro sign into mu; ImageJ escapes it
    f"nm|nano{_METRE}": 1e-6,
    f"cm|centi{_METRE}": 10.0,
    f"m|{_METRE}": 1e3,
    "in|inch(es)?": 25.4,
}


def millimetres(unit: str) -> float | None:
    """The length of one `unit` in mm, or None if it is no length that we know."""
    return next((mm for names, mm in _MILLIMETRES.items() if re.fullmatch(names, unit.strip().casefold())), None)


def is_pixel(unit: str) -> bool:
    return bool(re.fullmatch("px|pixels?|voxels?", unit.strip().casefold()))


def as_typed(values: ArrayLike, *, single: bool = False) -> Array:
    """The short decimals behind a header's numbers: 0.35 rather than 0.349999994 (`single`) or 0.35000000000000003."""
    array = np.asarray(values, dtype=np.float32 if single else float)
    return np.reshape([float(str(x) if single else f"{x:.15g}") + 0.0 for x in array.flat], array.shape)
