"""Features against an outcome: the best model of one or two, how well it predicts, and whether noise would do too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.parallel import thread_map
from texinfer.data import Array
from texinfer.errors import InputError, warn
from texinfer.qib import screening
from texinfer.qib.concordance import concordance, concordance_error, pair_counts
from texinfer.qib.correlations import correlation_matrix, correlation_table, tracers_of
from texinfer.qib.covariates import design_of, require_estimable
from texinfer.qib.logistic import Responses
from texinfer.qib.model_search import EQUAL, ModelSearch, best_first, fit_model, random_folds
from texinfer.qib.regression import Regression, linear_predictor, pseudo_r2
from texinfer.qib.survival import Outcomes, proportionality_tests
from texinfer.qib.terms import Ranking, Term, in_words, ranking_of, term_of

_LEVEL = 0.05
_EVENTS_A_TERM = 5
_FEWEST_PATIENTS = 4
_FOLDS = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """The best model of one or two features, and how far to trust it.

    Attributes
    ----------
    n_patients, n_events, n_models : int
        The patients, those with an event, and the models that were compared.
    best : str
        The chosen features, joined by +.
    concordance_cv, concordance_cv_se : float or None
        The concordance on held-out patients, with the whole search repeated in each fold, and its standard error.
    auc_cv, auc_cv_se, auc, auc_se : float or None
        For a binary outcome, the area under the ROC curve on held-out patients and on the training patients.
    n_folds, n_repeats : int or None
        The folds, and the number of times that the patients were split into them.
    p_value : float or None
        Of the whole search, against the same search on shuffled features.
    r2, aic, concordance, concordance_se, loglik, loglik_null : float
        Of the chosen model on the patients that chose it, so they flatter it. `r2` is Cox and Snell's.
    diverged : bool
        A coefficient runs to infinity, so the ratios mean nothing.
    terms : dict of str to Term
        The covariates' columns and the chosen features, each with its `hazard_ratio` or `odds_ratio`, the 95 %
        interval `lower` to `upper`, `coefficient`, `standard_error` and `p_wald`.
    intercept, intercept_se : float or None
        Of a logistic model.
    hazard_ratios, verdict : str
        `terms` as a sentence, and the finding.
    doubts : str or None
        Why a chosen feature may be a second endpoint or a row number.
    covariates : array of str or None
        The names of the covariates.
    levels : dict of str to array, or None
        Each text covariate's levels, the reference first.
    coefficients_covariates : dict of str to float, or None
        The coefficients of the model without any feature.
    loglik_covariates, concordance_covariates, concordance_cv_covariates : float or None
        That model's figures.
    likelihood_ratio : float or None
        Twice the log-likelihood that the features add to it.
    p_proportional : float or None
        Of the test that all hazards are proportional.
    p_proportional_by_term : dict of str to float, or None
        The same for each covariate and feature.
    ids, times, events : (N) arrays
        The patients and their outcomes. A binary outcome has no `times`.
    risk : (N) array
        Each patient's log hazard ratio or log odds ratio, against the average patient.
    mean_predictor : float or None
        The sum of the coefficients times the average patient's values.
    null_r2 : array
        The best r2 after each permutation.
    models : Ranking
        Every single feature and the 50 best pairs, best first.
    correlations_within, correlations_between : dict of str to float, or None
        The percentage of the features' absolute correlations in each range, within and between tracers.
    outcome_columns : dict of str to str, or None
        The options with which qib-assess read the outcomes.
    """

    n_patients: int
    n_events: int
    n_models: int
    best: str
    concordance_cv: float | None = None
    concordance_cv_se: float | None = None
    auc_cv: float | None = None
    auc_cv_se: float | None = None
    n_folds: int | None = None
    n_repeats: int | None = None
    r2: float
    aic: float
    concordance: float
    concordance_se: float | None = None
    auc: float | None = None
    auc_se: float | None = None
    loglik: float
    loglik_null: float
    loglik_covariates: float | None = None
    likelihood_ratio: float | None = None
    concordance_covariates: float | None = None
    concordance_cv_covariates: float | None = None
    diverged: bool
    p_value: float | None
    p_proportional: float | None = None
    intercept: float | None = None
    intercept_se: float | None = None
    mean_predictor: float | None = None
    hazard_ratios: str
    verdict: str
    doubts: str | None = None
    ids: Array
    times: Array | None
    events: Array
    risk: Array
    null_r2: Array
    covariates: Array | None = None
    levels: dict[str, Array] | None = None
    terms: dict[str, Term]
    models: Ranking
    coefficients_covariates: dict[str, float] | None = None
    p_proportional_by_term: dict[str, float] | None = None
    correlations_within: dict[str, float] | None
    correlations_between: dict[str, float] | None
    outcome_columns: dict[str, str] | None = None

    @property
    def features(self) -> list[str]:
        """The names of the chosen features."""
        return [str(names[0]) for names in (self.models.first, self.models.second) if names[0]]


def assess(
    features: Array,
    names: Sequence[str],
    outcomes: Outcomes | Responses,
    *,
    ids: Sequence[str] | None = None,
    covariates: Mapping[str, Array] | None = None,
    pairs: bool = True,
    folds: int | Array | None = None,
    repeats: int = 10,
    nsim: int = 999,
    seed: int = 0,
) -> Assessment:
    """Find the one or two features that best predict an outcome; cross-validate that search, and test it.

    The permutation test assumes that censoring does not depend on the features, once the covariates are known.

    Parameters
    ----------
    features : (N, F) array
        A row for each patient. A column that is constant or has gaps is left out, with a warning.
    names : sequence of str
        The features' names.
    outcomes : Outcomes or Responses
        Follow-up, for Cox models; or a binary outcome, for logistic ones.
    ids : sequence of str, optional
        The patients' ids. By default they are numbered from 1.
    covariates : dict of str to (N) array, optional
        What every model holds. An array of text is a factor, whose first level in alphabetical order is the reference.
    pairs : bool
        Try pairs of features as well as single ones.
    folds : int or (N) array, optional
        The number of folds, or each patient's fold. 0 skips the cross-validation. By default there are 5.
    repeats : int
        How often the patients are split at random into that number of folds.
    nsim : int
        The number of permutations. 0 skips the test.
    seed : int
        Of the folds and the permutations.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.standard_normal((80, 3))
    >>> outcomes = Outcomes(rng.exponential(np.exp(-x[:, 1])), np.ones(80))
    >>> result = assess(x, ["a", "b", "c"], outcomes, pairs=False, nsim=99)
    >>> result.best, result.p_value, result.concordance_cv > 0.65
    ('b', 0.01, True)
    """
    patients, events, binary = len(outcomes.events), outcomes.events, isinstance(outcomes, Responses)
    if np.shape(features) != (patients, len(names)):
        raise InputError(f"the features have shape {np.shape(features)}, not {patients} patients by {len(names)} names")
    if patients < _FEWEST_PATIENTS:
        raise InputError(f"a model needs at least {_FEWEST_PATIENTS} patients, and there are {patients}")
    design = design_of(covariates or {}, patients)
    require_estimable(design)
    kept = screening.usable(features := np.asarray(features, dtype=float), np.array(names), design.columns)
    features, labels, tracers = features[:, kept], np.array(names)[kept], tracers_of(names)[kept]
    if both := sorted({*labels.tolist()} & {*design.names, *design.owners}):
        raise InputError(f"{both[0]} names a covariate and a different feature; rename one, or choose with --features")
    require_memory(48.0 * len(labels) ** 2, f"comparing {len(labels)} features", "choose some with --features")
    patient_ids = np.arange(1, patients + 1).astype(str) if ids is None else np.array(ids)
    splits = _splits(folds, repeats, patient_ids, events, seed)

    search = ModelSearch(features, design.columns, outcomes, pairs)
    logliks = search.logliks()
    candidates = best_first(logliks)
    fits = [fit_model(np.hstack([design.columns, features[:, columns]]), outcomes) for columns in candidates]
    best, chosen = fits[0], labels[candidates[0]].tolist()
    columns, owners = np.hstack([design.columns, features[:, candidates[0]]]), [*design.owners, *chosen]
    references = {name: str(levels[0]) for name, levels in design.levels.items()}
    terms = {
        name: term_of(best, k, columns[:, k].std(ddof=1), references.get(owners[k]))
        for k, name in enumerate([*design.names, *chosen])
    }
    predictor = linear_predictor(columns, best.coefficients)
    error = concordance_error(pair_counts(predictor, outcomes.times, events), events if binary else None)
    alone = fit_model(design.columns, outcomes) if covariates else None

    null = search.shuffled_maxima(nsim, seed)
    p_value = float(1 + (null >= logliks.max() - EQUAL).sum()) / (nsim + 1) if nsim else None
    null_r2 = pseudo_r2(null, best.loglik_null, patients)
    correlations = correlation_table(correlation_matrix(features), tracers)
    _warn_of_weakness(best, outcomes)
    return Assessment(
        n_patients=patients,
        n_events=int(events.sum()),
        n_models=int(np.isfinite(logliks).sum()),
        best="+".join(chosen),
        **_cross_validated(search, splits, outcomes, bool(covariates)),
        r2=best.r2,
        aic=best.aic,
        concordance=best.concordance,
        concordance_se=error,
        auc=best.concordance if binary else None,
        auc_se=error if binary else None,
        loglik=best.loglik,
        loglik_null=best.loglik_null,
        loglik_covariates=alone.loglik if alone else None,
        likelihood_ratio=2 * (best.loglik - alone.loglik) if alone else None,
        concordance_covariates=alone.concordance if alone else None,
        diverged=best.diverged,
        p_value=p_value,
        **_proportionality(columns, owners, best, outcomes),
        intercept=best.intercept,
        intercept_se=best.intercept_se,
        mean_predictor=float(predictor.mean()),
        hazard_ratios=in_words(terms, binary),
        verdict=_verdict(p_value, null_r2, bool(covariates)),
        doubts=_doubts(chosen, features[:, candidates[0]], outcomes),
        ids=patient_ids,
        times=None if binary else outcomes.times,
        events=events.astype(np.int8),
        risk=predictor - predictor.mean(),
        null_r2=null_r2,
        covariates=np.array(list(covariates)) if covariates else None,
        levels=design.levels or None,
        terms=terms,
        models=ranking_of([labels[each] for each in candidates], fits, len(design.names)),
        coefficients_covariates=dict(zip(design.names, alone.coefficients.tolist(), strict=True)) if alone else None,
        correlations_within=correlations.get("within"),
        correlations_between=correlations.get("between"),
    )


def _splits(folds: int | Array | None, repeats: int, ids: Array, events: Array, seed: int) -> Array:
    """(repeats, N): each patient's fold in each split."""
    most = len(ids) // 2
    if folds is not None and np.ndim(folds):
        if np.shape(folds) != ids.shape or not 2 <= len(np.unique(folds)) < len(ids):
            raise InputError("each patient needs one fold, and there must be 2 or more folds that patients share")
        return np.unique(folds, return_inverse=True)[1][None]
    count = min(_FOLDS, most) if folds is None else int(folds)
    if count and not 2 <= count <= most:
        raise InputError(f"--folds is {count}, but patients are compared within a fold; choose from 2 to {most}, or 0")
    if repeats < 1:
        raise InputError(f"--repeats is {repeats}; choose 1 or more")
    return random_folds(ids, events, count, repeats if count else 0, seed)


