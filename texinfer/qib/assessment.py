"""Features against survival: the best Cox model of one or two, and whether the search could find as good in noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_map
from texinfer.data import Array
from texinfer.errors import InputError, warn
from texinfer.qib.cohort import listed
from texinfer.qib.correlations import correlation_matrix, correlation_table, tracers_of
from texinfer.qib.survival import CoxFit, Outcomes, fit_cox, pseudo_r2, standardised

_Z95 = 1.959963984540054
_LEVEL = 0.05
_PAIRS_KEPT = 50
_EQUAL = 1e-7  # log-likelihoods closer than this tie
_EVENTS_A_FEATURE = 5
_FEWEST_PATIENTS = 4


@dataclass(frozen=True)
class Term:
    """One feature of the chosen model. Its interval and p-value are Wald's, and ignore the selection."""

    hazard_ratio: float  # for one unit of the feature
    lower: float  # 95 %
    upper: float
    hazard_ratio_per_sd: float
    coefficient: float
    standard_error: float
    p_wald: float


@dataclass(frozen=True, eq=False)
class Ranking:
    """Every single feature and the best pairs, best first. A single feature's `second` is empty, and NaN."""

    first: Array
    second: Array
    r2: Array
    aic: Array
    concordance: Array
    loglik: Array
    diverged: Array
    coefficient: Array  # (models, 2)
    standard_error: Array
    hazard_ratio: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    n_patients: int
    n_events: int
    n_models: int
    best: str  # its features, joined by +
    r2: float
    aic: float
    concordance: float
    loglik: float
    loglik_null: float
    diverged: bool
    p_value: float | None  # of the whole selection
    hazard_ratios: str  # `terms` as a sentence
    verdict: str
    ids: Array
    times: Array
    events: Array
    risk: Array  # each patient's log hazard ratio, against the average patient
    null_r2: Array  # the best r2 after each permutation
    terms: dict[str, Term]
    models: Ranking
    correlations_within: dict[str, float] | None  # a tracer: the percentage of absolute correlations in each range
    correlations_between: dict[str, float] | None  # tracers


def assess(
    features: Array,
    names: Sequence[str],
    outcomes: Outcomes,
    *,
    ids: Sequence[str] | None = None,
    pairs: bool = True,
    nsim: int = 999,
    seed: int = 0,
) -> Assessment:
    """Choose among the columns of `features` (N, F) by pseudo-R^2; repeat that on `nsim` permutations of the rows.

    The permutation test assumes that censoring does not depend on the features.
    """
    from texinfer.core.algebra.cox_pairs import fill_logliks

    patients = len(outcomes.times)
    if np.shape(features) != (patients, len(names)):
        raise InputError(f"the features have shape {np.shape(features)}, not {patients} patients by {len(names)} names")
    if patients < _FEWEST_PATIENTS:
        raise InputError(f"a Cox model needs at least {_FEWEST_PATIENTS} patients, and there are {patients}")
    features, labels, tracers = _usable(np.asarray(features, dtype=float), np.array(names), tracers_of(names))
    require_memory(48.0 * len(labels) ** 2, f"comparing {len(labels)} features", "choose some with --features")
    order, ends = outcomes.risk_sets()
    rows, events = standardised(features)[order].T, outcomes.events[order]

    def search(arrangement: Array) -> Array:
        logliks = np.full((len(rows), len(rows)), -np.inf)
        fill_logliks(np.ascontiguousarray(rows[:, arrangement]), events, ends, pairs, logliks)
        return logliks

    def permuted_maxima(piece: tuple[int, int]) -> list[float]:
        return [search(rng.permutation(patients)).max() for rng in generators[slice(*piece)]]

    logliks = search(np.arange(patients))
    candidates = _best_first(logliks)
    fits = [fit_cox(features[:, columns], outcomes) for columns in candidates]
    generators = np.random.default_rng(seed).spawn(nsim)
    null = np.array([x for part in thread_map(permuted_maxima, chunks(nsim, 10), "permutations") for x in part])
    best, chosen = fits[0], features[:, candidates[0]]
    p_value = float(1 + (null >= logliks.max() - _EQUAL).sum()) / (nsim + 1) if nsim else None
    null_r2 = pseudo_r2(null, best.loglik_null, patients)
    terms = {
        str(name): _term(best.coefficients[k], best.standard_errors[k], chosen[:, k].std(ddof=1))
        for k, name in enumerate(labels[candidates[0]])
    }
    correlations = correlation_table(correlation_matrix(features), tracers)
    _warn_of_weakness(best, int(events.sum()))
    return Assessment(
        n_patients=patients,
        n_events=int(events.sum()),
        n_models=int(np.isfinite(logliks).sum()),
        best="+".join(labels[candidates[0]]),
        r2=best.r2,
        aic=best.aic,
        concordance=best.concordance,
        loglik=best.loglik,
        loglik_null=best.loglik_null,
        diverged=best.diverged,
        p_value=p_value,
        hazard_ratios=_in_words(terms),
        verdict=_verdict(p_value, null_r2),
        ids=np.arange(1, patients + 1).astype(str) if ids is None else np.array(ids),
        times=outcomes.times,
        events=outcomes.events.astype(np.int8),
        risk=(chosen - chosen.mean(axis=0)) @ best.coefficients,
        null_r2=null_r2,
        terms=terms,
        models=_ranking([labels[columns] for columns in candidates], fits),
        correlations_within=correlations.get("within"),
        correlations_between=correlations.get("between"),
    )


