"""Cox regression with Efron's rule for ties, Harrell's concordance, and the Kaplan-Meier curve."""

from dataclasses import dataclass

import numpy as np

from texinfer.core.parallel import chunks
from texinfer.data import Array
from texinfer.errors import InputError

_STEPS = 60
_CONVERGED = 1e-13  # the gain in log-likelihood that Newton's method still expects
_UNSETTLED = 1e-3  # a step this large, in standard deviations, at no gain: the maximum is at infinity


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Follow-up times, and whether each ended in an event rather than in censoring."""

    times: Array
    events: Array

    def __post_init__(self) -> None:
        times, events = np.asarray(self.times, dtype=float), np.asarray(self.events)
        if times.ndim != 1 or times.shape != events.shape or not np.isin(events, (0, 1)).all():
            raise InputError("each patient needs one time, and one event of 0 or 1")
        if not (np.isfinite(times) & (times >= 0)).all():
            raise InputError("times must be finite and not negative")
        if not events.any():
            raise InputError("no patient has an event, so there is nothing to predict; check the event column")
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "events", events.astype(bool))

    def risk_sets(self) -> tuple[Array, Array]:
        """The patients by falling time, and where each run of equal times ends in that order."""
        order = np.argsort(-self.times, kind="stable")
        return order, np.append(np.flatnonzero(np.diff(self.times[order])) + 1, len(order))


@dataclass(frozen=True, eq=False)
class CoxFit:
    loglik: float
    loglik_null: float
    r2: float  # Cox and Snell's
    aic: float
    concordance: float
    diverged: bool  # a coefficient runs to infinity, so its value and standard error mean nothing
    coefficients: Array
    standard_errors: Array


def fit_cox(features: Array, outcomes: Outcomes) -> CoxFit:
    """Proportional hazards on the columns of `features` (N, p), by Newton's method with step halving."""
    if not (np.isfinite(features).all() and np.ptp(features, axis=0).all()):
        raise InputError("a feature is constant or not finite; leave it out")
    likelihood = _PartialLikelihood(standardised(features), outcomes)
    slopes = np.zeros(features.shape[1])
    loglik, gradient, information = likelihood(slopes)
    loglik_null, step = loglik, np.linalg.pinv(information) @ gradient
    for _ in range(_STEPS):
        if step @ gradient < 2 * _CONVERGED:
            break
        trial = likelihood(slopes + step)
        if trial[0] >= loglik - _CONVERGED * abs(loglik):
            slopes, (loglik, gradient, information) = slopes + step, trial
            step = np.linalg.pinv(information) @ gradient
        else:
            step = step / 2
    variances = np.diag(np.linalg.pinv(information))
    flat = np.linalg.eigvalsh(information)[0] < _UNSETTLED**2
    scales = features.std(axis=0)
    return CoxFit(
        loglik=loglik,
        loglik_null=loglik_null,
        r2=float(pseudo_r2(loglik, loglik_null, len(features))),
        aic=-2 * loglik + 2 * len(slopes),
        concordance=concordance(features @ (slopes / scales), outcomes),
        diverged=bool(flat or np.abs(np.linalg.pinv(information) @ gradient).max() > _UNSETTLED),
        coefficients=slopes / scales,
        standard_errors=np.sqrt(np.where(variances > 0, variances, np.nan)) / scales,
    )


def standardised(features: Array) -> Array:
    return np.asarray((features - features.mean(axis=0)) / features.std(axis=0))


def pseudo_r2(loglik: float | Array, loglik_null: float, patients: int) -> Array:
    return np.asarray(-np.expm1(-2 * (loglik - loglik_null) / patients))


def concordance(risks: Array, outcomes: Outcomes) -> float:
    """Among pairs whose order of events is known, the share where the first had the higher risk; ties count half."""
    times, events = outcomes.times, outcomes.events
    deaths, agreement, pairs = np.flatnonzero(events), 0.0, 0
    for start, stop in chunks(len(deaths), 256):
        first = deaths[start:stop, None]
        known = (times > times[first]) | ((times == times[first]) & ~events)
        agreement += np.sign(risks[first] - risks)[known].sum()
        pairs += known.sum()
    return float((1 + agreement / pairs) / 2) if pairs else np.nan


def kaplan_meier(times: Array, events: Array) -> tuple[Array, Array]:
    """The distinct times, and the share that survives beyond each."""
    distinct, which, leaving = np.unique(times, return_inverse=True, return_counts=True)
    return distinct, np.cumprod(1 - np.bincount(which, events) / np.cumsum(leaving[::-1])[::-1])


class _PartialLikelihood:
    def __init__(self, features: Array, outcomes: Outcomes) -> None:
        order, ends = outcomes.risk_sets()
        self._features, self._events = features[order], outcomes.events[order]
        self._starts = np.append(0, ends[:-1])
        deaths = np.add.reduceat(self._events.astype(int), self._starts)
        self._run = np.repeat(np.arange(len(ends)), deaths)  # of each death
        self._removed = (np.arange(deaths.sum()) - (np.cumsum(deaths) - deaths)[self._run]) / deaths[self._run]

    def __call__(self, slopes: Array) -> tuple[float, Array, Array]:
        """The log-likelihood, its gradient and the information."""
        x = self._features
        predictors = x @ slopes - (x @ slopes).max()
        weights = np.exp(predictors)[:, None]
        totals = self._over_risk_sets(weights)
        if totals.min() < 1e-200:
            return -np.inf, slopes, np.eye(len(slopes))
        means = self._over_risk_sets(weights * x) / totals
        squares = self._over_risk_sets(weights * (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)) / totals
        return (
            float(predictors[self._events].sum() - np.log(totals).sum()),
            x[self._events].sum(axis=0) - means.sum(axis=0),
            squares.sum(axis=0).reshape(len(slopes), -1) - means.T @ means,
        )

    def _over_risk_sets(self, terms: Array) -> Array:
        """For each death, the sum over those at risk, less Efron's share of the deaths tied with it."""
        at_risk = np.cumsum(np.add.reduceat(terms, self._starts), axis=0)
        dying = np.add.reduceat(terms * self._events[:, None], self._starts)
        return np.asarray(at_risk[self._run] - self._removed[:, None] * dying[self._run])
