"""Line integrals through a labelled volume, along rays that cross its last axis."""

import math

from texinfer.core.jit import inline, kernel
from texinfer.data import Array


@kernel("void(u1[:, :, :], f8[::1], f8[:, ::1], f8[:, ::1], i8, f4[:, ::1])")
def sum_rays(labels: Array, values: Array, across_x: Array, across_y: Array, samples: int, sums: Array) -> None:
    """Sum `values[label]`, interpolated within each layer, at `samples` places a layer, and divide by `samples`.

    Ray (a, b) is at index x = across_x[a, 0] + across_x[a, 1] * depth, and likewise y with across_y[b]. The depth
    runs from 0 to the number of layers.
    """
    planes, rows, layers = labels.shape
    for a in range(len(across_x)):
        for b in range(len(across_y)):
            x0, dx, y0, dy = across_x[a, 0], across_x[a, 1], across_y[b, 0], across_y[b, 1]
            total = 0.0
            for sample in range(samples):
                for k in range(layers):
                    depth = k + (sample + 0.5) / samples
                    x, y = x0 + dx * depth, y0 + dy * depth
                    if not (-0.5 <= x < planes - 0.5 and -0.5 <= y < rows - 0.5):
                        continue
                    i, next_i, s = _neighbours(x, planes)
                    j, next_j, t = _neighbours(y, rows)
                    near = (1 - t) * values[labels[i, j, k]] + t * values[labels[i, next_j, k]]
                    far = (1 - t) * values[labels[next_i, j, k]] + t * values[labels[next_i, next_j, k]]
                    total += (1 - s) * near + s * far
            sums[a, b] = total / samples


@inline
def _neighbours(position: float, count: int) -> tuple[int, int, float]:
    below = math.floor(position)
    return max(below, 0), min(below + 1, count - 1), position - below
