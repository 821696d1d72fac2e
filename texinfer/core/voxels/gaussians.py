"""Gaussian filters, and Gaussian bells on periodic grids."""

import math

import numpy as np

from texinfer.core.jit import kernel
from texinfer.data import Array

BELL_REACH = 5.5  # standard deviations; beyond them a bell is below the rounding of float32

_BLOCK = 2048  # values that stay in the first cache while all taps pass over them


@kernel("f4[::1](f4[::1], f4[::1], i8)")
def filter_flat(values: Array, taps: Array, stride: int) -> Array:
    """Filter a flattened array along the axis with this `stride`. Values within half the taps of an edge are void."""
    filtered = np.zeros(len(values), np.float32)
    margin = len(taps) // 2 * stride
    for start in range(margin, len(values) - margin, _BLOCK):
        count = min(_BLOCK, len(values) - margin - start)
        out = filtered[start : start + count]
        for t in range(len(taps)):
            source, tap = values[start - margin + t * stride :], taps[t]
            for n in range(count):
                out[n] += tap * source[n]
    return filtered


@kernel("f8(f4[:, :, ::1], i8, f8[:, ::1], f8)")
def add_bell(grid: Array, period: int, lower: Array, height: float) -> float:
    """Add height exp(-|u|^2 / 2) at each whole point `lower` u, wrapped round the grid. Return the sum of all added.

    `lower` is triangular. The last axis wraps at `period`, and the grid may hold only its first part.
    """
    total = 0.0
    planes = int(BELL_REACH * lower[0, 0])
    for i in range(-planes, planes + 1):
        u = i / lower[0, 0]
        row, reach = lower[1, 0] * u, lower[1, 1] * math.sqrt(max(BELL_REACH**2 - u * u, 0.0))
        for j in range(math.ceil(row - reach), math.floor(row + reach) + 1):
            v = (j - row) / lower[1, 1]
            middle = lower[2, 0] * u + lower[2, 1] * v
            half = lower[2, 2] * math.sqrt(max(BELL_REACH**2 - u * u - v * v, 0.0))
            for k in range(math.ceil(middle - half), math.floor(middle + half) + 1):
                value = height * math.exp(-(u * u + v * v + ((k - middle) / lower[2, 2]) ** 2) / 2)
                total += value
                if k % period < grid.shape[2]:
                    grid[i % grid.shape[0], j % grid.shape[1], k % period] += value
    return total
