"""Sums over close pairs, by distance. No pair is stored.

The distance axis is cut at every multiple of a step, and at two fixed fractions of each step. Row 0 of a table is for
distance 0, and rows 3k - 2 to 3k for distances in ((k - 1) step, k step]. The last SPARE_ROWS rows take the pairs that
are too far: with only one, each addition would wait for the one before.
A row holds the sums of u, u d and u d^2, where u = 1 / (inverse_weight d^power), with the
inverse of the pair's edge-correction weight. Tables that pairs are added to have rows of `moments.ROW` numbers.
"""

import math

import numpy as np

from texinfer.core.jit import helper, inline, kernel
from texinfer.core.pairs.cells import CELLS, MOST_RUNS, neighbour_runs, squared_distance
from texinfer.core.pairs.moments import ROW, add_four_moments, add_moments
from texinfer.core.pairs.overlaps import overlap_at
from texinfer.core.pairs.spheres import LEAST_SHARE, shares_inside
from texinfer.data import Array

SPARE_ROWS = 8

_BATCH = 512  # pairs; the scratch arrays stay in the first-level cache
_LANES = 8
_AXIS = "UniTuple(f8, 3), i8"  # (step, first fraction, second fraction), power

Axis = tuple[float, float, float]
Scratch = tuple[Array, Array, Array]


@inline
def per_step(step: float) -> float:
    return (1 - 5e-16) / step  # a pair exactly on a grid value counts as within it, however the product rounds


@inline
def _row(in_steps: float, first: float, second: float) -> float:
    """The number of cuts below this distance, counting the one at 0."""
    return float(max(np.ceil(in_steps) + np.ceil(in_steps - first) + np.ceil(in_steps - second), 0.0))


@inline
def _raised(distance: float, power: int) -> float:
    return distance * distance if power == 2 else distance if power == 1 else 1.0


@helper
def _scratch(table: Array) -> Scratch:
    """For each slot of a batch: room for the pair's row and its u, and the slot's spare row."""
    spare_rows = np.zeros(_BATCH)
    for k in range(_BATCH):
        spare_rows[k] = len(table) - 1 - k % SPARE_ROWS
    return np.zeros(_BATCH, np.int32), np.zeros(_BATCH), spare_rows


@inline
def _weigh(distances: Array, inverse_weights: Array, count: int, axis: Axis, power: int, scratch: Scratch) -> int:
    """Fill the scratch arrays, and return how many pairs coincide. Their u may be infinite."""
    (step, first, second), (rows, weights, spare_rows) = axis, scratch
    scale, coincident = per_step(step), 0
    for k in range(count):
        distance = distances[k]
        rows[k] = np.int32(min(_row(distance * scale, first, second), spare_rows[k]))
        weights[k] = 1 / (inverse_weights[k] * _raised(distance, power))
        coincident += distance == 0
    return coincident


