"""Scatterers on a baseband grid, by cubic B-spline weights."""

import math

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.data import Array


@inline
def _spline_weights(t: float) -> tuple[float, float, float, float]:
    u = 1 - t
    return u * u * u / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - u * u * (1 - u / 2), t * t * t / 6


@kernel("void(c8[:, :, ::1], f8[:, ::1], c16[::1], f8[::1], f8[::1])")
def spread(grid: Array, positions: Array, amplitudes: Array, origin: Array, steps: Array) -> None:
    """Add each amplitude to the 4 x 4 x 4 nodes about its position (x, y, z), if the grid (z, y, x) has them all."""
    planes, rows, columns = grid.shape
    for n in range(len(positions)):
        x = (positions[n, 0] - origin[0]) / steps[0] - 1
        y = (positions[n, 1] - origin[1]) / steps[1] - 1
        z = (positions[n, 2] - origin[2]) / steps[2] - 1
        if not (0 <= x < columns - 3 and 0 <= y < rows - 3 and 0 <= z < planes - 3):
            continue
        column, row, plane = math.floor(x), math.floor(y), math.floor(z)
        across, up, down = _spline_weights(x - column), _spline_weights(y - row), _spline_weights(z - plane)
        for k in range(4):
            for j in range(4):
                real, imaginary = amplitudes[n].real * down[k] * up[j], amplitudes[n].imag * down[k] * up[j]
                for i in range(4):
                    place = np.uint64(plane + k), np.uint64(row + j), np.uint64(column + i)
                    grid[place] += np.complex64(complex(real * across[i], imaginary * across[i]))
