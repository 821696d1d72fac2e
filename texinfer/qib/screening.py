"""Columns that cannot serve as features, and those that look like an outcome or a row number."""

import re

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError, listed, note, warn
from texinfer.qib.covariates import orthogonal_span, unexplained
from texinfer.qib.logistic import Responses
from texinfer.qib.survival import Outcomes

_FEWEST_TO_TELL = 10  # patients; among fewer, a true feature may look like anything
_ROW_NAME = re.compile(
    r"(?i)unnamed\W*\d+(\.\d+)?|\.\.\.\d+|level_0|index|idx|row[\W_]?(number|num|no|id|index|names?)?"
)
_OUTCOME_WORD = re.compile(
    "os|pfs|dfs|rfs|efs|dss|mfs|dmfs|ttp|surv(ival|ived)?|death|dead|died|deceased|alive|vital|recur.*|relapse.*"
    "|progress.*|event|censor.*|follow(up)?|response|responder|outcome|endpoint|days|weeks|months|time"
)


def usable(features: Array, names: Array, covariates: Array) -> Array:
    """Which features are complete, vary, and say more than the covariates. The others are named."""
    complete = np.isfinite(features).all(axis=0)
    finite = np.where(complete, features, 0)
    varies = np.ptp(finite, axis=0) > 1e-12 * np.abs(finite).max(axis=0)
    remedy = "--complete-cases leaves out the patients with a gap instead"
    if not varies.any():
        raise InputError(
            "every feature is constant or has gaps, so none can be assessed" + f"; {remedy}" * (not complete.all())
        )
    if not complete.all():
        warn(f"left out, since some patients lack them ({remedy}): {listed(names[~complete])}")
    if (complete & ~varies).any():
        warn(f"left out, since they are the same for every patient: {listed(names[complete & ~varies])}")
    repeats = varies & (unexplained(finite, orthogonal_span(covariates)).std(axis=0) < 1e-6)
    for covariate in covariates.T:  # such as the volume, beside its logarithm
        if len(np.unique(covariate)) >= _FEWEST_TO_TELL:
            repeats |= varies & [np.array_equal(_ranks(column), _ranks(covariate)) for column in finite.T]
    if not (varies & ~repeats).any():
        raise InputError("every feature follows from the covariates, so none can add to them; adjust for fewer")
    if repeats.any():
        note(f"not taken as features, since they follow from the covariates: {listed(names[repeats])}")
    return np.asarray(varies & ~repeats)


def is_row_number(name: str, values: Array) -> bool:
    """Whether a table's column is an index: distinct whole numbers that count its rows, or are named so."""
    if not _distinct_and_whole(values):
        return False
    counts_rows = len(values) >= _FEWEST_TO_TELL and bool((np.abs(np.diff(values)) == 1).all())
    return counts_rows or bool(_ROW_NAME.fullmatch(name.strip()))


def doubt_about(name: str, values: Array, outcomes: Outcomes | Responses) -> str | None:
    """Why a chosen feature may be no measurement from before the outcome."""
    times, events = outcomes.times, outcomes.events
    if len(values) >= _FEWEST_TO_TELL:
        steps = np.diff(values)
        in_order = (steps > 0).all() or (steps < 0).all()
        if _distinct_and_whole(values) and (in_order or np.ptp(values) == len(values) - 1):
            return "looks like a row number"
        if isinstance(outcomes, Outcomes):
            # Nothing that is known at the start foretells when a patient is censored.
            if _tracks(values, times, 0.85) or _tracks(values[~events], times[~events], 0.6):
                return "tracks the follow-up time, as a second endpoint does"
            if np.mean((values == times) & (times > 0)) >= 0.25:
                return "often equals the follow-up time, as a second endpoint does"
        if _tracks(values, events, 0.6 if len(np.unique(values)) == 2 else 0.8):
            return "tracks the outcome, as a second endpoint does"
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return "is named like an outcome" if any(map(_OUTCOME_WORD.fullmatch, words)) else None


def _distinct_and_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all()) and len(np.unique(values)) == len(values)


def _ranks(values: Array) -> Array:
    ordered = np.sort(values)
    return np.asarray(np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right"))


def _tracks(first: Array, second: Array, least: float) -> bool:
    """Whether Spearman's correlation is at least this strong, and four standard errors from 0."""
    if len(first) < _FEWEST_TO_TELL or len(np.unique(first)) < 2 or len(np.unique(second)) < 2:
        return False
    strength = abs(np.corrcoef(_ranks(first), _ranks(second))[0, 1])
    return bool(strength >= max(least, np.tanh(4 / np.sqrt(len(first) - 3))))
