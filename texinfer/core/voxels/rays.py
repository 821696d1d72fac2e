"""Line integrals through a labelled volume, along rays that cross its last axis."""

import math

import numpy as np

from texinfer.core.jit import helper, kernel
from texinfer.data import Array


@kernel("void(u1[:, :, :], f4[::1], f8[:, ::1], f8[:, ::1], i8, f4[:, ::1])")
def sum_rays(labels: Array, values: Array, across_x: Array, across_y: Array, samples: int, sums: Array) -> None:
    """Sum `values[label]`, interpolated within each layer, at `samples` places a layer, and divide by `samples`.

    Ray (a, b) is at index x = across_x[a, 0] + across_x[a, 1] * depth, and likewise y with across_y[b]. The depth
    runs from 0 to the number of layers. The rays of one a share a sheet, which is cut from the volume once.
    """
    _, rows, layers = labels.shape
    depths = (np.arange(layers * samples) + 0.5) / samples
    sheet = np.empty((rows + 2, len(depths)), np.float32)
    for a in range(len(across_x)):
        _cut_sheet(labels, values, across_x[a, 0] + across_x[a, 1] * depths, samples, sheet)
        for b in range(len(across_y)):
            start, slope, total = across_y[b, 0] + 1, across_y[b, 1], 0.0
            for n in range(len(depths)):
                y = start + slope * depths[n]
                if 0.5 <= y < rows + 0.5:
                    j = np.uint32(y)
                    near = sheet[j, n]
                    total += near + (y - j) * (sheet[np.uint32(j + 1), n] - near)
            sums[a, b] = total / samples


@helper
def _cut_sheet(labels: Array, values: Array, xs: Array, samples: int, sheet: Array) -> None:
    """The values at x = xs[n] for each depth n and row, with the first and last row repeated."""
    planes, rows, _ = labels.shape
    places, weights = np.zeros((3, len(xs)), np.uint32), np.zeros((2, len(xs)), np.float32)
    for n, x in enumerate(xs):
        if -0.5 <= x < planes - 0.5:
            i = math.floor(x)
            places[0, n], places[1, n], places[2, n] = max(i, 0), min(i + 1, planes - 1), n // samples
            weights[0, n], weights[1, n] = i + 1 - x, x - i
    for row in range(rows + 2):
        j = np.uint32(min(max(row - 1, 0), rows - 1))
        for n in range(len(xs)):
            below, above = labels[places[0, n], j, places[2, n]], labels[places[1, n], j, places[2, n]]
            sheet[row, n] = weights[0, n] * values[below] + weights[1, n] * values[above]
