"""Kernel-weighted means of a function of two marks, for many arrangements of the marks at once."""

import math

import numpy as np

from texinfer.core.jit import kernel
from texinfer.data import Array


@kernel("void(i8[::1], i8[::1], f8[::1], f8[:, ::1], b1, f8, f8, f8[:, ::1], f8[::1])")
def mark_sums(
    first: Array,
    second: Array,
    distances: Array,
    marks: Array,
    variogram: bool,
    step: float,
    bandwidth: float,
    sums: Array,
    weights: Array,
) -> None:
    """Add each pair's product, or half its squared difference, to the rows of `sums` within `bandwidth` of it.

    Row k is for the distance k * step, and column m for the marks in column m of `marks` (points, arrangements).
    """
    terms = np.zeros(marks.shape[1])
    for pair in range(len(distances)):
        i, j, distance = first[pair], second[pair], distances[pair]
        for m in range(len(terms)):
            terms[m] = (marks[i, m] - marks[j, m]) ** 2 / 2 if variogram else marks[i, m] * marks[j, m]
        nearest = max(math.ceil((distance - bandwidth) / step), 0)
        for k in range(nearest, min(math.floor((distance + bandwidth) / step) + 1, len(weights))):
            weight = max(1 - ((distance - k * step) / bandwidth) ** 2, 0.0)
            weights[k] += weight
            for m in range(len(terms)):
                sums[k, m] += weight * terms[m]
