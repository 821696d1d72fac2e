"""Coordinates that are whole pixels, or the depths of a few slices. Simulations must be rounded as the data were."""

from collections.abc import Callable

import numpy as np

from texinfer.data import Array, PointPattern
from texinfer.errors import note

_FINEST = 0.01  # of the mean spacing: rounding that is finer cannot be seen
_OFF_GRID = 0.05  # of a step, for pixels that were converted to a unit and printed with few digits
_MOST_DISTINCT = 0.95  # of the points: without repeated values, a grid is only how the numbers were printed
_FULLEST = 0.25  # points a site: a fuller grid is the pattern itself


def rounding_of(pattern: PointPattern) -> Callable[[Array], Array]:
    """The function that puts simulated points on the grid of the pattern's coordinates, if they have one."""
    window, spacing = pattern.window, pattern.intensity ** (-1 / pattern.window.dimension)
    found = [
        _sites(values, low, high, spacing)
        for values, (low, high) in zip(pattern.coordinates.T, window.bounds, strict=True)
    ]
    sites = {axis: each for axis, each in enumerate(found) if each is not None}
    steps = [float(each[1] - each[0]) for each in sites.values()]
    if not sites or (len(sites) == window.dimension and pattern.intensity * np.prod(steps) > _FULLEST):
        return lambda points: points
    grid = ", ".join(f"{'xyz'[axis]} in steps of {step:.4g}" for axis, step in zip(sites, steps, strict=True))
    note(f"the coordinates are rounded ({grid}), so the simulations are rounded alike")

    def rounded(points: Array) -> Array:
        moved = points.copy()
        for axis, places in sites.items():  # each site takes an equal part of the side
            part = (points[:, axis] - window.low[axis]) / window.sides[axis] * len(places)
            moved[:, axis] = places[np.clip(part.astype(int), 0, len(places) - 1)]
        return np.where(window.contains(moved)[:, None], moved, points)

    return rounded


def _sites(values: Array, low: float, high: float, spacing: float) -> Array | None:
    """The equally spaced places from `low` to `high` that the values were rounded to."""
    distinct = np.unique(values)
    if not 2 <= len(distinct) <= _MOST_DISTINCT * len(values):
        return None
    gaps = np.diff(distinct)
    if gaps.min() < _FINEST * spacing:
        return None
    counts = np.append(0, np.cumsum(np.rint(gaps / gaps[gaps < 1.5 * gaps.min()].mean())))
    step = (distinct[-1] - distinct[0]) / counts[-1]
    if np.abs(distinct - distinct[0] - step * counts).max() > _OFF_GRID * step:
        return None
    # A site that no point took counts only if it lies clear of the window's edge.
    before, after = (max(int(room / step - 0.25), 0) for room in (distinct[0] - low, high - distinct[-1]))
    return np.asarray(np.clip(distinct[0] + step * np.arange(-before, counts[-1] + after + 1), low, high))
