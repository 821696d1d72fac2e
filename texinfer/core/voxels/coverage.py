"""Which voxels a set of ellipsoids covers, and what one more would gain.

An ellipsoid is a (5, 3) array here: its centre, its half-lengths, and their three unit directions. Its unit of length
is the mean voxel, and `steps` holds the voxel's sides in that unit.

Each voxel has a weight; a positive one counts only while no ellipsoid covers it. `prefix[i, j, k]` sums the current
weights of the first k voxels of a row, so an ellipsoid's gain costs two look-ups a row. The sums wrap around in 16
bits, which halves the memory traffic and leaves their differences exact.
"""

import math

import numpy as np

from texinfer.core.jit import helper, inline, kernel
from texinfer.core.voxels.raster import index_range, plane_rows, row_span
from texinfer.data import Array

CENTRE, LENGTHS, AXES = 0, 1, 2  # rows of an ellipsoid
BLOCK = 1024  # rows whose look-ups are prepared at once

Scratch = tuple[Array, Array, Array, Array]


@inline
def new_scratch() -> Scratch:
    """For `weight_inside`: each row's two coordinates in the unit ball, and the places of its two look-ups."""
    f4, u4 = np.float32, np.uint32
    return np.empty(BLOCK, f4), np.empty(BLOCK, f4), np.empty(BLOCK, u4), np.empty(BLOCK, u4)


@inline
def factorise(ellipsoid: Array, steps: Array, factor: Array) -> None:
    """Fill `factor`, the form that core.voxels.raster takes."""
    xx = xy = xz = yy = yz = zz = 0.0
    for k in range(3):
        x, y, z = ellipsoid[AXES + k, 0], ellipsoid[AXES + k, 1], ellipsoid[AXES + k, 2]
        square = ellipsoid[LENGTHS, k] * ellipsoid[LENGTHS, k]
        xx, xy, xz = xx + square * x * x, xy + square * x * y, xz + square * x * z
        yy, yz, zz = yy + square * y * y, yz + square * y * z, zz + square * z * z
        factor[k] = ellipsoid[CENTRE, k] / steps[k] - 0.5
    g11 = math.sqrt(xx)
    g21, g31 = xy / g11, xz / g11
    g22 = math.sqrt(yy - g21 * g21)
    g32 = (yz - g31 * g21) / g22
    g33 = math.sqrt(zz - g31 * g31 - g32 * g32)
    factor[3] = g11 / steps[0]
    factor[4], factor[5] = g21 / steps[1], g22 / steps[1]
    factor[6], factor[7], factor[8] = g31 / steps[2], g32 / steps[2], g33 / steps[2]


@inline
def weight_inside(factor: Array, prefix: Array, every: int, scratch: Scratch) -> int:
    """The sum of the current weights in an ellipsoid, on the planes whose index is a multiple of `every`.

    This is where reconstruction spends its time. It is the spans of `raster`, in single precision, as flat loops
    without branches over the ellipsoid's bounding parallelogram, which the compiler turns into vector instructions.
    One loop would be a long chain of dependent steps, and the processor overlaps the turns of short loops better.
    """
    f4, i4 = np.float32, np.int32
    us, vs, begins, ends = scratch
    first, last = index_range(factor[0], factor[3], prefix.shape[0])
    first = (first + every - 1) // every * every
    rows, stride = i4(prefix.shape[1]), i4(prefix.shape[2])
    width = min(int(2 * factor[5]) + 1, prefix.shape[1])
    zero, half, one, length = f4(0), f4(0.5), f4(1), f4(prefix.shape[2] - 1)
    per_plane, across, last_start = f4(1 / width), f4(width), f4(rows - width)
    cx, cy, cz = f4(factor[0] - first), f4(factor[1]), f4(factor[2])
    per_g11, g21, g22, per_g22 = f4(1 / factor[3]), f4(factor[4]), f4(factor[5]), f4(1 / factor[5])
    g31, g32, g33 = f4(factor[6]), f4(factor[7]), f4(factor[8])
    sums = prefix.flat
    total, count = 0, (last - first + every - 1) // every * width
    for start in range(0, count, BLOCK):
        size = min(BLOCK, count - start)
        padded = (size + 7) & ~7  # to whole vectors; the surplus is never looked up
        for n in range(padded):
            position = f4(i4(start + n))
            turn = np.floor((position + half) * per_plane)
            plane = turn * f4(every)
            u = (plane - cx) * per_g11
            middle = cy + g21 * u
            row = _clamp(np.ceil(middle - g22), zero, last_start) + (position - turn * across)
            us[n], vs[n] = u, (row - middle) * per_g22
            ends[n] = i4(i4(i4(i4(i4(plane) + i4(first)) * rows) + i4(row)) * stride)
        for n in range(padded):
            u, v, offset = us[n], vs[n], i4(ends[n])
            reach = g33 * np.sqrt(_clamp(one - u * u - v * v, zero, one))
            depth = cz + g31 * u + g32 * v
            begins[n] = i4(offset + i4(_clamp(np.ceil(depth - reach), zero, length)))
            ends[n] = i4(offset + i4(_clamp(np.ceil(depth + reach), zero, length)))
        for n in range(size):
            total += int(np.int16(sums[ends[n]] - sums[begins[n]]))
    return total


