"""Cox and logistic likelihoods, maximised for every feature and every pair of features beside forced columns.

As in `cox_pairs`, patients are sorted by falling time, `ends` closes each run of equal times, and ties follow Efron.
"""

import math

import numpy as np

from texinfer.core.jit import helper, kernel
from texinfer.data import Array

_STEPS = 60
_CONVERGED = 1e-10  # the gain in log-likelihood that Newton's method still expects
_COLLINEAR = 1e-10

# The rows of the scratch array, which has a column for each patient.
_PREDICTOR, _RESIDUAL, _CURVATURE, _WEIGHT, _SCALE, _SHARE, _ROWS = range(7)


@helper
def _logistic_terms(events: Array, work: Array) -> float:
    """The log-likelihood. Fills each patient's residual and curvature."""
    loglik, product = 0.0, 1.0
    for i in range(len(events)):
        predictor = work[_PREDICTOR, i]
        odds = math.exp(-abs(predictor))
        likelier = 1 / (1 + odds)
        work[_RESIDUAL, i] = events[i] - (likelier if predictor > 0 else odds * likelier)
        work[_CURVATURE, i] = odds * likelier * likelier
        if events[i] != (predictor > 0):
            loglik -= abs(predictor)
        product *= likelier
        if product < 1e-100:
            loglik, product = loglik + math.log(product), 1.0
    return loglik + math.log(product)


@helper
def _cox_terms(events: Array, ends: Array, work: Array) -> float:
    """The same for Cox. Each death also gets one over its risk set's weight, and Efron's share of its ties."""
    top = -math.inf
    for i in range(len(events)):
        top = max(top, work[_PREDICTOR, i])
    loglik, product, at_risk, start, death = 0.0, 1.0, 0.0, 0, 0
    for end in ends:
        deaths, dying = 0, 0.0
        for i in range(start, end):
            work[_WEIGHT, i] = math.exp(work[_PREDICTOR, i] - top)
            if events[i]:
                deaths, dying, loglik = deaths + 1, dying + work[_WEIGHT, i], loglik + work[_PREDICTOR, i] - top
            else:
                at_risk += work[_WEIGHT, i]
        for left in range(1, deaths + 1):
            total = at_risk + left / deaths * dying
            if total < 1e-200:
                return -math.inf
            work[_SCALE, death], work[_SHARE, death] = 1 / total, left / deaths
            death, product = death + 1, product * total
            if not 1e-100 < product < 1e100:
                loglik, product = loglik - math.log(product), 1.0
        at_risk, start = at_risk + dying, end
    hazard = 0.0  # cumulative, over the earlier times
    for run in range(len(ends) - 1, -1, -1):
        start = ends[run - 1] if run else 0
        whole = shared = 0.0
        for i in range(start, ends[run]):
            if events[i]:
                death -= 1
                whole, shared = whole + work[_SCALE, death], shared + work[_SCALE, death] * work[_SHARE, death]
        for i in range(start, ends[run]):
            work[_CURVATURE, i] = work[_WEIGHT, i] * (hazard + (shared if events[i] else whole))
            work[_RESIDUAL, i] = events[i] - work[_CURVATURE, i]
        hazard += whole
    return loglik - math.log(product)


@helper
def _risk_set_means(x: Array, events: Array, ends: Array, work: Array, means: Array) -> int:
    """Fill in the weighted mean of the column `x` over each death's risk set, and count the deaths."""
    at_risk, start, death = 0.0, 0, 0
    for end in ends:
        deaths, dying = 0, 0.0
        for i in range(start, end):
            if events[i]:
                deaths, dying = deaths + 1, dying + work[_WEIGHT, i] * x[i]
            else:
                at_risk += work[_WEIGHT, i] * x[i]
        for k in range(death, death + deaths):
            means[k] = (at_risk + work[_SHARE, k] * dying) * work[_SCALE, k]
        at_risk, start, death = at_risk + dying, end, death + deaths
    return death