def _cross_validated(
    search: ModelSearch, splits: Array, outcomes: Outcomes | Responses, adjusted: bool
) -> dict[str, Any]:
    if not len(splits):
        return {}
    binary = isinstance(outcomes, Responses)
    chosen, alone = np.stack(list(thread_map(search.held_out_counts, list(splits), "cross-validation")), axis=1)
    errors = [concordance_error(counts, outcomes.events if binary else None) for counts in chosen if counts[1].any()]
    if not errors:
        warn(
            "no fold holds two patients whose outcomes can be ordered, so nothing is cross-validated; use fewer --folds"
        )
        return {}
    # More splits reuse the same patients, so the error stays that of one split.
    value, error = concordance(chosen.sum(axis=0)), float(np.sqrt(np.mean(np.square(errors))))
    return {
        "concordance_cv": value,
        "concordance_cv_se": error,
        "auc_cv": value if binary else None,
        "auc_cv_se": error if binary else None,
        "concordance_cv_covariates": concordance(alone.sum(axis=0)) if adjusted else None,
        "n_folds": int(splits.max()) + 1,
        "n_repeats": len(splits),
    }


def _proportionality(
    columns: Array, owners: list[str], best: Regression, outcomes: Outcomes | Responses
) -> dict[str, Any]:
    if isinstance(outcomes, Responses) or best.diverged:
        return {}
    groups = {name: [k for k, owner in enumerate(owners) if owner == name] for name in owners}
    everything = list(range(len(owners)))
    overall, *each = proportionality_tests(columns, best.coefficients, outcomes, [everything, *groups.values()])
    by_term = dict(zip(groups, each, strict=True))
    if min(overall, min(each) * len(each)) < _LEVEL:
        warn(
            f"the hazards are not proportional (p = {overall:.2g} for the model, and {min(each):.2g} for "
            f"{list(groups)[np.argmin(each)]}); a hazard ratio is then an average over this cohort's follow-up"
        )
    return {"p_proportional": overall, "p_proportional_by_term": by_term}


