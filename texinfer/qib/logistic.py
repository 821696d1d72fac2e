"""Logistic regression, for an outcome of yes or no."""

from dataclasses import dataclass

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.qib.concordance import concordance, pair_counts
from texinfer.qib.regression import Regression, linear_predictor, maximised, pseudo_r2, standard_errors, standardised


@dataclass(frozen=True, eq=False)
class Responses:
    """A binary outcome, such as response to treatment.

    Parameters
    ----------
    events : (N) array
        1 for each patient who had the outcome, and 0 for the others. Both must occur.

    Examples
    --------
    >>> int(Responses([1, 0, 0, 1]).events.sum())
    2
    """

    events: Array

    def __post_init__(self) -> None:
        events = np.asarray(self.events)
        if events.ndim != 1 or not np.isin(events, (0, 1)).all():
            raise InputError("each patient needs one response of 0 or 1")
        if events.all() or not events.any():
            raise InputError("every patient has the same response, so there is nothing to predict; check the column")
        object.__setattr__(self, "events", events.astype(bool))

    @property
    def times(self) -> Array:
        """All equal, so that the pairs of a concordance are those of one patient with the outcome and one without."""
        return np.zeros(len(self.events))


def fit_logistic(features: Array, responses: Responses) -> Regression:
    """The log odds as an intercept plus slopes on the columns of `features` (N, p), none of which is constant."""
    events, patients = responses.events, len(features)
    x = np.column_stack([np.ones(patients), standardised(features)])

    def likelihood(slopes: Array) -> tuple[float, Array, Array]:
        predictors = x @ slopes
        chances = probability(predictors)
        loglik = -np.logaddexp(0, np.where(events, -predictors, predictors)).sum()
        return float(loglik), (events - chances) @ x, (x.T * chances * probability(-predictors)) @ x

    slopes, covariance, loglik, diverged = maximised(likelihood, x.shape[1])
    to_units = np.diag([1, *(1 / features.std(axis=0))])
    to_units[0, 1:] = -features.mean(axis=0) / features.std(axis=0)
    coefficients, errors = to_units @ slopes, standard_errors(to_units @ covariance @ to_units.T)
    loglik_null = float(np.log(np.where(events, events.mean(), 1 - events.mean())).sum())
    return Regression(
        loglik=loglik,
        loglik_null=loglik_null,
        r2=float(pseudo_r2(loglik, loglik_null, patients)),
        aic=-2 * loglik + 2 * len(slopes),
        concordance=concordance(pair_counts(linear_predictor(features, coefficients[1:]), responses.times, events)),
        diverged=diverged,
        coefficients=coefficients[1:],
        standard_errors=errors[1:],
        intercept=float(coefficients[0]),
        intercept_se=float(errors[0]),
    )


def probability(log_odds: Array) -> Array:
    return np.asarray(np.exp(-np.logaddexp(0, -log_odds)))