def _usable(features: Array, names: Array, tracers: Array) -> tuple[Array, Array, Array]:
    complete = np.isfinite(features).all(axis=0)
    finite = np.where(complete, features, 0)
    varies = np.ptp(finite, axis=0) > 1e-12 * np.abs(finite).max(axis=0)
    if not varies.any():
        raise InputError("every feature is constant or has gaps, so none can be assessed")
    if not complete.all():
        warn(f"left out, since some patients lack them: {listed(names[~complete])}")
    if (complete & ~varies).any():
        warn(f"left out, since they are the same for every patient: {listed(names[complete & ~varies])}")
    return features[:, varies], names[varies], tracers[varies]


def _best_first(logliks: Array) -> list[list[int]]:
    """The columns of each single feature and of the best pairs. A pair that adds nothing to a member is left out."""
    singles = np.diag(logliks)
    first, second = np.nonzero(logliks > np.maximum.outer(singles, singles) + _EQUAL)
    top = np.argsort(-logliks[first, second], kind="stable")[:_PAIRS_KEPT]
    models = [[i] for i in range(len(singles))] + [[int(first[k]), int(second[k])] for k in top]
    return sorted(models, key=lambda columns: -round(logliks[columns[0], columns[-1]] / _EQUAL))


def _ratio(logarithm: float | Array) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(logarithm))


def _term(coefficient: float, error: float, deviation: float) -> Term:
    ratios = _ratio(coefficient * np.array([1, 1, 1, deviation]) + _Z95 * error * np.array([0, -1, 1, 0]))
    ratio, lower, upper, per_sd = ratios.tolist()
    p_wald = math.erfc(abs(coefficient / error) / math.sqrt(2))
    return Term(ratio, lower, upper, per_sd, float(coefficient), float(error), p_wald)


def _ranking(names: list[Array], fits: list[CoxFit]) -> Ranking:
    coefficients = np.array([[*fit.coefficients, np.nan][:2] for fit in fits])
    return Ranking(
        first=np.array([each[0] for each in names]),
        second=np.array([[*each, ""][1] for each in names]),
        r2=np.array([fit.r2 for fit in fits]),
        aic=np.array([fit.aic for fit in fits]),
        concordance=np.array([fit.concordance for fit in fits]),
        loglik=np.array([fit.loglik for fit in fits]),
        diverged=np.array([fit.diverged for fit in fits], np.int8),
        coefficient=coefficients,
        standard_error=np.array([[*fit.standard_errors, np.nan][:2] for fit in fits]),
        hazard_ratio=_ratio(coefficients),
    )


def _warn_of_weakness(best: CoxFit, events: int) -> None:
    if best.diverged:
        warn("a coefficient diverges, as when a feature orders the events perfectly; ignore the hazard ratios")
    if events < _EVENTS_A_FEATURE * len(best.coefficients):
        warn(f"with only {events} event{'s' * (events > 1)}, the hazard ratios and their intervals are unreliable")


def _in_words(terms: dict[str, Term]) -> str:
    ratios = [
        f"{name} {x.hazard_ratio:.4g} ({x.lower:.4g} to {x.upper:.4g}; {x.hazard_ratio_per_sd:.3g} for one sd)"
        for name, x in terms.items()
    ]
    return f"Hazard ratio for one unit, with its 95 % interval: {', '.join(ratios)}."


def _verdict(p_value: float | None, null_r2: Array) -> str:
    if p_value is None:
        return "Without permutations r2 is untested, and the selection inflates it."
    finding = "stands out from chance" if p_value <= _LEVEL else "is within reach of chance"
    return (
        f"The best model {finding} (p = {p_value:.3g}): "
        f"on shuffled outcomes the same search finds a median r2 of {np.median(null_r2):.2f}."
    )
