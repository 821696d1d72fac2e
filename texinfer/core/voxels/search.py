"""Annealed local search for the best shape and place of one ellipsoid."""

import math

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.core.splitmix import uniform_at
from texinfer.core.voxels.coverage import AXES, CENTRE, LENGTHS, factorise, new_scratch, weight_inside
from texinfer.data import Array

WEIGHT_UNIT = 0.2  # weights are whole multiples of this
SHORTEST = 0.8  # half-length, in voxels

_DRAWS = 7  # uniform numbers that one trial uses
_PRIOR_STRENGTH = 1.5
_COARSE_STEP = 4  # every so many planes
_COARSE_SLACK = 3.0  # at 1, good moves are lost and Dice falls


@kernel("f8(f8[:, ::1], f8[::1], i2[:, :, ::1], f8[:, ::1], f8, i8, f8, f8, f8, i8)")
def improve(
    best: Array,
    steps: Array,
    prefix: Array,
    prior: Array,
    longest: float,
    trials: int,
    least_step: float,
    greatest_step: float,
    temperature: float,
    seed: int,
) -> float:
    """Replace the ellipsoid `best` by the best one seen in so many trials, and return its gain.

    `prior` holds the centres and spreads of the sorted log half-lengths. The temperature falls linearly to zero.
    """
    factor, scratch = np.empty(9), new_scratch()
    current, trial = best.copy(), best.copy()
    factorise(best, steps, factor)
    best_gain = gain = WEIGHT_UNIT * weight_inside(factor, prefix, 1, scratch) - _penalty(best, prior)
    coarse_gain = weight_inside(factor, prefix, _COARSE_STEP, scratch)
    step_range = math.log(greatest_step / least_step)
    for n in range(trials):
        _copy(current, trial)
        draw = seed + _DRAWS * n
        step = least_step * math.exp(step_range * uniform_at(draw))
        for move in range(1 + (uniform_at(draw + 1) < 0.5)):
            _move(trial, step, uniform_at(draw + 2 + 2 * move), uniform_at(draw + 3 + 2 * move))
        a, b, c = trial[LENGTHS, 0], trial[LENGTHS, 1], trial[LENGTHS, 2]
        if min(a, b, c) < SHORTEST or max(a, b, c) > longest:
            continue
        factorise(trial, steps, factor)
        affordable = -temperature * (1 - n / trials) * math.log(1 - uniform_at(draw + 6))
        # Most trials lose badly, which a few planes are enough to show.
        trial_coarse_gain = weight_inside(factor, prefix, _COARSE_STEP, scratch)
        if WEIGHT_UNIT * (coarse_gain - trial_coarse_gain) > _COARSE_SLACK + affordable / 2:
            continue
        trial_gain = WEIGHT_UNIT * weight_inside(factor, prefix, 1, scratch) - _penalty(trial, prior)
        if gain - trial_gain <= affordable:
            gain, coarse_gain = trial_gain, trial_coarse_gain
            _copy(trial, current)
            if gain > best_gain:
                best_gain = gain
                _copy(trial, best)
    return best_gain


@inline
def _penalty(ellipsoid: Array, prior: Array) -> float:
    a, b, c = ellipsoid[LENGTHS, 0], ellipsoid[LENGTHS, 1], ellipsoid[LENGTHS, 2]
    ordered = (max(a, b, c), max(min(a, b), min(max(a, b), c)), min(a, b, c))
    total = 0.0
    for k in range(3):
        total += ((math.log(ordered[k]) - prior[0, k]) / prior[1, k]) ** 2
    return _PRIOR_STRENGTH * total


@inline
def _move(ellipsoid: Array, step: float, kind: float, choices: float) -> None:
    """Most moves keep one end in place, since a fitted surface is usually right somewhere."""
    choice = int(choices * 36)
    k, signed, end, pivot = choice % 3, step * (choice // 3 % 2 * 2 - 1), choice // 6 % 2 * 2 - 1, choice // 12 - 1
    p, q = (k + 1) % 3, (k + 2) % 3
    if kind < 3 / 8:  # stretch
        signed *= 2 if ellipsoid[LENGTHS, k] >= max(ellipsoid[LENGTHS, p], ellipsoid[LENGTHS, q]) else 1
        ellipsoid[LENGTHS, k] += signed
        _slide(ellipsoid, k, end * signed if kind >= 1 / 24 else 0.0)
    elif kind < 4 / 8:
        _slide(ellipsoid, k, signed)
    elif kind < 5 / 8:  # swell
        growth = 1 + signed / (2 * ellipsoid[LENGTHS, k])
        ellipsoid[LENGTHS, p] *= growth
        ellipsoid[LENGTHS, q] *= growth
        ellipsoid[LENGTHS, k] += signed
        _slide(ellipsoid, k, end * signed)
    else:  # turn about axis k, so that the surface moves by about the step
        longer = p if ellipsoid[LENGTHS, p] > ellipsoid[LENGTHS, q] else q
        excess = abs(ellipsoid[LENGTHS, p] - ellipsoid[LENGTHS, q])
        tangent = min(max(signed / (excess + 1), -0.6), 0.6)
        cosine = 1 / math.sqrt(1 + tangent * tangent)
        _slide(ellipsoid, longer, 0.6 * excess * pivot)
        for axis in range(3):
            along_p, along_q = ellipsoid[AXES + p, axis], ellipsoid[AXES + q, axis]
            ellipsoid[AXES + p, axis] = cosine * (along_p + tangent * along_q)
            ellipsoid[AXES + q, axis] = cosine * (along_q - tangent * along_p)
        _slide(ellipsoid, longer, -0.6 * excess * pivot)


@inline
def _slide(ellipsoid: Array, k: int, distance: float) -> None:
    for axis in range(3):
        ellipsoid[CENTRE, axis] += distance * ellipsoid[AXES + k, axis]


@inline
def _copy(source: Array, target: Array) -> None:
    for row in range(5):
        for axis in range(3):
            target[row, axis] = source[row, axis]
