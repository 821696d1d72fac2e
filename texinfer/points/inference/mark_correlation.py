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

    statistic: str  # "correlation" for marks that are never negative, else "variogram"
    r: Array
    observed: Array
    lower: Array  # the global band
    upper: Array
    p_value: float


def mark_correlation(
    coordinates: Array, values: Array, region: Region, rmax: float | None, nsim: int, rng: np.random.Generator
) -> MarkCorrelation | None:
    """The kernel-weighted mean, over pairs r apart, of the marks' product or of half their squared difference.

    It is None when no pair is close enough, or when the marks are all the same.
    """
    count = len(values)
    if count < 3 or values.min() == values.max():
        return None
    spacing = (region.volume / count) ** (1 / region.dimension)
    rmax = rmax or region.affordable(count, max(region.sides.min() / 4, 2 * spacing), _MOST_PAIRS)
    r = np.linspace(0, rmax, _STEPS)
    bandwidth = max(default_bandwidth(count / region.volume, region.dimension), r[1])
    needed = 48 * region.expected_pairs(count, rmax + bandwidth) + 16.0 * count * nsim
    require_memory(needed, "the mark correlation", "lower --rmax, --nsim or --max-points")
    pairs = close_pairs(coordinates, rmax + bandwidth)

    variogram = bool(values.min() < 0)
    scaled = (values - values.mean()) / values.std(ddof=1) if variogram else values / values.mean()
    arrangements = np.column_stack([scaled, *(rng.permutation(scaled) for _ in range(nsim))])
    sums, weights = np.zeros((_STEPS, nsim + 1)), np.zeros(_STEPS)
    mark_sums(*pairs, arrangements, variogram, r[1], bandwidth, sums, weights)
    if not weights.any():
        return None
    curves = sums.T / np.where(weights > 0, weights, np.nan)
    test = rank_test(curves[0], curves[1:])
    statistic = "variogram" if variogram else "correlation"
    return MarkCorrelation(statistic, r, curves[0], test.lower, test.upper, test.p_value)
