"""The penalised Whittle likelihood for one number of pieces, and its minimum by Fisher scoring.

The parameters are one vector: the Hurst values, the log topothesies, the noise variance and the blur variance.
The penalty is a Gaussian prior on how each function varies round the circle; its two variances are estimated too.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import lapack

from texinfer.afbf.spectrum import HURST_NODES
from texinfer.core.algebra.scoring import fill_expectation, fill_jacobian, penalised_step
from texinfer.data import Array

HURST_BOUNDS = (0.01, 0.99)
NOISE, BLUR = -2, -1  # places in the vector
USUAL_SPREADS = np.array([0.15, 0.5]) ** 2  # variances over the pieces of the Hurst value and the log topothesy

_HURST_CENTRE, _HURST_VARIANCE = 0.5, 0.3**2
_LONGEST_HURST_STEP, _LONGEST_LOG_STEP = 0.25, 8.0
_LEAST_ITERATIONS, _LAST_SPREAD_UPDATE, _MOST_ITERATIONS = 3, 25, 40
_SMALLEST_GAIN = 0.02
_HALVINGS = 12

_DEGREES = np.arange(len(HURST_NODES))
_NODES_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * HURST_NODES - 1, _DEGREES[-1]))


@dataclass(frozen=True, eq=False)
class Optimum:
    parameters: Array
    spreads: Array
    covariance: Array
    score: float  # minus the log evidence
    misfit: float  # the deviance for each bin, near 1 where the model holds

    @property
    def pieces(self) -> int:
        return len(self.parameters) // 2 - 1

    @property
    def functions(self) -> Array:
        """The Hurst values and the log topothesies, as two rows."""
        return self.parameters[:NOISE].reshape(2, -1)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The bins make the last axis of each array."""

    observed: Array
    weights: Array
    frequency: Array
    noise: Array  # the expectation for a noise parameter of 1
    series: Array  # (pieces, degrees, bins), from `power_series`
    length: float
    most_blur: float

    @functools.cached_property
    def _model(self) -> tuple[Array, Array, float]:
        return self.series, np.array([self.observed, self.weights, self.frequency**2, self.noise]), float(self.length)

    def terms(self, parameters: Array) -> tuple[Array, Array, float]:
        """Each piece's expected power (pieces, bins), the expected periodogram, and the loss."""
        power, expected = np.empty((len(self.series), len(self.observed))), np.empty(len(self.observed))
        return power, expected, fill_expectation(parameters, *self._model, power, expected)

    def derivatives(self, parameters: Array, power: Array, expected: Array) -> tuple[Array, Array]:
        """Minus the gradient of the loss, and the Fisher information."""
        rows = np.empty((len(parameters) + 1, len(expected)))
        fill_jacobian(parameters, *self._model, power, expected, self.most_blur > 0, rows)
        products = rows @ rows.T
        return products[-1, :-1], products[:-1, :-1].copy()


def power_series(table: Array, pieces: int) -> Array:
    """From expectations (sectors, nodes, bins), log(hurst * each piece's expectation) as a Chebyshev series."""
    joined = np.maximum(table, 1e-14 * table.sum(axis=0)).reshape(pieces, -1, *table.shape[1:]).sum(axis=1)
    return _NODES_TO_SERIES @ np.log(HURST_NODES[:, None] * joined)


