"""Kolmogorov-Smirnov tests of a law, as given and as fitted to the same values."""

import math

import numpy as np

from texinfer.core.parallel import chunks
from texinfer.data import Array
from texinfer.points.models.laws import Law

_SIMULATIONS = 999
_LARGE = 2000  # values; from here on, the scaled distance has its limiting law to well within the Monte Carlo error
_EXACT_UP_TO = 10_000
_ONE_SIDED_FROM = 4  # count times distance^2; from here on, a sample all but never strays so far on both sides


def fitted_law(kind: str, values: Array) -> Law:
    first, second = (float(x[0]) for x in _estimates(kind, values))
    return Law(kind, mean=first, sd=second) if kind == "normal" else Law(kind, low=first, high=second)


def ks_p_value(values: Array, law: Law) -> float:
    """The p-value for a law that was chosen without seeing the values."""
    from scipy import special

    distance, count = float(_distance(law.law, values, *law.parameters)), len(values)
    if count > _EXACT_UP_TO:
        return float(special.kolmogorov(_scaled(distance, count)))
    if distance >= 0.5 or count * distance**2 >= _ONE_SIDED_FROM:
        return float(2 * special.smirnov(count, distance))
    return 1 - _chance_within(distance, count)


def _chance_within(distance: float, count: int) -> float:
    """By Durbin's matrix (Marsaglia, Tsang and Wang 2003). scipy.stats has this too, but takes longer to import than
    fit-marks takes to run."""
    from scipy.special import rgamma

    middle = int(count * distance)
    size, rest = 2 * middle + 1, middle + 1 - count * distance
    matrix, powers = np.tri(size, k=1), rest ** np.arange(1, size + 1)
    matrix[:, 0] -= powers
    matrix[-1] -= powers[::-1]
    matrix[-1, 0] += max(2 * rest - 1, 0) ** size
    matrix *= rgamma(np.subtract.outer(np.arange(size), np.arange(size)) + 2) / math.e  # over e, or it would overflow
    scale = math.exp(math.lgamma(count + 1) + count - count * math.log(count))
    return float(np.clip(np.linalg.matrix_power(matrix, count)[middle, middle] * scale, 0, 1))


def lilliefors_p_value(values: Array, kind: str, rng: np.random.Generator) -> float:
    """The Monte Carlo p-value for a law whose parameters are fitted to the values."""
    observed = _scaled(_distance(kind, values, *_estimates(kind, values)), len(values))
    count, farther = min(len(values), _LARGE), 0
    for start, stop in chunks(_SIMULATIONS, 100):
        samples = (rng.standard_normal if kind == "normal" else rng.random)((stop - start, count))
        farther += int((_scaled(_distance(kind, samples, *_estimates(kind, samples)), count) >= observed).sum())
    return (1 + farther) / (_SIMULATIONS + 1)


def _estimates(kind: str, values: Array) -> tuple[Array, Array]:
    if kind == "normal":
        return values.mean(axis=-1, keepdims=True), values.std(axis=-1, ddof=1, keepdims=True)
    return values.min(axis=-1, keepdims=True), values.max(axis=-1, keepdims=True)


def _distance(kind: str, values: Array, first: Array | float, second: Array | float) -> Array:
    """The largest gap between the empirical distribution along the last axis and the law's."""
    from scipy.special import ndtr

    above = np.sort(values) - first
    shares = ndtr(above / second) if kind == "normal" else np.clip(above / (second - first), 0, 1)
    count = values.shape[-1]
    return np.abs(shares - (np.arange(count) + 0.5) / count).max(axis=-1) + 0.5 / count


def _scaled(distance: Array | float, count: int) -> Array:
    return np.asarray(distance) * math.sqrt(count) + 1 / (6 * math.sqrt(count))