def _doubts(names: list[str], columns: Array, outcomes: Outcomes | Responses) -> str | None:
    reasons = {name: screening.doubt_about(name, x, outcomes) for name, x in zip(names, columns.T, strict=True)}
    if doubts := ", and ".join(f"{name} {reason}" for name, reason in reasons.items() if reason):
        warn(f"{doubts}; unless it was measured before the outcome, name the true features with --features")
    return doubts or None


def _warn_of_weakness(best: Regression, outcomes: Outcomes | Responses) -> None:
    binary, events = isinstance(outcomes, Responses), int(outcomes.events.sum())
    ratios = "odds ratios" if binary else "hazard ratios"
    if best.diverged:
        warn(f"a coefficient diverges, as when a feature orders the events perfectly; ignore the {ratios}")
    fewest = min(events, len(outcomes.events) - events) if binary else events
    if fewest < _EVENTS_A_TERM * len(best.coefficients):
        few = f"{fewest} in the smaller class" if binary else f"{events} event{'s' * (events > 1)}"
        warn(f"with only {few}, the {ratios} and their intervals are unreliable")


def _verdict(p_value: float | None, null_r2: Array, adjusted: bool) -> str:
    if p_value is None:
        return "Without permutations r2 is untested, and the selection inflates it."
    finding = "stands out from chance" if p_value <= _LEVEL else "is within reach of chance"
    subject, shuffled = (
        ("What the features add to the covariates", "features") if adjusted else ("The best model", "outcomes")
    )
    return (
        f"{subject} {finding} (p = {p_value:.3g}): "
        f"on shuffled {shuffled} the same search finds a median r2 of {np.median(null_r2):.2f}."
    )
