"""Pairs of neighbouring shapes, binned by the distance of their centres and by their currents distance."""

import math

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.core.pairs.cells import CELLS, MOST_RUNS, neighbour_runs, squared_distance
from texinfer.core.shapes.currents import CURRENTS, squared_shape_distance
from texinfer.data import Array

LANES = 4  # a feature vector's length is a multiple of this
KEPT, LEFT, SIZE = range(3)  # of a shape: its vector's squared norm, a bound on the norm left out, its length or area

# Both are shares of (size a + size b)^2, the scale of the rounding in a squared distance.
_ZERO = 1e-14  # taken off the direct sum, so that equal shapes are 0 apart
_SLACK = 1e-11  # added round the vectors' bounds

_PLACES = "i8[::1], i8[::1], i8[::1], f8[::1]"
_SHAPES = f"{CURRENTS}, f8[::1], b1, f8[:, ::1], f8[:, ::1], i2[:, ::1]"


@inline
def _bin(edges: Array, value: float) -> int:
    """How many edges lie below `value`, by a bisection without jumps."""
    base, count = 0, len(edges)
    while count > 1:
        half = count >> 1
        base += half * (edges[np.uint64(base + half - 1)] < value)
        count -= half
    return base + (edges[np.uint64(base)] < value)


@inline
def _dot(vectors: Array, a: int, b: int) -> float:
    w = x = y = z = 0.0
    for block in range(vectors.shape[1] // LANES):
        k = LANES * block
        w += vectors[a, k] * vectors[b, k]
        x += vectors[a, k + 1] * vectors[b, k + 1]
        y += vectors[a, k + 2] * vectors[b, k + 2]
        z += vectors[a, k + 3] * vectors[b, k + 3]
    return (w + x) + (y + z)


@inline
def _certain_bin(vectors: Array, norm_bounds: Array, oriented: bool, squares: Array, a: int, b: int) -> int:
    """The bin of the squared distance, or -1 if its bounds straddle an edge."""
    inner = _dot(vectors, a, b)
    kept = norm_bounds[a, KEPT] + norm_bounds[b, KEPT] - 2 * (inner if oriented else abs(inner))
    slack = _SLACK * (norm_bounds[a, SIZE] + norm_bounds[b, SIZE]) ** 2
    found = _bin(squares, kept - slack)
    highest = kept + (norm_bounds[a, LEFT] + norm_bounds[b, LEFT]) ** 2 + slack
    return found if found == len(squares) or highest <= squares[found] else -1


@kernel(f"void({CELLS}, {_PLACES}, {_SHAPES}, f8[::1], f8[::1], i8, i8, f8[:, :, ::1])")
def bin_shape_pairs(
    points: Array,
    starts: Array,
    grid: Array,
    shape_at: Array,
    family: Array,
    inside: Array,
    inverse_sides: Array,
    nodes: Array,
    offsets: Array,
    exponent: float,
    norms: Array,
    oriented: bool,
    vectors: Array,
    norm_bounds: Array,
    known: Array,
    t: Array,
    squares: Array,
    start: int,
    stop: int,
    sums: Array,
) -> None:
    """Add the ordered pairs of sorted points i < j, for start <= i < stop, to sums[t bin, s bin] as (count, weight).

    A pair counts once for each point `inside`, unless both are of one `family`. Zero `inverse_sides` give no edge
    correction. `squares` are the s^2. Without `vectors` every distance is a direct sum. `known`, unless it is empty,
    keeps each pair of shapes' bin, and is -1 until then.
    """
    runs = np.zeros((MOST_RUNS, 2), np.int64)
    for i in range(start, stop):
        a = shape_at[i]
        for run in range(neighbour_runs(points, starts, grid, i, i + 1, runs)):
            for j in range(runs[run, 0], runs[run, 1]):
                apart, count = math.sqrt(squared_distance(points, i, j)), inside[i] + inside[j]
                if apart > t[-1] or count == 0 or family[i] == family[j]:
                    continue
                b = shape_at[j]
                column = known[a, b] if len(known) else -1
                if column < 0:
                    if len(vectors):
                        column = _certain_bin(vectors, norm_bounds, oriented, squares, a, b)
                    if column < 0:
                        square = squared_shape_distance(nodes, offsets, exponent, norms, oriented, a, b)
                        column = _bin(squares, square - _ZERO * (norm_bounds[a, SIZE] + norm_bounds[b, SIZE]) ** 2)
                    if len(known):
                        known[a, b] = known[b, a] = column
                overlap = 1.0
                for axis in range(3):
                    share = 1 - abs(points[axis, i] - points[axis, j]) * inverse_sides[axis]
                    overlap *= share if share > 1e-12 else 0.0
                row = _bin(t, apart)
                sums[row, column, 0] += count
                sums[row, column, 1] += count / overlap