@helper
def _newton_step(x: Array, deaths: int, work: Array, means: Array, factor: Array, step: Array) -> float:
    """Fill in the step by Cholesky's method, and return twice the gain expected. A column that adds nothing stays."""
    size, gain = len(x), 0.0
    for a in range(size):
        gradient = 0.0
        for i in range(x.shape[1]):
            gradient += x[a, i] * work[_RESIDUAL, i]
        for b in range(a + 1):
            entry = 0.0
            for i in range(x.shape[1]):
                entry += x[a, i] * x[b, i] * work[_CURVATURE, i]
            for k in range(deaths):
                entry -= means[a, k] * means[b, k]
            for c in range(b):
                entry -= factor[a, c] * factor[b, c]
            if b < a:
                factor[a, b] = entry * factor[b, b]
                gradient -= factor[a, b] * step[b]
            else:
                factor[a, a] = 1 / math.sqrt(entry) if entry > _COLLINEAR else 0.0  # the diagonal is kept inverted
        step[a] = gradient * factor[a, a]
        gain += step[a] * step[a]
    for a in range(size - 1, -1, -1):
        for b in range(a + 1, size):
            step[a] -= factor[b, a] * step[b]
        step[a] *= factor[a, a]
    return gain


@helper
def _maximum(x: Array, slopes: Array, events: Array, ends: Array, binary: bool, work: Array, means: Array) -> float:
    """Newton's method with step halving on the rows of `x`, from `slopes`, which it moves to the maximum."""
    size, loglik = len(x), -math.inf
    factor, step = np.empty((size, size)), np.zeros(size)
    for _ in range(_STEPS):
        for i in range(x.shape[1]):
            work[_PREDICTOR, i] = 0.0
        for a in range(size):
            slope = slopes[a] + step[a]
            for i in range(x.shape[1]):
                work[_PREDICTOR, i] += slope * x[a, i]
        trial = _logistic_terms(events, work) if binary else _cox_terms(events, ends, work)
        if not (trial >= loglik and trial > -math.inf):
            for a in range(size):
                step[a] /= 2
            continue
        loglik, deaths = trial, 0
        for a in range(size):
            slopes[a] += step[a]
            if not binary:
                deaths = _risk_set_means(x[a], events, ends, work, means[a])
        if _newton_step(x, deaths, work, means, factor, step) < 2 * _CONVERGED:
            break
    return loglik


# Reordering lets the sums use vector instructions. The order is fixed at compilation, so results still repeat.
@kernel("void(f8[:, ::1], f8[:, ::1], b1[::1], i8[::1], b1, b1, f8[:, ::1])", fastmath={"reassoc", "contract"})
def fill_adjusted_logliks(
    features: Array, forced: Array, events: Array, ends: Array, binary: bool, pairs: bool, logliks: Array
) -> None:
    """Put each standardised feature's (row's) maximum on the diagonal of `logliks`, and each of the `pairs` above.

    The rows of `forced` are in every model. For a `binary` outcome they must include a constant.
    """
    count, patients = features.shape
    first = len(forced)
    x, means, work = np.empty((first + 2, patients)), np.empty((first + 2, patients)), np.empty((_ROWS, patients))
    slopes, singles = np.zeros(first + 2), np.zeros((count, first + 2))
    for a in range(first):
        for k in range(patients):
            x[a, k] = forced[a, k]
    _maximum(x[:first], slopes, events, ends, binary, work, means)
    for i in range(count):
        for a in range(first):
            singles[i, a] = slopes[a]
        for k in range(patients):
            x[first, k] = features[i, k]
        logliks[i, i] = _maximum(x[: first + 1], singles[i], events, ends, binary, work, means)
    for i in range(count if pairs else 0):
        for j in range(i + 1, count):
            better, other = (i, j) if logliks[i, i] >= logliks[j, j] else (j, i)
            for a in range(first + 2):
                slopes[a] = singles[better, a]
            for k in range(patients):
                x[first, k], x[first + 1, k] = features[better, k], features[other, k]
            logliks[i, j] = _maximum(x, slopes, events, ends, binary, work, means)
