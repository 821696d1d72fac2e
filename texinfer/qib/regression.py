"""What Cox and logistic regression share: Newton's method, and the form of a fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array

Z95 = 1.959963984540054

_STEPS = 60
_CONVERGED = 1e-13  # the gain in log-likelihood that Newton's method still expects
_UNSETTLED = 1e-3  # a step this large, in standard deviations, at no gain: the maximum is at infinity

# From the slopes: the log-likelihood, its gradient and the information.
Likelihood = Callable[[Array], tuple[float, Array, Array]]


@dataclass(frozen=True, eq=False)
class Regression:
    loglik: float
    loglik_null: float
    r2: float  # Cox and Snell's
    aic: float
    concordance: float
    diverged: bool  # a coefficient runs to infinity, so its value and standard error mean nothing
    coefficients: Array
    standard_errors: Array
    intercept: float | None = None  # of a logistic model
    intercept_se: float | None = None


def maximised(likelihood: Likelihood, size: int) -> tuple[Array, Array, float, bool]:
    """The slopes of standardised columns, their covariance, the log-likelihood, and whether a slope diverges."""
    slopes = np.zeros(size)
    loglik, gradient, information = likelihood(slopes)
    step = np.linalg.pinv(information) @ gradient
    for _ in range(_STEPS):
        if step @ gradient < 2 * _CONVERGED:
            break
        trial = likelihood(slopes + step)
        if trial[0] >= loglik - _CONVERGED * abs(loglik):
            slopes, (loglik, gradient, information) = slopes + step, trial
            step = np.linalg.pinv(information) @ gradient
        else:
            step = step / 2
    covariance = np.linalg.pinv(information)
    flat = np.linalg.eigvalsh(information)[0] < _UNSETTLED**2
    return slopes, covariance, loglik, bool(flat or np.abs(covariance @ gradient).max() > _UNSETTLED)


def standard_errors(covariance: Array) -> Array:
    variances = np.diag(covariance)
    return np.asarray(np.sqrt(np.where(variances > 0, variances, np.nan)))


def standardised(features: Array) -> Array:
    """A constant column becomes 0."""
    scales = np.where(np.ptp(features, axis=0) > 0, features.std(axis=0), np.inf)
    return np.asarray((features - features.mean(axis=0)) / scales)


def linear_predictor(columns: Array, coefficients: Array) -> Array:
    """Not by BLAS, whose rounding depends on a row's position: equal patients must tie."""
    return np.asarray((columns * coefficients).sum(axis=1))


def pseudo_r2(loglik: float | Array, loglik_null: float, patients: int) -> Array:
    return np.asarray(-np.expm1(-2 * (loglik - loglik_null) / patients))