@inline
def _clamp(value: np.float32, low: np.float32, high: np.float32) -> np.float32:
    raised = value if value > low else low
    return raised if raised < high else high


@helper
def change_cover(
    factor: Array, change: int, counts: Array, weights: Array, prefix: Array, start: int, stop: int
) -> None:
    """Add (1) or remove (-1) an ellipsoid, on the planes from start to stop."""
    first, last = index_range(factor[0], factor[3], counts.shape[0])
    alone = 0 if change > 0 else 1  # the count at which a voxel's weight switches
    for i in range(max(first, start), min(last, stop)):
        low, high = plane_rows(factor, i, counts.shape[1])
        for j in range(low, high):
            begin, end = row_span(factor, i, j, counts.shape[2])
            count, weight, sums = counts[i, j, begin:end], weights[i, j, begin:end], prefix[i, j, begin + 1 :]
            shift = 0
            for k in range(len(count)):
                shift += change * max(weight[k], 0) * (count[k] == alone)
                count[k] += change
                sums[k] -= shift
            if shift:
                rest = sums[len(count) :]
                for k in range(len(rest)):
                    rest[k] -= np.int16(shift)


@kernel("void(f8[:, :, ::1], f8[::1], i8, i2[:, :, ::1], i1[:, :, ::1], i2[:, :, ::1], i8, i8)")
def cover(
    ellipsoids: Array, steps: Array, change: int, counts: Array, weights: Array, prefix: Array, start: int, stop: int
) -> None:
    factor = np.empty(9)
    for n in range(len(ellipsoids)):
        factorise(ellipsoids[n], steps, factor)
        change_cover(factor, change, counts, weights, prefix, start, stop)


@kernel("b1[::1](f8[:, :, ::1], i8[::1])")
def first_apart(ellipsoids: Array, candidates: Array) -> Array:
    """Take each candidate in turn, unless it touches one that was taken.

    Two are apart if, along the line between their centres, their two reaches leave a gap.
    """
    is_taken, taken, count = np.zeros(len(candidates), np.bool_), np.empty(len(candidates), np.int64), 0
    for n in range(len(candidates)):
        one, is_taken[n] = ellipsoids[candidates[n]], True
        for m in range(count):
            other = ellipsoids[taken[m]]
            x, y = one[CENTRE, 0] - other[CENTRE, 0], one[CENTRE, 1] - other[CENTRE, 1]
            z = one[CENTRE, 2] - other[CENTRE, 2]
            if x * x + y * y + z * z <= _support(one, x, y, z) + _support(other, x, y, z):
                is_taken[n] = False
                break
        taken[count] = candidates[n]
        count += is_taken[n]
    return is_taken


@inline
def _support(ellipsoid: Array, x: float, y: float, z: float) -> float:
    """How far it reaches from its centre along a vector, times that vector's length."""
    total = 0.0
    for k in range(3):
        along = ellipsoid[AXES + k, 0] * x + ellipsoid[AXES + k, 1] * y + ellipsoid[AXES + k, 2] * z
        total += (ellipsoid[LENGTHS, k] * along) ** 2
    return math.sqrt(total)
