"""Cox's partial likelihood, with Efron's rule for ties, maximised for every feature and every pair of features.

Patients are sorted by falling time, so that a risk set is a prefix. `ends` closes each run of equal times.
"""

import math

import numpy as np

from texinfer.core.jit import helper, kernel
from texinfer.data import Array

_STEPS = 60
_CONVERGED = 1e-10  # the gain in log-likelihood that Newton's method still expects
_COLLINEAR = 1e-10


@helper
def _derivatives(x: Array, y: Array, a: float, b: float, events: Array, ends: Array) -> tuple[float, ...]:
    """For the predictor a x + b y: the log-likelihood, its gradient, and the information (xx, xy, yy)."""
    top = -math.inf
    for i in range(len(x)):
        top = max(top, a * x[i] + b * y[i])
    loglik = ux = uy = ixx = ixy = iyy = 0.0
    r0 = rx = ry = rxx = rxy = ryy = 0.0  # sums over the risk set, this time's deaths aside
    product, start = 1.0, 0  # of the denominators, whose logarithm is taken only before it leaves the floats
    for end in ends:
        deaths = 0
        d0 = dx = dy = dxx = dxy = dyy = 0.0
        for i in range(start, end):
            predictor = a * x[i] + b * y[i] - top
            w = math.exp(predictor)
            wx, wy = w * x[i], w * y[i]
            if events[i]:
                deaths += 1
                loglik, ux, uy = loglik + predictor, ux + x[i], uy + y[i]
                d0, dx, dy, dxx, dxy, dyy = d0 + w, dx + wx, dy + wy, dxx + wx * x[i], dxy + wx * y[i], dyy + wy * y[i]
            else:
                r0, rx, ry, rxx, rxy, ryy = r0 + w, rx + wx, ry + wy, rxx + wx * x[i], rxy + wx * y[i], ryy + wy * y[i]
        for left in range(1, deaths + 1):
            share = left / deaths
            total = r0 + share * d0
            if total < 1e-200:
                return -math.inf, 0.0, 0.0, 0.0, 0.0, 0.0
            scale = 1 / total
            mx, my = (rx + share * dx) * scale, (ry + share * dy) * scale
            ux, uy = ux - mx, uy - my
            ixx += (rxx + share * dxx) * scale - mx * mx
            ixy += (rxy + share * dxy) * scale - mx * my
            iyy += (ryy + share * dyy) * scale - my * my
            product *= total
            if not 1e-100 < product < 1e100:
                loglik, product = loglik - math.log(product), 1.0
        r0, rx, ry, rxx, rxy, ryy = r0 + d0, rx + dx, ry + dy, rxx + dxx, rxy + dxy, ryy + dyy
        start = end
    return loglik - math.log(product), ux, uy, ixx, ixy, iyy


@helper
def _maximum(x: Array, y: Array, a: float, events: Array, ends: Array) -> tuple[float, float]:
    """Newton's method from (a, 0): the log-likelihood and a. Where y adds nothing to x, only a moves."""
    b = 0.0
    loglik, ux, uy, ixx, ixy, iyy = _derivatives(x, y, a, b, events, ends)
    step_a = step_b = 0.0
    overshot = False
    for _ in range(_STEPS):
        determinant = ixx * iyy - ixy * ixy
        if overshot:
            step_a, step_b = step_a / 2, step_b / 2
        elif ixx > _COLLINEAR and determinant > _COLLINEAR * ixx * iyy > 0:
            step_a, step_b = (iyy * ux - ixy * uy) / determinant, (ixx * uy - ixy * ux) / determinant
        else:
            step_a, step_b = (ux / ixx if ixx > _COLLINEAR else 0.0), 0.0
        if step_a * ux + step_b * uy < 2 * _CONVERGED:
            break
        trial = _derivatives(x, y, a + step_a, b + step_b, events, ends)
        overshot = not trial[0] >= loglik
        if not overshot:
            a, b = a + step_a, b + step_b
            loglik, ux, uy, ixx, ixy, iyy = trial
    return loglik, a


@kernel("void(f8[:, ::1], b1[::1], i8[::1], b1, f8[:, ::1])")
def fill_logliks(features: Array, events: Array, ends: Array, pairs: bool, logliks: Array) -> None:
    """Put each standardised feature's (row's) maximum on the diagonal of `logliks`, and each of the `pairs` above."""
    slopes = np.empty(len(features))
    for i in range(len(features)):
        logliks[i, i], slopes[i] = _maximum(features[i], features[i], 0.0, events, ends)
    for i in range(len(features) if pairs else 0):
        for j in range(i + 1, len(features)):
            better, other = (i, j) if logliks[i, i] >= logliks[j, j] else (j, i)
            logliks[i, j], _ = _maximum(features[better], features[other], slopes[better], events, ends)
