"""The global rank envelope test (Myllymaki et al. 2017, J. R. Stat. Soc. B 79, 381-404), for any curves.

Curves are ordered by the area measure (Mrkvicka et al. 2022, Stat. Med. 41, 276-297). It counts by how much a curve is
the most extreme, so a strong effect over a short range is not lost among weak ones over long ranges.
"""

from dataclasses import dataclass

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError

LEVEL = 0.05


@dataclass(frozen=True)
class RankTest:
    """The bands have the shape of one curve, and are NaN where any curve is not finite."""

    p_value: float
    lower: Array  # the global band: the hull of the curves that the test would not reject
    upper: Array
    pointwise_lower: Array  # a test at one place that was chosen beforehand
    pointwise_upper: Array


def rank_test(observed: Array, simulated: Array, level: float = LEVEL) -> RankTest:
    """Test, two-sided, whether `observed` is like the `simulated` curves or surfaces, stacked along the first axis."""
    curves = np.concatenate([observed[None], simulated]).reshape(len(simulated) + 1, -1)
    usable = np.isfinite(curves).all(axis=0)
    if not usable.any():
        raise InputError("the curves are defined nowhere, so there is nothing to test; choose another range")
    curves = curves[:, usable]
    p_values = extreme_counts(curves) / len(curves)
    kept = curves[p_values > level]
    ordered = np.sort(curves[1:], axis=0)
    rank = max(int(level / 2 * len(curves) + 1e-9), 1)
    bands = np.full((4, len(usable)), np.nan)
    bands[:, usable] = kept.min(axis=0), kept.max(axis=0), ordered[rank - 1], ordered[-rank]
    return RankTest(float(p_values[0]), *bands.reshape(4, *observed.shape))


def extreme_counts(curves: Array) -> Array:
    """For each row, how many rows are at least as extreme, itself included."""
    areas = area_measures(curves)
    return np.searchsorted(np.sort(areas), areas, side="right")


def area_measures(curves: Array) -> Array:
    """Each row's most extreme whole rank, less the mean by which its continuous ranks pass that. Small is extreme."""
    depths = _folded_ranks(np.ascontiguousarray(curves.T, dtype=float))
    extreme = np.maximum(np.ceil(depths.min(axis=0)), 1)
    return np.asarray(extreme - np.maximum(extreme - depths, 0).mean(axis=0))


def _folded_ranks(values: Array) -> Array:
    """The continuous rank along each row, from its nearer end. The j-th value from that end gets j - 1 to j."""
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    folded = np.minimum(_continuous_ranks(ordered), _continuous_ranks(-ordered[:, ::-1])[:, ::-1])
    # Tied values get their mean rank less a half. The rows are sorted already, which rankdata would do again.
    count, steps = values.shape[1], np.diff(ordered, axis=1) > 0
    rows = np.flatnonzero(~steps.all(axis=1))
    places, edge = np.arange(count), np.ones((len(rows), 1), bool)
    first = np.maximum.accumulate(np.where(np.hstack([edge, steps[rows]]), places, 0), axis=1)
    last = np.minimum.accumulate(np.where(np.hstack([steps[rows], edge]), places, count)[:, ::-1], axis=1)[:, ::-1]
    middle = (first + last + 1) / 2
    folded[rows] = np.where(last > first, np.minimum(middle, count - middle), folded[rows])
    np.put_along_axis(ordered, order, folded, axis=1)
    return ordered


def _continuous_ranks(ordered: Array) -> Array:
    """From the low end of sorted rows. The last place is left to the other end, and ties to the caller."""
    ranks = np.full(ordered.shape, np.inf)
    gaps = np.diff(ordered, axis=1)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ranks[:, 0] = np.exp(-gaps[:, 0] / (ordered[:, -1] - ordered[:, 1]))
        ranks[:, 1:-1] = np.arange(1, ordered.shape[1] - 1) + gaps[:, :-1] / (gaps[:, :-1] + gaps[:, 1:])
    return ranks
