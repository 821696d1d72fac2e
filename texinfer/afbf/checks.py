"""Does a fitted model describe the image?

The likelihood is ruled by the finest scales, and misses a texture that stops growing at coarser ones. Second
differences over a longer lag find that. Unlike the variogram, they ignore a plane, and they vary little between
images of a smooth field.
"""

import numpy as np

from texinfer.afbf.model import AfbfModel
from texinfer.afbf.sensor import model_variogram
from texinfer.data import Array

_LONGEST_LAG = 14  # pixels; the median of the variogram's lags
_LAGS_A_SIDE = 12
_DIRECTIONS = 8
_MODEL_TOLERANCE = 0.1  # on the log ratio
_STANDARD_ERRORS = 4.0


def coarse_lags(shape: tuple[int, ...]) -> Array:
    angles = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
    return np.rint(_reach(shape) * np.column_stack([np.cos(angles), np.sin(angles)])).astype(int)


def coarse_variations(picture: Array) -> Array:
    """The mean squared second difference at each of the `coarse_lags`."""
    rows, columns = picture.shape
    variations = []
    for x, y in coarse_lags(picture.shape):
        before, middle, after = (
            picture[abs(y) - k * y : rows - abs(y) - k * y, abs(x) + k * x : columns - abs(x) + k * x]
            for k in (-1, 0, 1)
        )
        variations.append(np.mean((before + after - 2 * middle) ** 2))
    return np.array(variations)


def coarse_ratio(model: AfbfModel, variations: Array, shape: tuple[int, ...]) -> float:
    """The image's `coarse_variations` over the model's, in the median direction."""
    lags = coarse_lags(shape)
    single, double = model_variogram(model, np.concatenate([lags, 2 * lags])).reshape(2, -1)
    return float(np.median(variations / (8 * single - 2 * double)))


def is_plausible(ratio: float, shape: tuple[int, ...]) -> bool:
    """Could a true field give this `coarse_ratio`? Its standard error is about the lag over the image's side."""
    tolerance = _MODEL_TOLERANCE + _STANDARD_ERRORS * _reach(shape) / np.sqrt(shape[0] * shape[1])
    return bool(np.exp(-tolerance) <= ratio <= np.exp(tolerance))


def is_covered(band: tuple[float, float] | None, shape: tuple[int, ...]) -> bool:
    """Does the band hold the frequencies that the coarse second differences feel, in cycles a pixel?"""
    return band is None or (band[0] <= 0.2 / _reach(shape) and band[1] >= 1.5 / _reach(shape))


def _reach(shape: tuple[int, ...]) -> float:
    return min(_LONGEST_LAG, min(shape) / _LAGS_A_SIDE)