def minimise(likelihood: Likelihood, start: Array, spreads: Array, order: int) -> Optimum:
    """With `order` 0 the penalty shrinks the pieces towards their mean; with 2 it favours smooth functions."""
    pieces = len(likelihood.series)
    prior = _prior(pieces, order)
    low = np.concatenate([np.repeat([HURST_BOUNDS[0], -np.inf], pieces), [0, 0]])
    high = np.concatenate([np.repeat([HURST_BOUNDS[1], np.inf], pieces), [np.inf, likelihood.most_blur]])
    longest = np.concatenate([np.repeat([_LONGEST_HURST_STEP, _LONGEST_LOG_STEP], pieces), [np.inf, np.inf]])
    point, spreads = start, spreads.copy()
    *terms, loss = likelihood.terms(start)
    step, precision = np.empty_like(start), np.empty((len(start), len(start)))
    for iteration in range(1, _MOST_ITERATIONS + 1):
        descent, information = likelihood.derivatives(point, *terms)
        updates = 3 if pieces > 1 and 2 <= iteration <= _LAST_SPREAD_UPDATE else 0
        bound = (point >= high).astype(np.int64) - (point <= low)
        state = information, descent, point - prior.centre, bound
        if penalised_step(*state, prior.fixed, prior.roughness, spreads, USUAL_SPREADS, updates, step, precision):
            raise np.linalg.LinAlgError("the Fisher information is not positive")
        before = loss + prior.penalty(point, precision)
        step /= max(1, (abs(step) / longest).max())
        gain = 0.0
        for halving in range(_HALVINGS):
            trial = np.minimum(np.maximum(point + step / 2**halving, low), high)
            *trial_terms, trial_loss = likelihood.terms(trial)
            if (after := trial_loss + prior.penalty(trial, precision)) < before:
                point, terms, loss, gain = trial, trial_terms, trial_loss, before - after
                break
        if gain < _SMALLEST_GAIN and iteration >= _LEAST_ITERATIONS:
            break
    covariance, log_determinant = _inverse(likelihood.derivatives(point, *terms)[1] + precision)
    score = loss + prior.penalty(point, precision) + log_determinant / 2 + prior.normaliser(spreads)
    return Optimum(point, spreads, covariance, score, misfit=2 * loss / len(likelihood.observed))


class _Prior:
    def __init__(self, pieces: int, order: int) -> None:
        self.pieces = pieces
        self.centre = np.concatenate([np.full(pieces, _HURST_CENTRE), np.zeros(pieces + 2)])
        self.fixed = np.concatenate([np.full(pieces, 1 / (pieces * _HURST_VARIANCE)), np.zeros(pieces + 1), [1]])
        eigenvalues = (2 - 2 * np.cos(2 * np.pi * np.arange(1, pieces) / pieces)) ** order
        eigenvalues *= np.sum(1 / eigenvalues) / pieces
        self.log_determinant = np.log(eigenvalues).sum()
        indices = np.arange(pieces)
        self.roughness = np.fft.ifft(np.append(0, eigenvalues)).real[indices[:, None] - indices]

    def penalty(self, point: Array, precision: Array) -> float:
        offset = point - self.centre
        return float(precision.dot(offset).dot(offset)) / 2

    def normaliser(self, spreads: Array) -> float:
        """The prior's part in minus the log evidence."""
        if self.pieces == 1:
            return 0.0
        ratios = spreads / USUAL_SPREADS
        volume = np.log(self.pieces) + (self.pieces - 1) / 2 * np.log(spreads).sum() - self.log_determinant
        return float(volume + np.sum(np.log(ratios) + 1 / ratios - 1) / 2)


_prior = functools.cache(_Prior)


def _inverse(hessian: Array) -> tuple[Array, float]:
    """The inverse, and the log determinant."""
    factor = _cholesky(hessian)
    root = lapack.dtrtri(factor, lower=True)[0]
    return root.T @ root, 2 * float(np.log(factor.diagonal()).sum())


def _cholesky(hessian: Array) -> Array:
    """LAPACK is called directly: on matrices this small, scipy's checks would take longer than the work."""
    for ridge in (0, 1e-10, 1e-6, 1e-2):  # where noise hides the field, its level is not determined at all
        factor, failed = lapack.dpotrf(hessian + ridge * np.diag(1 + hessian.diagonal()) if ridge else hessian, True)
        if not failed:
            return factor
    raise np.linalg.LinAlgError("the Fisher information is not positive")
