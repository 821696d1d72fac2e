"""Pairs of neighbouring shapes, binned by the distance of their centres and by their currents distance."""

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.core.shapes.currents import CURRENTS, squared_shape_distance
from texinfer.core.splitmix import uniform_at
from texinfer.data import Array

LANES = 4  # a feature vector's length is a multiple of this
KEPT, LEFT, SIZE = range(3)  # of a shape: its vector's squared norm, a bound on the norm left out, its length or area

# Both are shares of (size a + size b)^2, the scale of the rounding in a squared distance.
_ZERO = 1e-14  # taken off the direct sum, so that equal shapes are 0 apart
_SLACK = 1e-11  # added round the vectors' bounds

_NO_OVERLAP = 1e-12  # a pair with less spans the window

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


@kernel(
    "Tuple((i8[:, ::1], f8[::1]))(i8[::1], i8[::1], f8[::1], f8[::1], i8[::1], i8[::1], b1[::1], f8[::1], f8[::1], i8)"
)
def choose_pairs(
    first: Array,
    second: Array,
    distances: Array,
    overlaps: Array,
    centre_at: Array,
    family: Array,
    inside: Array,
    t: Array,
    chances: Array,
    seed: int,
) -> tuple[Array, Array]:
    """The listed pairs that count, as rows of (centre, centre, t bin, count), and their weights.

    A pair counts once for each centre `inside`, unless both are of one `family`. It is kept with the chance of its
    t bin, by a draw that depends on the two centres and the seed alone, and weighs more to make up for the others.
    """
    pairs, weights, kept = np.empty((len(first), 4), np.int64), np.empty(len(first)), 0
    for k in range(len(first)):
        a, b, row = centre_at[first[k]], centre_at[second[k]], _bin(t, distances[k])
        count = np.int64(inside[a]) + np.int64(inside[b])
        if row < len(t) and count and family[a] != family[b]:
            pairs[kept, 0], pairs[kept, 1], pairs[kept, 2], pairs[kept, 3] = a, b, row, count
            weights[kept] = count / (chances[row] * (overlaps[k] if overlaps[k] > _NO_OVERLAP else 0.0))
            kept += uniform_at(seed + min(a, b) * len(family) + max(a, b)) < chances[row]
    return pairs[:kept], weights[:kept]


@kernel(f"void(i8[:, ::1], f8[::1], i8[::1], {_SHAPES}, f8[::1], f8[:, :, ::1])")
def bin_shape_pairs(
    pairs: Array,
    weights: Array,
    shape_at: Array,
    nodes: Array,
    offsets: Array,
    exponent: float,
    norms: Array,
    oriented: bool,
    vectors: Array,
    norm_bounds: Array,
    known: Array,
    squares: Array,
    sums: Array,
) -> None:
    """Add the pairs of `choose_pairs` to sums[t bin, s bin] as (count, weight), with `shape_at` each centre.

    `squares` are the s^2. Without `vectors` every distance is a direct sum. `known`, unless it is empty, keeps each
    pair of shapes' bin, and is -1 until then.
    """
    for k in range(len(pairs)):
        a, b = shape_at[pairs[k, 0]], shape_at[pairs[k, 1]]
        column = known[a, b] if len(known) else -1
        if column < 0:
            if len(vectors):
                column = _certain_bin(vectors, norm_bounds, oriented, squares, a, b)
            if column < 0:
                square = squared_shape_distance(nodes, offsets, exponent, norms, oriented, a, b)
                column = _bin(squares, square - _ZERO * (norm_bounds[a, SIZE] + norm_bounds[b, SIZE]) ** 2)
            if len(known):
                known[a, b] = known[b, a] = column
        sums[pairs[k, 2], column, 0] += pairs[k, 3]
        sums[pairs[k, 2], column, 1] += weights[k]
