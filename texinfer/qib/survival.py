"""Cox regression with Efron's rule for ties, its baseline hazard, and the test of proportional hazards."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.qib.concordance import concordance, pair_counts
from texinfer.qib.regression import Regression, linear_predictor, maximised, pseudo_r2, standard_errors, standardised


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Follow-up times, and whether each ended in an event rather than in censoring.

    Parameters
    ----------
    times : (N) array
        Each patient's follow-up, in any one unit.
    events : (N) array
        1 for an event, and 0 for censoring. At least one must be an event.

    Examples
    --------
    >>> Outcomes([12, 30.5, 7], [1, 0, 1]).events.tolist()
    [True, False, True]
    """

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


def fit_cox(features: Array, outcomes: Outcomes) -> Regression:
    """Fit one proportional hazards model, with Efron's rule for ties.

    Parameters
    ----------
    features : (N, p) array
        A row for each patient. No column may be constant.
    outcomes : Outcomes
        The same patients' follow-up.

    Returns
    -------
    Regression
        `coefficients` (log hazard ratios for one unit) and their `standard_errors`; `loglik`, `loglik_null`, `aic`,
        Cox and Snell's `r2` and Harrell's `concordance`. If `diverged`, a coefficient runs to infinity.

    Examples
    --------
    >>> fit = fit_cox(np.array([[2.0], [0], [1], [0]]), Outcomes([1, 2, 3, 4], [1, 1, 1, 0]))
    >>> round(fit.concordance, 2)
    0.75
    """
    if not (np.isfinite(features).all() and np.ptp(features, axis=0).all()):
        raise InputError("a feature is constant or not finite; leave it out")
    likelihood = _PartialLikelihood(standardised(features), outcomes)
    slopes, covariance, loglik, diverged = maximised(likelihood, features.shape[1])
    loglik_null, scales = likelihood(0 * slopes)[0], features.std(axis=0)
    risks = linear_predictor(features, slopes / scales)
    return Regression(
        loglik=loglik,
        loglik_null=loglik_null,
        r2=float(pseudo_r2(loglik, loglik_null, len(features))),
        aic=-2 * loglik + 2 * len(slopes),
        concordance=concordance(pair_counts(risks, outcomes.times, outcomes.events)),
        diverged=diverged,
        coefficients=slopes / scales,
        standard_errors=standard_errors(covariance) / scales,
    )


def kaplan_meier(times: Array, events: Array) -> tuple[Array, Array]:
    """The distinct times, and the fraction that survives beyond each."""
    from scipy import stats

    curve = stats.ecdf(stats.CensoredData.right_censored(times, events == 0)).sf
    return curve.quantiles, curve.probabilities


def cumulative_hazard(risks: Array, outcomes: Outcomes, time: float) -> float:
    """Efron's estimate at `time` for a patient of risk 0, from the patients' log hazard ratios `risks`."""
    likelihood = _PartialLikelihood(risks[:, None], outcomes)
    totals = likelihood.over_risk_sets(np.exp(likelihood.features))
    return float((1 / totals[likelihood.death_times <= time]).sum())


def proportionality_tests(
    features: Array, coefficients: Array, outcomes: Outcomes, terms: Sequence[Sequence[int]]
) -> list[float]:
    """For each set of columns, the p-value of the score test that their effects change with time.

    This is Grambsch and Therneau's test on the Kaplan-Meier time scale, as in R's cox.zph.
    """
    from scipy.special import chdtrc

    likelihood = _PartialLikelihood(standardised(features), outcomes)
    _, residuals, variances = likelihood.by_death(coefficients * features.std(axis=0))
    distinct, surviving = kaplan_meier(outcomes.times, outcomes.events)
    clock = 1 - np.append(1, surviving)[np.searchsorted(distinct, likelihood.death_times)]
    clock -= clock.mean()
    plain, cross, timed = (np.tensordot(clock**power, variances, 1) for power in range(3))
    score, information = clock @ residuals, timed - cross @ np.linalg.pinv(plain) @ cross
    statistics = [score[term] @ np.linalg.pinv(information[np.ix_(term, term)]) @ score[term] for term in terms]
    return [float(chdtrc(len(term), max(x, 0))) for term, x in zip(terms, statistics, strict=True)]


class _PartialLikelihood:
    def __init__(self, features: Array, outcomes: Outcomes) -> None:
        order, ends = outcomes.risk_sets()
        self.features, self._events = features[order], outcomes.events[order]
        self.death_times = outcomes.times[order][self._events]
        self._starts = np.append(0, ends[:-1])
        deaths = np.add.reduceat(self._events.astype(int), self._starts)
        self._run = np.repeat(np.arange(len(ends)), deaths)  # of each death
        self._removed = (np.arange(deaths.sum()) - (np.cumsum(deaths) - deaths)[self._run]) / deaths[self._run]

    def __call__(self, slopes: Array) -> tuple[float, Array, Array]:
        loglik, residuals, variances = self.by_death(slopes)
        return loglik, residuals.sum(axis=0), variances.sum(axis=0)

    def by_death(self, slopes: Array) -> tuple[float, Array, Array]:
        """The log-likelihood, and each death's part of the gradient and of the information."""
        x, size = self.features, len(slopes)
        predictors = x @ slopes - (x @ slopes).max()
        weights = np.exp(predictors)[:, None]
        totals = self.over_risk_sets(weights)
        if totals.min() < 1e-200:
            return -np.inf, np.zeros((len(totals), size)), np.zeros((len(totals), size, size))
        means = self.over_risk_sets(weights * x) / totals
        squares = self.over_risk_sets(weights * (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)) / totals
        return (
            float(predictors[self._events].sum() - np.log(totals).sum()),
            x[self._events] - means,
            squares.reshape(-1, size, size) - means[:, :, None] * means[:, None, :],
        )

    def over_risk_sets(self, terms: Array) -> Array:
        """For each death, the sum over those at risk, less Efron's share of the deaths tied with it."""
        at_risk = np.cumsum(np.add.reduceat(terms, self._starts), axis=0)
        dying = np.add.reduceat(terms * self._events[:, None], self._starts)
        return np.asarray(at_risk[self._run] - self._removed[:, None] * dying[self._run])
