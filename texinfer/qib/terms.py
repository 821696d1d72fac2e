"""A fitted model's terms as hazard or odds ratios, and the ranking of the models."""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array
from texinfer.qib.regression import Z95, Regression


@dataclass(frozen=True, kw_only=True)
class Term:
    """One column of the chosen model. Its interval and p-value are Wald's, and ignore the selection."""

    hazard_ratio: float | None = None  # for one unit; a logistic model has the odds ratio in its place
    odds_ratio: float | None = None
    lower: float  # 95 %
    upper: float
    hazard_ratio_per_sd: float | None = None
    odds_ratio_per_sd: float | None = None
    lower_per_sd: float | None = None
    upper_per_sd: float | None = None
    coefficient: float
    standard_error: float
    p_wald: float
    against: str | None = None  # for a level of a text covariate, the reference level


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
    hazard_ratio: Array | None
    odds_ratio: Array | None = None
    lower: Array | None = None
    upper: Array | None = None


def term_of(fit: Regression, column: int, deviation: float, against: str | None) -> Term:
    coefficient, error = float(fit.coefficients[column]), float(fit.standard_errors[column])
    logarithms = coefficient + Z95 * error * np.array([0, -1, 1])
    (ratio, lower, upper), (per_sd, low, high) = _ratio(np.outer([1, deviation], logarithms)).tolist()
    kind = "hazard_ratio" if fit.intercept is None else "odds_ratio"
    return Term(
        **{kind: ratio, f"{kind}_per_sd": per_sd},
        lower=lower,
        upper=upper,
        lower_per_sd=low,
        upper_per_sd=high,
        coefficient=coefficient,
        standard_error=error,
        p_wald=math.erfc(abs(coefficient / error) / math.sqrt(2)),
        against=against,
    )


def ranking_of(names: list[Array], fits: list[Regression], forced: int) -> Ranking:
    """Each fit's first `forced` columns are covariates."""
    coefficients = np.array([[*fit.coefficients[forced:], np.nan][:2] for fit in fits])
    errors = np.array([[*fit.standard_errors[forced:], np.nan][:2] for fit in fits])
    binary = fits[0].intercept is not None
    return Ranking(
        first=np.array([each[0] for each in names]),
        second=np.array([[*each, ""][1] for each in names]),
        r2=np.array([fit.r2 for fit in fits]),
        aic=np.array([fit.aic for fit in fits]),
        concordance=np.array([fit.concordance for fit in fits]),
        loglik=np.array([fit.loglik for fit in fits]),
        diverged=np.array([fit.diverged for fit in fits], np.int8),
        coefficient=coefficients,
        standard_error=errors,
        hazard_ratio=None if binary else _ratio(coefficients),
        odds_ratio=_ratio(coefficients) if binary else None,
        lower=_ratio(coefficients - Z95 * errors),
        upper=_ratio(coefficients + Z95 * errors),
    )


def in_words(terms: dict[str, Term], binary: bool) -> str:
    parts = []
    for name, x in terms.items():
        # A feature in a small unit has a ratio close to 1, which needs more digits.
        digits = int(np.clip(2 - np.log10(np.fmax(x.standard_error, 1e-12)) // 1, 4, 14))
        ratio, per_sd = (x.odds_ratio, x.odds_ratio_per_sd) if binary else (x.hazard_ratio, x.hazard_ratio_per_sd)
        scale = f"against {x.against}" if x.against else f"{per_sd:.3g} for one sd"
        parts.append(f"{name} {ratio:.{digits}g} ({x.lower:.{digits}g} to {x.upper:.{digits}g}; {scale})")
    return f"{'Odds' if binary else 'Hazard'} ratio for one unit, with its 95 % interval: {', '.join(parts)}."


def _ratio(logarithm: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(logarithm))
