"""Whether the marks of nearby points are related, tested by permuting the marks."""

from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.pairs.cells import close_pairs
from texinfer.core.pairs.mark_pairs import mark_sums
from texinfer.data import Array
from texinfer.points.inference.rank_test import rank_test
from texinfer.points.summaries.estimator import default_bandwidth
from texinfer.points.windows.region import Region

_STEPS = 33
_MOST_PAIRS = 3e5


@dataclass(frozen=True)
class MarkCorrelation:
    """Either statistic is 1 at all distances when the marks are independent."""

    statistic: str  # "correlation" or "variogram"
    r: Array
    observed: Array
    lower: Array  # the global band
    upper: Array
    p_value: float


def mark_correlation(
    coordinates: Array, values: Array, region: Region, rmax: float | None, nsim: int, rng: np.random.Generator
) -> MarkCorrelation | None:
    """The kernel-weighted mean, over pairs r apart, of half the marks' squared difference and of their product.

    The product sees marks that are small or large where points are close, but is blind to likeness when the mean is
    large, and means nothing for signed marks. One test takes both, and the curve that leaves its band more is kept.
    It is None when no pair is close enough, or when the marks are all the same.
    """
    count = len(values)
    if count < 3 or values.min() == values.max():
        return None
    spacing = (region.volume / count) ** (1 / region.dimension)
    rmax = rmax or region.affordable(count, max(region.sides.min() / 4, 2 * spacing), _MOST_PAIRS)
    r = np.linspace(0, rmax, _STEPS)
    bandwidth = max(default_bandwidth(count / region.volume, region.dimension), r[1])
    needed = 48 * region.expected_pairs(count, rmax + bandwidth) + 32.0 * count * nsim
    require_memory(needed, "the mark correlation", "lower --rmax, --nsim or --max-points")
    pairs = close_pairs(coordinates, rmax + bandwidth)

    arrangements = np.column_stack([values, *(rng.permutation(values) for _ in range(nsim))])

    def mean_over_pairs(marks: Array, variogram: bool) -> Array:
        sums, weights = np.zeros((_STEPS, nsim + 1)), np.zeros(_STEPS)
        mark_sums(*pairs, marks, variogram, r[1], bandwidth, sums, weights)
        return np.asarray(sums.T / np.where(weights > 0, weights, np.nan))

    found = {"correlation": mean_over_pairs(arrangements / values.mean(), False)} if values.min() >= 0 else {}
    found["variogram"] = mean_over_pairs((arrangements - values.mean()) / values.std(ddof=1), True)
    curves = np.stack(list(found.values()), axis=1)
    if np.isnan(curves).all():
        return None
    test = rank_test(curves[0], curves[1:])
    shown = int(((curves[0] < test.lower) | (curves[0] > test.upper)).sum(axis=1).argmax())
    return MarkCorrelation(list(found)[shown], r, curves[0, shown], test.lower[shown], test.upper[shown], test.p_value)
