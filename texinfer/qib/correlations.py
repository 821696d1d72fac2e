"""How redundant a set of features is, as in the paper's Table 1."""

import itertools
from collections.abc import Sequence

import numpy as np

from texinfer.data import Array

BOUNDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)


def correlation_matrix(features: Array) -> Array:
    """Pearson's, between columns; NaN for one that is constant or has gaps."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.atleast_2d(np.corrcoef(np.where(np.ptp(features, axis=0) > 0, features, np.nan).T))


def tracers_of(names: Sequence[str] | Array) -> Array:
    """The TRACER of each TRACER.NAME. Only a prefix that has a mean is one: users' own names may hold dots."""
    prefixes = [name.rpartition(".")[0] for name in names]
    return np.array([prefix if f"{prefix}.mean" in names else "" for prefix in prefixes])


def correlation_table(matrix: Array, tracers: Array) -> dict[str, dict[str, float]]:
    """The percentages of absolute correlations in each range, within and between tracers."""
    first, second = np.triu_indices(len(matrix), 1)
    same = tracers[first] == tracers[second]
    groups = {"within": matrix[first, second][same], "between": matrix[first, second][~same]}
    return {name: percentages(values) for name, values in groups.items() if np.isfinite(values).any()}


def percentages(correlations: Array, bounds: Sequence[float] = BOUNDS) -> dict[str, float]:
    sizes = np.abs(correlations[np.isfinite(correlations)]).clip(max=1)
    shares = 100 * np.histogram(sizes, bounds)[0] / len(sizes)
    return {
        f"percent_{low:g}_to_{high:g}": float(x)
        for (low, high), x in zip(itertools.pairwise(bounds), shares, strict=True)
    }
