"""Fifty texture features, as the IBSI reference manual defines them (Zwanenburg et al., arXiv:1612.07003).

Each family uses one matrix, merged over all directions to the nearest neighbours. What is undefined is NaN.
"""

import itertools

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError

MAX_BINS = 2**16
_FLAT_COARSENESS = 1e6  # the manual's value for a region without differences

Values = dict[str, float]


def texture_features(tumour: Array, *, bins: int, bin_width: float | None = None) -> Values:
    """Of the finite voxels of `tumour`, with their range cut into `bins` equal grey levels.

    With a `bin_width`, the levels' edges are its multiples instead, and the lowest that is filled is level 1.
    """
    if not 2 <= bins <= MAX_BINS:
        raise InputError(f"--bins is {bins}; choose from 2 to {MAX_BINS}")
    padded = np.pad(np.atleast_1d(tumour.squeeze()).astype(float), 1, constant_values=np.nan)
    places = np.flatnonzero(np.isfinite(padded))
    values = padded.ravel()[places]
    if bin_width:
        levels = 1 + np.floor(values / bin_width) - np.floor(values.min() / bin_width)
        if levels.max() > MAX_BINS:
            raise InputError(f"--bin-width {bin_width:g} gives a tumour over {MAX_BINS:,} levels; choose wider bins")
        levels, bins = levels.astype(np.int64), int(levels.max())
    else:
        levels = np.minimum(1 + np.floor(bins * (values - values.min()) / (np.ptp(values) or 1)), bins).astype(np.int64)
    grid = np.zeros(padded.size, np.int64)  # 0 outside the mask
    grid[places] = levels
    strides = np.cumprod((1, *padded.shape[:0:-1]))
    steps = [step for move in itertools.product((-1, 0, 1), repeat=padded.ndim) if (step := int(strides @ move)) > 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        families = {
            "": _first_order(values, levels),
            "glcm_": _co_occurrence(grid, places, steps, bins),
            "ngldm_": _dependence(grid, places, steps),
            "glrlm_": _runs(grid, places, steps),
            "ngtdm_": _tone_difference(grid, places, steps),
        }
    return {prefix + name: float(value) for prefix, family in families.items() for name, value in family.items()}


def _first_order(values: Array, levels: Array) -> Values:
    centred = values - values.mean() if np.ptp(values) else np.zeros_like(values)
    variance = np.mean(centred**2)
    histogram = _shares(levels)
    return {
        "mean": values.mean(),
        "maximum": values.max(),
        "variance": variance,
        "coefficient_of_variation": np.sqrt(variance) / values.mean() if values.mean() else np.nan,
        "skewness": np.mean(centred**3) / variance**1.5 if variance else 0,
        "excess_kurtosis": np.mean(centred**4) / variance**2 - 3 if variance else 0,
        "uniformity": histogram @ histogram,
        "entropy": _entropy(histogram),
    }


def _co_occurrence(grid: Array, places: Array, steps: list[int], bins: int) -> Values:
    levels = grid[places]
    codes, counts = _pairs(np.tile(levels, len(steps)), np.concatenate([grid[places + step] for step in steps]), bins)
    if not len(codes):  # no two voxels touch
        return dict.fromkeys(_co_occurrence(np.ones(2, int), np.zeros(1, int), [1], bins), np.nan)
    i, j = np.divmod(codes, bins + 1)
    p = counts / counts.sum()
    gap, total = np.abs(i - j).astype(float), (i + j).astype(float)
    mean, mean_gap = p @ i, p @ gap
    variance = p @ (i - mean) ** 2
    joint_entropy, margin_entropy = _entropy(p), _entropy(np.bincount(i, p))
    information = max(2 * margin_entropy - joint_entropy, 0.0)
    return {
        "joint_maximum": p.max(),
        "joint_average": mean,
        "joint_variance": variance,
        "joint_entropy": joint_entropy,
        "difference_average": mean_gap,
        "difference_variance": p @ (gap - mean_gap) ** 2,
        "difference_entropy": _entropy(np.bincount(np.abs(i - j), p)),
        "sum_average": 2 * mean,
        "sum_variance": p @ (total - 2 * mean) ** 2,
        "sum_entropy": _entropy(np.bincount(i + j, p)),
        "angular_second_moment": p @ p,
        "contrast": p @ gap**2,
        "inverse_difference": p @ (1 / (1 + gap)),
        "normalised_inverse_difference": p @ (1 / (1 + gap / bins)),
        "inverse_difference_moment": p @ (1 / (1 + gap**2)),
        "normalised_inverse_difference_moment": p @ (1 / (1 + (gap / bins) ** 2)),
        "inverse_variance": p[gap > 0] @ gap[gap > 0] ** -2,
        "correlation": p @ ((i - mean) * (j - mean)) / variance,
        "autocorrelation": p @ (i * j),
        "cluster_shade": p @ (total - 2 * mean) ** 3,
        "cluster_prominence": p @ (total - 2 * mean) ** 4,
        "information_correlation_1": -information / margin_entropy if margin_entropy else np.nan,
        "information_correlation_2": np.sqrt(1 - np.exp(-2 * information)),
    }


def _pairs(first: Array, second: Array, bins: int) -> tuple[Array, Array]:
    """The cells i (bins + 1) + j of the symmetric matrix that are not empty, and their counts."""
    first, second = first[second > 0], second[second > 0]
    return np.unique(np.concatenate([first * (bins + 1) + second, second * (bins + 1) + first]), return_counts=True)


def _dependence(grid: Array, places: Array, steps: list[int]) -> Values:
    levels = grid[places]
    counts = 1 + np.sum([grid[places + sign * step] == levels for step in steps for sign in (1, -1)], axis=0)
    cells = _shares(levels * (counts.max() + 1) + counts)
    return {
        "low_dependence_emphasis": np.mean(counts**-2.0),
        "high_dependence_emphasis": np.mean(counts**2.0),
        "dependence_count_non_uniformity": _non_uniformity(counts),
        "dependence_count_energy": cells @ cells,
        "dependence_count_entropy": _entropy(cells),
    }


def _runs(grid: Array, places: Array, steps: list[int]) -> Values:
    found_levels, found_lengths = [], []
    for step in steps:
        heads, length = places[grid[places - step] != grid[places]], 1
        while len(heads):
            goes_on = grid[heads + step] == grid[heads]
            found_levels.append(grid[heads[~goes_on]])
            found_lengths.append(np.full(len(found_levels[-1]), length))
            heads, length = heads[goes_on] + step, length + 1
    levels, lengths = np.concatenate(found_levels), np.concatenate(found_lengths)
    high, long = levels**2.0, lengths**2.0
    return {
        "short_runs_emphasis": np.mean(1 / long),
        "long_runs_emphasis": np.mean(long),
        "low_grey_level_run_emphasis": np.mean(1 / high),
        "high_grey_level_run_emphasis": np.mean(high),
        "short_run_low_grey_level_emphasis": np.mean(1 / (long * high)),
        "short_run_high_grey_level_emphasis": np.mean(high / long),
        "long_run_low_grey_level_emphasis": np.mean(long / high),
        "long_run_high_grey_level_emphasis": np.mean(long * high),
        "grey_level_non_uniformity": _non_uniformity(levels),
        "run_length_non_uniformity": _non_uniformity(lengths),
        "run_percentage": len(levels) / (len(places) * len(steps)),
    }


def _tone_difference(grid: Array, places: Array, steps: list[int]) -> Values:
    sums, neighbours = np.zeros(len(places)), np.zeros(len(places))
    for step in [*steps, *(-step for step in steps)]:
        sums += grid[places + step]
        neighbours += grid[places + step] > 0
    valid = neighbours > 0
    if not valid.any():
        return dict.fromkeys(["coarseness", "contrast", "busyness"], np.nan)
    levels = grid[places[valid]]
    present, which, counts = np.unique(levels, return_inverse=True, return_counts=True)
    differences = np.bincount(which, np.abs(levels - sums[valid] / neighbours[valid]))
    p, kinds = counts / len(levels), len(present)
    # Sums over all pairs of levels, without the pairs: of squared gaps by the variance, of absolute gaps by sorting.
    squared_gaps = 2 * p @ (present - p @ present) ** 2
    absolute_gaps = 2 * np.sort(present * counts) @ (2 * np.arange(kinds) - kinds + 1) / len(levels)
    return {
        "coarseness": 1 / float(p @ differences) if differences.any() else _FLAT_COARSENESS,
        "contrast": squared_gaps / (kinds * (kinds - 1)) * differences.sum() / len(levels) if kinds > 1 else 0,
        "busyness": p @ differences / absolute_gaps if absolute_gaps else 0,
    }


def _shares(labels: Array) -> Array:
    return np.unique(labels, return_counts=True)[1] / len(labels)


def _non_uniformity(labels: Array) -> float:
    return float(np.sum(np.bincount(labels) ** 2.0) / len(labels))


def _entropy(shares: Array) -> float:
    shares = shares[shares > 0]
    return float(-shares @ np.log2(shares)) + 0.0
