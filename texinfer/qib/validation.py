"""A chosen model, frozen, on patients that it has not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, listed, warn
from texinfer.qib.assessment import Assessment
from texinfer.qib.concordance import concordance, concordance_error, pair_counts
from texinfer.qib.covariates import design_of
from texinfer.qib.logistic import Responses, probability
from texinfer.qib.model_search import fit_model
from texinfer.qib.regression import linear_predictor
from texinfer.qib.survival import Outcomes, cumulative_hazard
from texinfer.qib.terms import Term


@dataclass(frozen=True, eq=False, kw_only=True)
class Validation:
    """How a frozen model does on a new cohort.

    Attributes
    ----------
    n_patients, n_events : int
        The new patients, and those with an event.
    best : str
        The model's features, joined by +.
    concordance, concordance_se : float
        Harrell's concordance on the new patients, and its standard error.
    auc, auc_se : float or None
        For a binary outcome, the same under their usual names.
    concordance_covariates : float or None
        The concordance of the training patients' model without features.
    calibration_slope, calibration_slope_se : float
        The outcome's regression on the predictor. Below 1, the model's effects are too strong.
    horizon : float or None
        The time of `survival`.
    ids, times, events : (N) arrays
        The patients and their outcomes. A binary outcome has no `times`.
    linear_predictor : (N) array
        The coefficients times each patient's values, plus a logistic model's intercept.
    risk : (N) array
        The log hazard ratio or log odds ratio against the average training patient.
    survival, probability : (N) array or None
        The predicted chance of no event by `horizon`, or of the binary outcome.
    terms : dict of str to Term
        The model's terms, as they were fitted in training.
    """

    n_patients: int
    n_events: int
    best: str
    concordance: float
    concordance_se: float
    auc: float | None
    auc_se: float | None
    concordance_covariates: float | None
    calibration_slope: float
    calibration_slope_se: float
    horizon: float | None
    ids: Array
    times: Array | None
    events: Array
    linear_predictor: Array
    risk: Array
    survival: Array | None
    probability: Array | None
    terms: dict[str, Term]


def validate(
    model: Assessment,
    features: Array,
    names: Sequence[str],
    outcomes: Outcomes | Responses,
    *,
    ids: Sequence[str] | None = None,
    covariates: Mapping[str, Array] | None = None,
    horizon: float | None = None,
) -> Validation:
    """Apply a chosen model to new patients, without refitting it.

    Parameters
    ----------
    model : Assessment
        What `assess` returned for the training patients.
    features : (N, F) array
        The new patients' features. Scores must come from the training patients' fit, through `score_new`.
    names : sequence of str
        The features' names. Those of the model are found among them.
    outcomes : Outcomes or Responses
        Of the same kind as in training.
    ids : sequence of str, optional
        The patients' ids. By default they are numbered from 1.
    covariates : dict of str to (N) array, optional
        The model's covariates.
    horizon : float, optional
        Also predict each patient's survival to this time, in the unit of the training patients' follow-up.

    Returns
    -------
    Validation

    Examples
    --------
    >>> from texinfer.qib import assess
    >>> rng = np.random.default_rng(0)
    >>> x = rng.standard_normal((2, 200, 1))
    >>> old, new = (Outcomes(rng.exponential(np.exp(-each[:, 0])), np.ones(200)) for each in x)
    >>> model = assess(x[0], ["a"], old, nsim=0)
    >>> 0.7 < validate(model, x[1], ["a"], new).calibration_slope < 1.3
    True
    """
    patients, events, binary = len(outcomes.events), outcomes.events, isinstance(outcomes, Responses)
    if binary != (model.times is None):
        kind, remedy = ("survival", "--time and --event") if binary else ("a binary outcome", "--response")
        raise InputError(f"the model is of {kind}; name the same outcome with {remedy}")
    if np.shape(features) != (patients, len(names)):
        raise InputError(f"the features have shape {np.shape(features)}, not {patients} patients by {len(names)} names")
    given, needed = covariates or {}, [] if model.covariates is None else model.covariates.tolist()
    if absent := [x for x in model.features if x not in names] + [x for x in needed if x not in given]:
        raise InputError(f"the model needs {listed(absent)}, which the new cohort lacks; name them as in training")
    patient_ids = np.arange(1, patients + 1).astype(str) if ids is None else np.array(ids)
    chosen = np.asarray(features, dtype=float)[:, [list(names).index(name) for name in model.features]]
    if (gaps := ~np.isfinite(chosen).all(axis=1)).any():
        raise InputError(f"a feature is missing for {listed(patient_ids[gaps])}; fill it in, or give --complete-cases")
    design = design_of({name: given[name] for name in needed}, patients, model.levels or {})
    coefficients = np.array([model.terms[name].coefficient for name in [*design.names, *model.features]])
    predictor = linear_predictor(np.hstack([design.columns, chosen]), coefficients)
    counts = pair_counts(predictor, outcomes.times, events)
    if not np.ptp(predictor) or not counts[1].any():
        raise InputError("no two patients differ in both risk and outcome; a validation needs more patients")
    risk = predictor - (predictor.mean() if model.mean_predictor is None else model.mean_predictor)
    calibration = fit_model(predictor[:, None], outcomes)
    _warn_of_misuse(model, risk, outcomes, None if ids is None else patient_ids, calibration.diverged)
    alone = None
    if without_features := model.coefficients_covariates:
        by_covariates = linear_predictor(design.columns, np.array([without_features[x] for x in design.names]))
        alone = concordance(pair_counts(by_covariates, outcomes.times, events))
    value, error = concordance(counts), concordance_error(counts, events if binary else None)
    predictor += model.intercept or 0
    return Validation(
        n_patients=patients,
        n_events=int(events.sum()),
        best=model.best,
        concordance=value,
        concordance_se=error,
        auc=value if binary else None,
        auc_se=error if binary else None,
        concordance_covariates=alone,
        calibration_slope=float(calibration.coefficients[0]),
        calibration_slope_se=float(calibration.standard_errors[0]),
        horizon=horizon,
        ids=patient_ids,
        times=None if binary else outcomes.times,
        events=events.astype(np.int8),
        linear_predictor=predictor,
        risk=risk,
        survival=None if horizon is None else _survival(model, risk, horizon),
        probability=probability(predictor) if binary else None,
        terms=model.terms,
    )


def _survival(model: Assessment, risk: Array, horizon: float) -> Array:
    if model.times is None:
        raise InputError("--horizon is for survival, and the model is of a binary outcome; leave it out")
    if model.mean_predictor is None:
        raise InputError("the model is from a release that kept no baseline; run qib-assess on its patients again")
    if not 0 <= horizon <= model.times.max():
        raise InputError(f"--horizon is {horizon:g}, but the model's follow-up ends at {model.times.max():g}")
    baseline = cumulative_hazard(model.risk, Outcomes(model.times, model.events), horizon)
    return np.asarray(np.exp(-baseline * np.exp(np.minimum(risk, 700))))


def _warn_of_misuse(
    model: Assessment, risk: Array, outcomes: Outcomes | Responses, ids: Array | None, diverged: bool
) -> None:
    if ids is not None and len(shared := ids[np.isin(ids, model.ids)]):
        warn(f"{listed(shared)} also trained the model; if these are the same patients, the figures flatter it")
    spread = model.risk.std()
    if abs(risk.mean()) > 3 * spread or (len(risk) >= 10 and not spread / 4 < risk.std() < 4 * spread):
        warn("the risks lie on another scale than in training; check that the features and covariates keep their units")
    if model.diverged or diverged:
        warn("a coefficient diverges, as when the risks order the events perfectly; ignore the calibration slope")
    if (events := int(outcomes.events.sum())) < 10:
        warn(f"with only {events} event{'s' * (events > 1)}, the standard errors are unreliable")
