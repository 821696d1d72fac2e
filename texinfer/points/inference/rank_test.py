"""The global extreme-rank-length test (Myllymaki et al. 2017, J. R. Stat. Soc. B 79, 381-404), for any curves."""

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
    count = len(curves)
    ranks = _doubled_ranks(np.ascontiguousarray(curves.T)).T
    profiles = np.sort(np.minimum(ranks, 2 * (count + 1) - ranks), axis=1)
    # Big-endian bytes compare as the rows do, element by element.
    keys = np.ascontiguousarray(profiles, dtype=">u4").view(f"S{4 * profiles.shape[1]}")[:, 0]
    return np.searchsorted(np.sort(keys), keys, side="right")


def _doubled_ranks(values: Array) -> Array:
    """Twice the rank along each row, from 1, with ties given their mean."""
    ordered = np.sort(values, axis=1)
    return np.array(
        [
            line.searchsorted(row, "left") + line.searchsorted(row, "right") + 1
            for row, line in zip(values, ordered, strict=True)
        ]
    )
