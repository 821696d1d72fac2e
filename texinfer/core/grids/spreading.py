"""Scatterers on a baseband grid, by cubic B-spline weights."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from texinfer.core.jit import inline, kernel
from texinfer.data import Array


@kernel("i8(f8[:, ::1], f8[::1], f8[::1], f8[::1], f8[::1], f8, i8[::1], f4[:, ::1])")
def sort_into_slabs(
    positions: Array,
    strengths: Array,
    probe: Array,
    view: Array,
    knots: Array,
    carrier: float,
    places: Array,
    rows: Array,
) -> int:
    """Take the scatterers within `view` of the `probe`, and return the number behind it. Slab k lies above knot k.

    Each goes to the row `places[slab]`, which then rises by one, as x, y, z, strength and the carrier's phase.
    With no `rows`, they are only counted.
    """
    behind, slab = 0, 1
    for n in range(len(positions)):
        x, y, z = positions[n, 0] - probe[0], positions[n, 1] - probe[1], positions[n, 2] - probe[2]
        behind += z < 0
        if not (0 < z < view[2] and abs(x) < view[0] and abs(y) < view[1]):
            continue
        if not knots[slab - 1] <= z < knots[slab]:
            slab, last = 1, len(knots) - 1
            while slab < last:
                middle = (slab + last) // 2
                slab, last = (middle + 1, last) if knots[middle] <= z else (slab, middle)
        if len(rows):
            row, turns = places[slab], carrier * z
            rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = x, y, z, strengths[n]
            rows[row, 4] = 2 * math.pi * (math.floor(turns) - turns)
        places[slab] += 1
    return behind


@intrinsic
def _add_eight(typing_context: Any, array: Any, start: Any, values: Any, factor: Any) -> Any:
    """array[start : start + 8] += values * factor as one vector operation, which numba does not find by itself."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        eight = ir.VectorType(ir.FloatType(), 8)
        terms = factors = ir.Constant(eight, None)
        for lane in range(8):
            terms = builder.insert_element(terms, builder.extract_value(arguments[2], lane), ir.IntType(32)(lane))
            factors = builder.insert_element(factors, arguments[3], ir.IntType(32)(lane))
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(data, [arguments[1]]), eight.as_pointer())
        builder.store(builder.fadd(builder.load(place, align=4), builder.fmul(terms, factors)), place, align=4)

    return types.void(array, types.intp, types.UniTuple(types.float32, 8), types.float32), generate


@inline
def _spline_weights(t: np.float32) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    one, half, sixth, two_thirds = np.float32(1), np.float32(1 / 2), np.float32(1 / 6), np.float32(2 / 3)
    u = one - t
    return (
        u * u * u * sixth,
        two_thirds - t * t * (one - t * half),
        two_thirds - u * u * (one - u * half),
        t * t * t * sixth,
    )


@kernel("void(f4[:, :, ::1], f4[:, ::1], f8[::1], f8[::1], f8[::1])")
def spread(grid: Array, scatterers: Array, knots: Array, origin: Array, steps: Array) -> None:
    """Add each scatterer to the 4 x 4 x 4 nodes about it, if the grid (z, y, x) has them all.

    A scatterer is x, y, z and a complex amplitude; the grid too holds real and imaginary parts side by side.
    Its share is 1 at the middle one of the three `knots` in depth, and falls linearly to 0 at the others.
    """
    planes, rows, columns = grid.shape[0], grid.shape[1], grid.shape[2] // 2
    per_x, per_y, per_z = 1 / steps[0], 1 / steps[1], 1 / steps[2]
    rise, fall = 1 / (knots[1] - knots[0]), 1 / (knots[2] - knots[1])
    for n in range(len(scatterers)):
        x = (scatterers[n, 0] - origin[0]) * per_x - 1
        y = (scatterers[n, 1] - origin[1]) * per_y - 1
        z = (scatterers[n, 2] - origin[2]) * per_z - 1
        if not (0 <= x < columns - 3 and 0 <= y < rows - 3 and 0 <= z < planes - 3):
            continue
        share = np.float32(min((scatterers[n, 2] - knots[0]) * rise, (knots[2] - scatterers[n, 2]) * fall))
        real, imaginary = scatterers[n, 3] * share, scatterers[n, 4] * share
        column, row, plane = int(x), int(y), int(z)
        a, b, c, d = _spline_weights(np.float32(x - column))
        up, down = _spline_weights(np.float32(y - row)), _spline_weights(np.float32(z - plane))
        across = real * a, imaginary * a, real * b, imaginary * b, real * c, imaginary * c, real * d, imaginary * d
        for k in range(4):
            for j in range(4):
                _add_eight(grid, 2 * (((plane + k) * rows + row + j) * columns + column), across, down[k] * up[j])
