"""One Metropolis sweep of a pairwise Gibbs process on a torus.

Each of the n points has two sites: site i where it is, and site n + i where it may move. One cell list holds both, and
their periodic images, so it stays valid as the points move.
"""

import numpy as np

from texinfer.core.jit import kernel
from texinfer.core.pairs.cells import CELLS, MOST_RUNS, build_cells, neighbour_runs, squared_distance
from texinfer.data import Array


def sweep(
    points: Array, proposals: Array, allowances: Array, sides: Array, hard_core: float, reach: float, energy: float
) -> tuple[Array, int]:
    """Move each point in turn to its proposal, unless that raises the energy by more than its allowance.

    A pair within `reach` has `energy`. One within `hard_core` is an overlap, which outweighs any energy. Returns the
    new points, and a count that is 0 only if no overlap is left.
    """
    places, sites = np.concatenate([points, proposals]), np.arange(2 * len(points))
    for axis, side in enumerate(sides):
        below, above = np.flatnonzero(places[:, axis] < reach), np.flatnonzero(places[:, axis] > side - reach)
        shift = side * np.eye(len(sides))[axis]
        places = np.concatenate([places, places[below] + shift, places[above] - shift])
        sites = np.concatenate([sites, sites[below], sites[above]])
    cells = build_cells(places, reach)
    ranks = np.empty_like(cells.order)
    ranks[cells.order] = np.arange(len(ranks))
    taken = np.repeat([True, False], len(points))
    overlaps = _visit(*cells.arrays, sites[cells.order], ranks, taken, allowances, hard_core, reach, energy)
    return np.where(taken[: len(points), None], points, proposals), overlaps


@kernel(f"i8({CELLS}, i8[::1], i8[::1], b1[::1], f8[::1], f8, f8, f8)")
def _visit(
    places: Array,
    starts: Array,
    grid: Array,
    sites: Array,
    ranks: Array,
    taken: Array,
    allowances: Array,
    hard_core: float,
    reach: float,
    energy: float,
) -> int:
    count, left = len(allowances), 0
    runs = np.zeros((MOST_RUNS, 2), np.int64)
    overlaps, pairs = np.zeros(2, np.int64), np.zeros(2, np.int64)
    for point in range(count):
        taken[point] = False
        for choice in range(2):
            i = ranks[point + choice * count]
            overlaps[choice] = pairs[choice] = 0
            for run in range(neighbour_runs(places, starts, grid, i, 0, runs)):
                for j in range(runs[run, 0], runs[run, 1]):
                    squared = squared_distance(places, i, j)
                    overlaps[choice] += taken[sites[j]] & (squared < hard_core * hard_core)
                    pairs[choice] += taken[sites[j]] & (squared < reach * reach)
        affordable = energy * (pairs[1] - pairs[0]) <= allowances[point]
        choice = int(overlaps[1] < overlaps[0] or (overlaps[1] == overlaps[0] and affordable))
        taken[point + choice * count] = True
        left += overlaps[choice]
    return left
