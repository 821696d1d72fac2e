"""g, K or L between types, for many labellings of the same points. The pairs are found and weighted once."""

import math

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.pairs.cells import build_cells
from texinfer.core.pairs.label_sums import BLOCK, add_labellings, by_distance
from texinfer.core.parallel import progress, thread_each
from texinfer.data import Array
from texinfer.points.summaries.estimator import CurveEstimator, ordered_pairs
from texinfer.points.summaries.pair_table import WeightedPairs

_BINS_A_BANDWIDTH = 16
_ENOUGH_BINS = 512  # up to rmax


def relabelled_curves(
    estimator: CurveEstimator, statistic: str, coordinates: Array, labels: Array, pairs: Array
) -> Array:
    """Curves of shape (labellings, pairs, r), for `labels` (labellings, points) and (from, to) rows of `pairs`.

    K and L are exact. For g, the pairs are taken to be spread evenly over narrow bins of distance.
    """
    counts, r, smoothed = np.bincount(labels[0]), estimator.r, statistic == "g"
    bandwidths = np.array(estimator.bandwidths(counts))[pairs[:, 1]] * smoothed
    between = math.ceil(min(_BINS_A_BANDWIDTH * r[1] / bandwidths.min(), _ENOUGH_BINS / len(r))) if smoothed else 1
    step = r[1] / between
    edges = step * np.arange((len(r) - 1) * between + math.ceil(bandwidths.max() / step) + 1)
    sums = _binned_sums(estimator, coordinates, labels, pairs, edges, estimator.power if smoothed else 0)
    sums *= estimator.region.volume / ordered_pairs(counts)[tuple(pairs.T)][:, None, None]
    if not smoothed:
        k = np.cumsum(np.where(np.isfinite(sums), sums, np.nan), axis=1).transpose(2, 0, 1)
        return estimator.as_radius(k) if statistic == "L" else k
    curves = np.zeros((len(labels), len(pairs), len(r)))
    for bandwidth in np.unique(bandwidths):
        offsets = np.clip((edges - r[:, None]) / bandwidth, -1, 1)
        kernel = np.diff(3 * offsets - offsets**3, axis=1) / (4 * step)  # its mean over each bin
        for pair in np.flatnonzero(bandwidths == bandwidth):
            finite = np.isfinite(apart := sums[pair, 1:])
            curves[:, pair] = (kernel @ np.where(finite, apart, 0)).T / estimator.g_divisor(bandwidth)
            curves[:, pair, kernel[:, ~finite.all(axis=1)].any(axis=1)] = np.nan
    return curves


def _binned_sums(
    estimator: CurveEstimator, coordinates: Array, labels: Array, pairs: Array, edges: Array, power: int
) -> Array:
    """The sums of weight / d^power over ordered pairs, of shape (pairs, bins, labellings)."""
    kinds, blocks = int(labels[0].max()) + 1, math.ceil(len(labels) / BLOCK)
    needed = blocks * BLOCK * (20.0 * kinds**2 * len(edges) + len(coordinates))
    require_memory(needed, f"relabelling {kinds} types", "choose one --pair, or lower --steps or --nsim")
    close, cells = WeightedPairs(estimator.region, estimator.correction, edges[-1]), build_cells(coordinates, edges[-1])
    by_block = np.zeros((blocks, len(coordinates), BLOCK), np.uint8)
    for block, part in enumerate(np.split(labels, range(BLOCK, len(labels), BLOCK))):
        by_block[block, :, : len(part)] = part.T[cells.order]
    sums = np.zeros((blocks, len(edges), kinds, kinds, BLOCK))

    def add(rows: tuple[int, int]) -> None:
        first, second, distances, inverse_weights = close.listed(cells, rows)
        with np.errstate(divide="ignore"):
            weights = 1 / (inverse_weights * distances**power)
        ordered = by_distance(first, second, distances, weights, edges[1], len(edges))
        thread_each(lambda block: add_labellings(*ordered, by_block[block], sums[block]), range(blocks))

    chunks = close.chunks(len(coordinates))
    with progress("Relabelling", len(chunks)) as advance:
        for rows in chunks:
            add(rows)
            advance()
    a, b = pairs.T
    chosen = sums[:, :, a, b] if close.weights.ordered else sums[:, :, a, b] + sums[:, :, b, a]
    chosen = chosen.transpose(2, 1, 0, 3).reshape(len(pairs), len(edges), -1)[..., : len(labels)]
    return np.asarray(chosen * close.weights.scale)
