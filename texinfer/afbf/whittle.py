"""The spectral estimator: fits with 1 to 32 pieces, averaged by their evidence."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from texinfer.afbf.band import SENSOR_LIMIT
from texinfer.afbf.bend import Bend, RadialSpectrum, find_bend, in_rings
from texinfer.afbf.likelihood import BLUR, NOISE, USUAL_SPREADS, Likelihood, Optimum, minimise, power_series
from texinfer.afbf.model import AfbfModel, split
from texinfer.afbf.spectrum import SECTORS, bins_for
from texinfer.core.parallel import thread_map
from texinfer.data import Array

PIECE_COUNTS = (1, 2, 4, 8, 16, SECTORS)
WORST_MISFIT = 1.2

_POINT_BANDS = (math.sqrt(0.5), 0.35, 0.25, 0.18, 0.125)
_ALIAS_SHARES = (1.0, 0.3, 0.0)
_MOST_BLUR = 4.0
_FEWEST_SMOOTH_PIECES = 8
_NEGLIGIBLE_WEIGHT = 1e-3
_FEWEST_CYCLES = 4  # across the picture; coarser bins are too few to place a bend


@dataclass(frozen=True, eq=False)
class WhittleEstimate:
    model: AfbfModel
    hurst_error: Array  # standard errors
    log_topothesy_error: Array
    mean_error: float  # of the mean Hurst value
    pieces: int  # of the fit with the most evidence
    misfit: float
    band: tuple[float, float]  # cycles a pixel
    bend: Bend
    spectrum: RadialSpectrum


def fit_whittle(
    periodogram: Array,
    shape: tuple[int, ...],
    *,
    images: float,
    sensor: bool,
    pieces: int | None,
    length: float,
    band: tuple[float, float] | None = None,
) -> WhittleEstimate:
    """Fit the mean binned periodogram of so many independent `images` of this shape, within any `band`."""
    bins = bins_for(shape)
    periodogram = np.maximum(periodogram, 1e-20 * periodogram.max())

    def estimate(band: tuple[float, float], alias_share: float) -> tuple[float, WhittleEstimate]:
        used = _within(shape, band)
        observed, noise = periodogram[used], bins.noise[used]
        scale = float(np.exp(np.mean(np.log(observed))))
        noise_unit = float(np.min(observed / noise))
        weights, frequency = bins.weights(images)[used], bins.frequency[used]

        def likelihood(count: int) -> Likelihood:
            return Likelihood(
                observed=observed / scale,
                weights=weights,
                frequency=frequency,
                noise=noise * noise_unit / scale,
                series=_series(shape, band, alias_share, count),
                length=max(shape),
                most_blur=_MOST_BLUR if sensor else 0.0,
            )

        fits = [fit for fit in _search(likelihood, pieces or SECTORS) if pieces in (None, fit.pieces)]
        best = min(fits, key=lambda fit: fit.score)
        (hurst, log_topothesy), errors, mean_error, nuisance = _average(fits, 2 * math.log(length / max(shape)))
        model = AfbfModel(
            hurst, scale * np.exp(log_topothesy), length, noise_unit * nuisance[NOISE], nuisance[BLUR], alias_share
        )
        power, expected, _ = likelihood(best.pieces).terms(best.parameters)
        cycles, ratio = frequency / (2 * np.pi), observed / scale / expected
        bend = find_bend(cycles, ratio, weights, power.sum(axis=0) / expected, _FEWEST_CYCLES / max(shape))
        spectrum = in_rings(cycles, ratio, weights, scale * expected / noise)
        band = (max(band[0], 1 / max(shape)), band[1])
        return best.score, WhittleEstimate(
            model, errors[0], errors[1], mean_error, best.pieces, best.misfit, band, bend, spectrum
        )

    if sensor:
        estimates = thread_map(lambda share: estimate(band or (0, SENSOR_LIMIT), share), _ALIAS_SHARES)
        return min(estimates, key=lambda x: x[0])[1]
    for each in [band] if band else [(0.0, highest) for highest in _POINT_BANDS]:
        if (result := estimate(each, 1.0)[1]).misfit <= WORST_MISFIT:
            break
    return result


def _within(shape: tuple[int, ...], band: tuple[float, float]) -> Array:
    cycles = bins_for(shape).frequency / (2 * np.pi)
    return (band[0] * (1 - 1e-9) <= cycles) & (cycles <= band[1] * (1 + 1e-9))


@functools.lru_cache(maxsize=len(_POINT_BANDS) * len(PIECE_COUNTS))
def _series(shape: tuple[int, ...], band: tuple[float, float], alias_share: float, pieces: int) -> Array:
    """All tiles share these."""
    bins, used = bins_for(shape), _within(shape, band)
    table = bins.direct.compress(used, axis=-1) + alias_share * bins.aliases.compress(used, axis=-1)
    return power_series(table, pieces)


def _search(likelihood_of: Callable[[int], Likelihood], most_pieces: int) -> list[Optimum]:
    """From coarse to fine: each level starts from the best fit of the one before."""
    likelihood = likelihood_of(1)
    best = minimise(likelihood, _isotropic_start(likelihood), USUAL_SPREADS, order=0)
    fits = [best]
    for count in PIECE_COUNTS[1 : PIECE_COUNTS.index(most_pieces) + 1]:
        likelihood = likelihood_of(count)
        start = np.concatenate([*(split(row, count) for row in best.functions), best.parameters[NOISE:]])
        first = minimise(likelihood, start, USUAL_SPREADS, order=0)
        level = [min(first, _restarted(likelihood, first), key=lambda fit: fit.score)]
        if count >= _FEWEST_SMOOTH_PIECES:
            level.append(minimise(likelihood, level[0].parameters, level[0].spreads, order=2))
        best = min(level, key=lambda fit: fit.score)
        fits += level
    return fits


def _isotropic_start(likelihood: Likelihood) -> Array:
    def levelled(hurst: float) -> Array:
        ratio = likelihood.observed / likelihood.terms(np.array([hurst, 0, 0, 0]))[1]
        return np.array([hurst, np.log(np.average(ratio, weights=likelihood.weights)), 0, 0])

    return min(map(levelled, np.arange(1, 10) / 10), key=lambda start: likelihood.terms(start)[2])


def _restarted(likelihood: Likelihood, fit: Optimum) -> Optimum:
    """Either function can explain a weak direction, so try again with all the anisotropy in the Hurst function."""
    hurst, log_topothesy = fit.functions
    level = np.average(log_topothesy, weights=1 / fit.covariance.diagonal()[fit.pieces : NOISE])
    hurst = np.clip(hurst - (log_topothesy - level) / (2 * math.log(likelihood.length / 4)), 0.02, 0.98)
    start = np.concatenate([hurst, np.full(fit.pieces, level), fit.parameters[NOISE:]])
    return minimise(likelihood, start, np.maximum([hurst.var(), 0], USUAL_SPREADS), order=0)


def _average(fits: list[Optimum], rescaling: float) -> tuple[Array, Array, float, Array]:
    """Both functions and their standard errors, each (2, pieces), that of the mean Hurst value, and noise and blur.

    A change of length unit adds `rescaling` times the Hurst value to the log topothesy.
    """
    least = min(fit.score for fit in fits)
    fits = [fit for fit in fits if math.exp(least - fit.score) > _NEGLIGIBLE_WEIGHT]
    weights = np.exp([least - fit.score for fit in fits])
    count = max(fit.pieces for fit in fits)
    mixing = np.array([[1, 0], [rescaling, 1]])
    values, variances = [], []
    for fit in fits:
        pairs = fit.covariance[:NOISE, :NOISE].reshape(2, fit.pieces, 2, fit.pieces)
        values.append(np.repeat(mixing @ fit.functions, count // fit.pieces, axis=1))
        variances.append(np.repeat(np.einsum("fa,ambm,fb->fm", mixing, pairs, mixing), count // fit.pieces, axis=1))
    mean = np.average(values, axis=0, weights=weights)
    variance = np.average(np.array(variances) + (np.array(values) - mean) ** 2, axis=0, weights=weights)
    of_mean = [
        fit.covariance[: fit.pieces, : fit.pieces].mean() + (fit.functions[0].mean() - mean[0].mean()) ** 2
        for fit in fits
    ]
    nuisance = np.average([fit.parameters[NOISE:] for fit in fits], axis=0, weights=weights)
    return mean, np.sqrt(variance), math.sqrt(np.average(of_mean, weights=weights)), nuisance