@helper
def _add(
    distances: Array, inverse_weights: Array, count: int, axis: Axis, power: int, scratch: Scratch, table: Array
) -> int:
    """Add a batch of pairs to the table, and return how many of them coincide."""
    if power == 2:  # a loop for each power is faster than one that chooses for each pair
        coincident = _weigh(distances, inverse_weights, count, axis, 2, scratch)
    elif power == 1:
        coincident = _weigh(distances, inverse_weights, count, axis, 1, scratch)
    else:
        coincident = _weigh(distances, inverse_weights, count, axis, 0, scratch)
    rows, weights, _ = scratch
    for k in range(count if coincident else 0):
        if distances[k] == 0:
            weights[k] = 1 / inverse_weights[k]
    for k in range(0, count - 3, 4):
        add_four_moments(table, rows, weights, distances, k)
    for k in range(count // 4 * 4, count):
        add_moments(table, np.uint64(ROW * rows[k]), weights[k], distances[k])
    return coincident


@kernel(f"i8({CELLS}, i8, i8, UniTuple(f8, 3), f8, {_AXIS}, f8[:, ::1])")
def box_sums(
    points: Array,
    starts: Array,
    grid: Array,
    start: int,
    stop: int,
    sides: Axis,
    shift: float,
    axis: Axis,
    power: int,
    table: Array,
) -> int:
    """Unordered pairs of points start to stop. The inverse weight is the product of (side - shift * gap) over the axes.

    With a `shift` of 1 that is the box's overlap with its translate; with 0, there is no edge correction.
    """
    runs, scratch = np.zeros((MOST_RUNS, 2), np.int64), _scratch(table)
    distances, inverse_weights = np.zeros(_BATCH + _LANES), np.zeros(_BATCH + _LANES)
    xs, ys, zs = points[0], points[1], points[2]
    held = coincident = 0
    for i in range(start, stop):
        x, y, z = xs[i], ys[i], zs[i]
        for run in range(neighbour_runs(points, starts, grid, i, i + 1, runs)):
            begin, end = runs[run, 0], runs[run, 1]
            while begin < end:
                count = min(end - begin, _BATCH - held)
                # Whole vectors are faster than a remainder, and what is computed in excess is overwritten.
                for k in range(min((count + _LANES - 1) // _LANES * _LANES, len(xs) - begin)):
                    j, slot = np.uint64(begin + k), np.uint64(held + k)  # unsigned: no wrap-around, so it vectorises
                    dx, dy, dz = abs(xs[j] - x), abs(ys[j] - y), abs(zs[j] - z)
                    distances[slot] = math.sqrt(dx * dx + dy * dy + dz * dz)
                    inverse_weights[slot] = (sides[0] - shift * dx) * (sides[1] - shift * dy) * (sides[2] - shift * dz)
                begin, held = begin + count, held + count
                if held == _BATCH:
                    coincident += _add(distances, inverse_weights, held, axis, power, scratch, table)
                    held = 0
    return coincident + _add(distances, inverse_weights, held, axis, power, scratch, table)


@kernel(f"i8({CELLS}, i8, i8, f4[:, :, ::1], UniTuple(f8, 3), {_AXIS}, f8[:, ::1])")
def mask_sums(
    points: Array,
    starts: Array,
    grid: Array,
    start: int,
    stop: int,
    overlaps: Array,
    per_length: Axis,
    axis: Axis,
    power: int,
    table: Array,
) -> int:
    """As `box_sums`. The inverse weight comes from the mask's `overlaps` at whole shifts, `per_length` a mm."""
    runs, scratch = np.zeros((MOST_RUNS, 2), np.int64), _scratch(table)
    distances, inverse_weights = np.zeros(_BATCH), np.zeros(_BATCH)
    held = coincident = 0
    for i in range(start, stop):
        for run in range(neighbour_runs(points, starts, grid, i, i + 1, runs)):
            for j in range(runs[run, 0], runs[run, 1]):
                distances[held] = math.sqrt(squared_distance(points, i, j))
                inverse_weights[held] = overlap_at(
                    overlaps,
                    (points[0, j] - points[0, i]) * per_length[0],
                    (points[1, j] - points[1, i]) * per_length[1],
                    (points[2, j] - points[2, i]) * per_length[2],
                )
                held += 1
                if held == _BATCH:
                    coincident += _add(distances, inverse_weights, held, axis, power, scratch, table)
                    held = 0
    return coincident + _add(distances, inverse_weights, held, axis, power, scratch, table)


@kernel(f"i8({CELLS}, i8, i8, f8[:, ::1], i8, {_AXIS}, f8[:, ::1])")
def sphere_sums(
    points: Array,
    starts: Array,
    grid: Array,
    start: int,
    stop: int,
    bounds: Array,
    dimension: int,
    axis: Axis,
    power: int,
    table: Array,
) -> int:
    """Ordered pairs. The inverse weight is how much of the sphere about i, through j, lies in the box."""
    runs, scratch, faces = np.zeros((MOST_RUNS, 2), np.int64), _scratch(table), np.zeros((3, 2))
    squares, radii, inverses, shares = np.zeros(_BATCH), np.zeros(_BATCH), np.zeros(_BATCH), np.zeros(_BATCH)
    farthest = (axis[0] * (len(table) - 1 - SPARE_ROWS) / 3 * (1 + 1e-12)) ** 2
    coincident = 0
    for i in range(start, stop):
        for side in range(3):
            faces[side, 0], faces[side, 1] = points[side, i] - bounds[side, 0], bounds[side, 1] - points[side, i]
        held, found = 0, neighbour_runs(points, starts, grid, i, 0, runs)
        for run in range(found):
            for j in range(runs[run, 0], runs[run, 1]):
                squares[held] = squared_distance(points, i, j)
                held += (squares[held] <= farthest) & (j != i)
                if held == _BATCH or (run == found - 1 and j == runs[run, 1] - 1):
                    for k in range(held):
                        radii[k] = math.sqrt(squares[k])
                    shares_inside(faces, dimension, radii, held, inverses, shares)
                    for k in range(held):
                        shares[k] = shares[k] if shares[k] > LEAST_SHARE else 0.0
                    coincident += _add(radii, shares, held, axis, power, scratch, table)
                    held = 0
    return coincident


@kernel("i8(i8[::1], i8[::1], f8[::1], f8[::1], i8[::1], f8[::1], b1, f8, f8[:, ::1], i8, f8[:, :, :, ::1])")
def typed_sums(
    first: Array,
    second: Array,
    distances: Array,
    inverse_weights: Array,
    types: Array,
    factors: Array,
    both_ways: bool,
    step: float,
    fractions: Array,
    power: int,
    tables: Array,
) -> int:
    """Listed pairs, in a table for each (from, to) pair of types. Each point multiplies u by its factor.

    The rows are cut at the `fractions` of the type that a pair goes to. Returns how many of the pairs coincide.
    Few listed pairs are too far, so these tables have only one spare row.
    """
    scale, last, coincident = per_step(step), float(tables.shape[2] - 1), 0
    kinds, rows = np.uint64(tables.shape[1]), np.uint64(tables.shape[2])
    for k in range(len(distances)):
        i, j, distance = first[k], second[k], distances[k]
        u = factors[i] * factors[j] / (inverse_weights[k] * (_raised(distance, power) if distance != 0 else 1.0))
        a, b = np.uint64(types[i]), np.uint64(types[j])
        for _ in range(2 if both_ways else 1):
            row = np.uint64(min(_row(distance * scale, fractions[b, 0], fractions[b, 1]), last))
            add_moments(tables, ((a * kinds + b) * rows + row) * np.uint64(ROW), u, distance)
            a, b = b, a
        coincident += distance == 0
    return coincident


@kernel("f8[::1](f8[:, ::1], f8[::1], f8[::1], f8)")
def smooth(table: Array, middles: Array, r: Array, bandwidth: float) -> Array:
    """The sum of u k(d - r) at each r, for the Epanechnikov kernel k. Row 0 is left out.

    The kernel is a quadratic in d and the rows are cut at each r +- bandwidth, so three moments give it exactly.
    """
    sums = np.zeros(len(r))
    first = 1
    for k in range(len(r)):
        while first < len(middles) and middles[first] <= r[k] - bandwidth:
            first += 1
        for row in range(first, len(middles)):
            if middles[row] >= r[k] + bandwidth:
                break
            spread = table[row, 2] - 2 * r[k] * table[row, 1] + r[k] * r[k] * table[row, 0]
            term = 0.75 / bandwidth * (table[row, 0] - spread / bandwidth**2)
            sums[k] += 0.0 if term < 0 else term  # rounding; a NaN stays
    return sums
