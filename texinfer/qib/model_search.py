"""The search among all models of one or two features, and its repetition on shuffled features and in folds."""

from collections.abc import Sequence

import numpy as np

from texinfer.core.parallel import chunks, thread_map
from texinfer.data import Array
from texinfer.qib.concordance import pair_counts
from texinfer.qib.covariates import orthogonal_span, unexplained
from texinfer.qib.logistic import Responses, fit_logistic
from texinfer.qib.regression import Regression, linear_predictor
from texinfer.qib.survival import Outcomes, fit_cox

EQUAL = 1e-7  # log-likelihoods closer than this tie

_PAIRS_KEPT = 50


def fit_model(columns: Array, outcomes: Outcomes | Responses) -> Regression:
    return fit_logistic(columns, outcomes) if isinstance(outcomes, Responses) else fit_cox(columns, outcomes)


class ModelSearch:
    """Every model holds all the `covariates` (N, q), and one or two of the `features` (N, F)."""

    def __init__(self, features: Array, covariates: Array, outcomes: Outcomes | Responses, pairs: bool) -> None:
        self._features, self._covariates, self._outcomes, self._pairs = features, covariates, outcomes, pairs
        self._binary = isinstance(outcomes, Responses)
        order, self._ends = Outcomes(outcomes.times, outcomes.events).risk_sets()
        span = orthogonal_span(covariates)
        # Residuals fit as well as the features do. Shuffling them keeps the features' link to the covariates.
        self._rows, self._events = unexplained(features, span)[order].T, outcomes.events[order]
        self._forced = np.ascontiguousarray(np.vstack([np.ones((int(self._binary), len(order))), span[:, order]]))

    def logliks(self, arrangement: Array | slice = slice(None)) -> Array:
        """Each feature's greatest log-likelihood on the diagonal, and each pair's above it."""
        from texinfer.core.algebra.adjusted_pairs import fill_adjusted_logliks
        from texinfer.core.algebra.cox_pairs import fill_logliks

        rows = np.ascontiguousarray(self._rows[:, arrangement])
        logliks = np.full((len(rows), len(rows)), -np.inf)
        if len(self._forced):
            fill_adjusted_logliks(rows, self._forced, self._events, self._ends, self._binary, self._pairs, logliks)
        else:
            fill_logliks(rows, self._events, self._ends, self._pairs, logliks)
        return logliks

    def shuffled_maxima(self, nsim: int, seed: int) -> Array:
        """The best log-likelihood after each of `nsim` permutations."""
        generators = np.random.default_rng(seed).spawn(nsim)

        def maxima(piece: tuple[int, int]) -> list[float]:
            return [self.logliks(rng.permutation(len(self._events))).max() for rng in generators[slice(*piece)]]

        return np.array([x for part in thread_map(maxima, chunks(nsim, 10), "permutations") for x in part])

    def held_out_counts(self, folds: Array) -> Array:
        """The `pair_counts` within each fold, of the model that the other folds choose and of the covariates alone."""
        times, events = self._outcomes.times, self._outcomes.events
        counts = np.zeros((2, 2, len(folds)))
        for fold in np.unique(folds):
            test = folds == fold
            for total, risks in zip(counts, self._predicted(~test), strict=True):
                total[:, test] = pair_counts(risks[test], times[test], events[test])
        return counts

    def _predicted(self, train: Array) -> list[Array]:
        """Everyone's risk by a search on the patients `train`, and by their covariates alone."""
        events, nothing = self._outcomes.events[train], np.zeros(len(train))
        if not events.any() or (self._binary and events.all()):
            return [nothing, nothing]
        outcomes = Responses(events) if self._binary else Outcomes(self._outcomes.times[train], events)
        search = ModelSearch(self._features[train], self._covariates[train], outcomes, self._pairs)
        chosen = self._features[:, best_first(search.logliks())[0]]
        risks = []
        for columns in (np.hstack([self._covariates, chosen]), self._covariates):
            varying = columns[:, np.ptp(columns[train], axis=0) > 0]
            fit = fit_model(varying[train], outcomes) if varying.size else None
            risks.append(linear_predictor(varying, fit.coefficients) if fit else nothing)
        return risks


def best_first(logliks: Array) -> list[list[int]]:
    """The columns of each single feature and of the best pairs. A pair that adds nothing to a member is left out."""
    singles = np.diag(logliks)
    first, second = np.nonzero(logliks > np.maximum.outer(singles, singles) + EQUAL)
    top = np.argsort(-logliks[first, second], kind="stable")[:_PAIRS_KEPT]
    models = [[i] for i in range(len(singles))] + [[int(first[k]), int(second[k])] for k in top]
    return sorted(models, key=lambda columns: -np.round(logliks[columns[0], columns[-1]] / EQUAL))


def random_folds(ids: Sequence[str] | Array, events: Array, count: int, repeats: int, seed: int) -> Array:
    """(repeats, N): each patient's fold. The folds share the events evenly, and ignore the order of the rows."""
    rng, by_id = np.random.default_rng([seed, count]), np.argsort(ids, kind="stable")
    folds = np.empty((repeats, len(events)), int)
    for row in folds:
        shuffled = rng.permutation(by_id)
        row[shuffled[np.argsort(events[shuffled], kind="stable")]] = np.arange(len(events)) % count
    return folds
