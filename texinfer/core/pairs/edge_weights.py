"""The inverse edge-correction weights of listed pairs. Each takes the window as its twin in distance_sums does."""

import numpy as np

from texinfer.core.jit import kernel
from texinfer.core.pairs.overlaps import overlap_at
from texinfer.core.pairs.spheres import LEAST_SHARE, shares_inside
from texinfer.data import Array

PAIRS = "f8[:, ::1], i8[::1], i8[::1], f8[::1]"  # the sorted points, and the pairs' two indices and distance

_BATCH = 512

Triple = tuple[float, float, float]


@kernel(f"f8[::1]({PAIRS}, UniTuple(f8, 3), f8)")
def in_box(points: Array, first: Array, second: Array, distances: Array, sides: Triple, shift: float) -> Array:
    overlaps = np.zeros(len(distances))
    for k in range(len(distances)):
        i, j, overlap = np.uint64(first[k]), np.uint64(second[k]), 1.0
        for axis in range(3):
            overlap *= sides[axis] - shift * abs(points[axis, j] - points[axis, i])
        overlaps[k] = overlap
    return overlaps


@kernel(f"f8[::1]({PAIRS}, f4[:, :, ::1], UniTuple(f8, 3))")
def in_mask(points: Array, first: Array, second: Array, distances: Array, table: Array, per_length: Triple) -> Array:
    overlaps = np.zeros(len(distances))
    for k in range(len(distances)):
        i, j = first[k], second[k]
        overlaps[k] = overlap_at(
            table,
            (points[0, j] - points[0, i]) * per_length[0],
            (points[1, j] - points[1, i]) * per_length[1],
            (points[2, j] - points[2, i]) * per_length[2],
        )
    return overlaps


@kernel(f"f8[::1]({PAIRS}, f8[:, ::1], i8)")
def spheres_in_box(
    points: Array, first: Array, second: Array, distances: Array, bounds: Array, dimension: int
) -> Array:
    shares, inverses, faces = np.zeros(len(distances)), np.zeros(_BATCH), np.zeros((3, 2))
    begin = 0
    while begin < len(distances):
        i, end = first[begin], begin + 1
        while end < min(len(distances), begin + _BATCH) and first[end] == i:
            end += 1
        for side in range(3):
            faces[side, 0], faces[side, 1] = points[side, i] - bounds[side, 0], bounds[side, 1] - points[side, i]
        shares_inside(faces, dimension, distances[begin:end], end - begin, inverses, shares[begin:end])
        begin = end
    for k in range(len(shares)):
        shares[k] = shares[k] if shares[k] > LEAST_SHARE else 0.0
    return shares
