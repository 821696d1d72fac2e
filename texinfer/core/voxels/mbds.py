"""One pass of deaths and shifts of Li et al.'s algorithm, on core.voxels.coverage with weights of +1 and -1."""

import math

import numpy as np

from texinfer.core.jit import helper, kernel
from texinfer.core.voxels.coverage import AXES, CENTRE, LENGTHS, change_cover, factorise, new_scratch, weight_inside
from texinfer.core.voxels.raster import index_range, plane_rows, row_span
from texinfer.data import Array

DRAWS = 5  # uniform numbers that one visit uses
COST = 30  # of one ellipsoid, in voxels
VOXELS_A_UNIT = 10  # of energy

_MOST_OVERLAP = 0.95
_FEWEST_VOXELS = 4


@kernel("b1[::1](f8[:, :, ::1], f8[::1], i2[:, :, ::1], i1[:, :, ::1], i2[:, :, ::1], f8, f8, f8[:, ::1])")
def kill_and_shift(
    ellipsoids: Array,
    steps: Array,
    counts: Array,
    weights: Array,
    prefix: Array,
    temperature: float,
    intensity: float,
    draws: Array,
) -> Array:
    """Visit the ellipsoids, which are all in the coverage, newest first. Returns which of them survive."""
    alive = np.zeros(len(ellipsoids), np.bool_)
    factor, trial_factor, trial = np.empty(9), np.empty(9), np.empty((5, 3))
    scratch = new_scratch()
    for n in range(len(ellipsoids) - 1, -1, -1):
        ellipsoid = ellipsoids[n]
        factorise(ellipsoid, steps, factor)
        change_cover(factor, -1, counts, weights, prefix, 0, len(counts))
        gain = weight_inside(factor, prefix, 1, scratch)
        log_odds = (COST - gain) / VOXELS_A_UNIT / temperature + math.log(intensity)
        if draws[n, 0] < 1 / (1 + math.exp(-log_odds)) or _is_redundant(factor, counts, weights):
            continue
        alive[n] = True
        for k in range(3):  # the Legendre ellipsoid of a part is smaller than the whole, so grow first
            for row in range(5):
                trial[row, k] = ellipsoid[row, k]
            trial[LENGTHS, k] += 2 * draws[n, 1] * draws[n, 2 + k]
        factorise(trial, steps, trial_factor)
        if _legendre(trial_factor, steps, weights, trial):
            factorise(trial, steps, trial_factor)
            if weight_inside(trial_factor, prefix, 1, scratch) > gain:
                for row in range(5):
                    for k in range(3):
                        ellipsoid[row, k] = trial[row, k]
                factorise(ellipsoid, steps, factor)
        change_cover(factor, 1, counts, weights, prefix, 0, len(counts))
    return alive


@helper
def _is_redundant(factor: Array, counts: Array, weights: Array) -> bool:
    """Whether others cover nearly all of the ellipsoid, or it holds next to no adipose tissue."""
    voxels = covered = adipose = 0
    first, last = index_range(factor[0], factor[3], counts.shape[0])
    for i in range(first, last):
        low, high = plane_rows(factor, i, counts.shape[1])
        for j in range(low, high):
            begin, end = row_span(factor, i, j, counts.shape[2])
            voxels += end - begin
            for k in range(begin, end):
                covered += counts[i, j, k] > 0
                adipose += weights[i, j, k] > 0
    return adipose < _FEWEST_VOXELS or covered > _MOST_OVERLAP * voxels


@helper
def _legendre(factor: Array, steps: Array, weights: Array, ellipsoid: Array) -> bool:
    """Give `ellipsoid` the mean and covariance of the adipose voxels in `factor`, if that is possible."""
    moments = np.zeros((4, 4))  # sums of products of (i, j, k, 1)
    first, last = index_range(factor[0], factor[3], weights.shape[0])
    for i in range(first, last):
        low, high = plane_rows(factor, i, weights.shape[1])
        for j in range(low, high):
            begin, end = row_span(factor, i, j, weights.shape[2])
            count = sum_k = sum_kk = 0
            for k in range(begin, end):
                adipose = weights[i, j, k] > 0
                count, sum_k, sum_kk = count + adipose, sum_k + adipose * k, sum_kk + adipose * k * k
            for a, total in enumerate((count * i, count * j, sum_k, count)):
                moments[a, 0] += total * i
                moments[a, 1] += total * j
                moments[a, 3] += total
            moments[2, 2] += sum_kk
    voxels = moments[3, 3]
    if voxels < _FEWEST_VOXELS:
        return False
    shape = np.empty((3, 3))
    for a in range(3):
        ellipsoid[CENTRE, a] = (moments[a, 3] / voxels + 0.5) * steps[a]
        for b in range(a + 1):
            covariance = moments[a, b] / voxels - moments[a, 3] * moments[b, 3] / voxels**2
            shape[a, b] = shape[b, a] = 5 * covariance * steps[a] * steps[b]  # a solid ellipsoid's variance is L^2 / 5
    squares, directions = np.linalg.eigh(shape)
    for k in range(3):
        ellipsoid[LENGTHS, k] = math.sqrt(max(squares[k], 0.0))
        for axis in range(3):
            ellipsoid[AXES + k, axis] = directions[axis, k]
    return squares[0] > 1e-3
