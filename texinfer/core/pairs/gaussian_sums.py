"""The sum of a Gaussian over all the other points, at each point, in a time that does not grow with its width.

A Gaussian is the convolution of two that have half its variance. Each point spreads the first over a grid and gathers
the second from it. That is the trapezoid rule for the convolution, whose error falls as exp(-(pi sigma / step)^2 / 2).
"""

import math

import numpy as np

from texinfer.core.jit import helper, kernel
from texinfer.core.memory import require_memory
from texinfer.data import Array

# Nodes for each sigma, and nodes on each side of a point.
_EXACT = (2.4, 13)  # to 1e-11 of the Gaussian's peak
_QUICK = (1.25, 4)  # to a few parts in a thousand


def gaussian_sums(coordinates: Array, sigma: float, *, exact: bool) -> Array:
    """At each of (n, d) points, the sum over the others of the round Gaussian density of sd `sigma`."""
    dimension = coordinates.shape[1]
    density, radius = _EXACT if exact else _QUICK
    places, shape, widths = np.zeros((3, len(coordinates))), [1, 1, 1], [1, 1, 1]
    for axis, values in enumerate(coordinates.T, 3 - dimension):
        places[axis] = (values - values.min()) * (density / sigma)
        shape[axis], widths[axis] = int(places[axis].max()) + 2 * radius, 2 * radius
    require_memory(8.0 * math.prod(shape), "the intensity's grid", "raise --sigma")
    sums = _through_grid(places, (widths[0], widths[1], widths[2]), 1 / density**2, np.zeros(shape))
    return np.asarray(sums / (math.pi * sigma * density) ** dimension)


@helper
def _fill(places: Array, i: int, widths: tuple[int, int, int], decay: float, weights: Array) -> float:
    """The point's weights at its nodes along each axis. Returns what it would gather of its own spreading."""
    own, ratio = 1.0, math.exp(-2 * decay)
    for axis in range(3):
        if widths[axis] > 1:
            gap = int(places[axis, i]) - places[axis, i] + 1 - widths[axis] // 2
            weight, factor, squares = math.exp(-decay * gap * gap), math.exp(-decay * (2 * gap + 1)), 0.0
            for node in range(widths[axis]):
                weights[axis, node] = weight
                squares += weight * weight
                weight, factor = weight * factor, factor * ratio
            own *= squares
    return own


@kernel("f8[::1](f8[:, ::1], UniTuple(i8, 3), f8, f8[:, :, ::1])", fastmath={"reassoc", "contract"})
def _through_grid(places: Array, widths: tuple[int, int, int], decay: float, grid: Array) -> Array:
    weights, sums = np.ones((3, widths[2])), np.zeros(places.shape[1])
    for gathering in range(2):
        for i in range(places.shape[1]):
            total = -_fill(places, i, widths, decay, weights)
            x, y, z = int(places[0, i]), int(places[1, i]), np.uint64(places[2, i])
            for a in range(widths[0]):
                for b in range(widths[1]):
                    weight, row, column = weights[0, a] * weights[1, b], np.uint64(x + a), np.uint64(y + b)
                    if gathering:
                        for c in range(np.uint64(widths[2])):
                            total += weight * weights[2, c] * grid[row, column, z + c]
                    else:
                        for c in range(np.uint64(widths[2])):
                            grid[row, column, z + c] += weight * weights[2, c]
            sums[i] = total
    return sums
