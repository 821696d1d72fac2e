"""Ellipsoids with rough borders, cut out of planes whose rows are packed 16 voxels to a word.

An ellipsoid is {c + G u : |u| < 1 + a Z}, where Z is a noise field that all ellipsoids share. It is given by its
centre c, its matrix G G' and its amplitude a, in index units. The noise is a flat array, with 16 spare values at its
end.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from texinfer.core.jit import helper, inline, kernel
from texinfer.core.splitmix import bits_at
from texinfer.core.voxels.raster import index_range
from texinfer.data import Array

NOISE_LIMIT = 2.5  # Z is clipped here, which bounds an ellipsoid
TABLE_SIZE = 4096  # shapes, and offsets within a cluster: 12 bits of a random number choose one
SIZE_CLASSES = (0, 2048, 3072, 3584, 3840, TABLE_SIZE)  # the shapes rise in size; each class has a power of two
LANES = 16


@intrinsic
def _inside_bits(context: Any, noise: Any, index: Any, first: Any, step: Any, rest: Any, amplitude: Any) -> Any:
    """Bit n is set if rest + (first + n step)^2 < max(1 + amplitude noise[index + n], 0)^2.

    Rows are too short for LLVM to vectorise a loop over them, so the 16 lanes are spelled out.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats, whole = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)
        zero, one = floats([0.0] * LANES), floats([1.0] * LANES)
        first, step, rest, amplitude = (
            builder.shuffle_vector(
                builder.insert_element(zero, value, whole(0)), zero, ir.VectorType(whole, LANES)([0] * LANES)
            )
            for value in arguments[2:]
        )
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        z = builder.load(builder.bitcast(builder.gep(data, [arguments[1]]), floats.as_pointer()), align=4)
        w = builder.fadd(first, builder.fmul(step, floats([float(lane) for lane in range(LANES)])))
        border = builder.fadd(one, builder.fmul(amplitude, z))
        within = builder.fcmp_ordered("<", builder.fadd(rest, builder.fmul(w, w)), builder.fmul(border, border))
        return builder.bitcast(builder.and_(within, builder.fcmp_ordered(">", border, zero)), ir.IntType(LANES))

    return types.uint16(noise, types.int64, *[types.float32] * 4), build


@inline
def _cut_section(bits: Array, plane: int, length: int, noise: Array, base: int, stride: int, ellipsoid: Any) -> None:
    """Clear in bits[plane] an ellipsoid's section. Voxel (j, k) has the noise at base + j stride + k."""
    height, row, column, s11, s21, s22, s31, s32, s33, amplitude = ellipsoid  # height: of the plane above the centre
    u2 = height * height / s11
    room = (1 + NOISE_LIMIT * amplitude) ** 2 - u2
    if room <= 0:
        return
    row, column = row + s21 / s11 * height, column + s31 / s11 * height
    t22, t32 = s22 - s21 * s21 / s11, s32 - s31 * s21 / s11
    slope, inverse = t32 / t22, 1 / t22
    width = math.sqrt(s33 - s31 * s31 / s11 - t32 * slope)
    step = 1 / width
    low, high = index_range(row, math.sqrt(t22 * room), bits.shape[1])
    for j in range(low, high):
        v2, middle = (j - row) ** 2 * inverse, column + slope * (j - row)
        begin, end = index_range(middle, width * math.sqrt(max(room - v2, 0.0)), length)
        for word in range(begin >> 4, (end + LANES - 1) >> 4):
            k = word * LANES
            inside = _inside_bits(noise, base + j * stride + k, (k - middle) * step, step, u2 + v2, amplitude)
            bits[np.uint64(plane), np.uint64(j), np.uint64(word)] &= ~inside


@kernel("void(u2[:, :, ::1], i8, f8[:, ::1], f8[:, :, ::1], f8[::1], f4[::1], i8, i8, i8)")
def carve_rough(
    bits: Array,
    length: int,
    centres: Array,
    matrices: Array,
    amplitudes: Array,
    noise: Array,
    base: int,
    plane_stride: int,
    row_stride: int,
) -> None:
    """Clear the voxels that lie in any ellipsoid, in a volume with rows of `length`."""
    for e in range(len(centres)):
        c, s, a = centres[e], matrices[e], amplitudes[e]
        first, last = index_range(c[0], math.sqrt(s[0, 0]) * (1 + NOISE_LIMIT * a), len(bits))
        for i in range(first, last):
            ellipsoid = (i - c[0], c[1], c[2], s[0, 0], s[1, 0], s[1, 1], s[2, 0], s[2, 1], s[2, 2], a)
            _cut_section(bits, i, length, noise, base + i * plane_stride, row_stride, ellipsoid)


@inline
def _share(bits: np.uint64, shift: int) -> float:
    """16 of the bits, as a number between 0 and 1."""
    return float((np.int64((bits >> np.uint64(shift)) & np.uint64(0xFFFF)) + 0.5) / 65536)


@helper
def _map_value(weights: Array, cell: Array, x: float, y: float, z: float) -> float:
    i = min(max(int((x + 0.5) / cell[0]), 0), weights.shape[0] - 1)
    j = min(max(int((y + 0.5) / cell[1]), 0), weights.shape[1] - 1)
    return float(weights[i, j, min(max(int((z + 0.5) / cell[2]), 0), weights.shape[2] - 1)])


@kernel(
    "void(u2[:, :, ::1], i8, i8[::1], f4[:, ::1], i8[:, ::1], f8, b1, f8[:, ::1], f8[:, ::1], f8[:, ::1],"
    " f8[:, :, ::1], f8[::1], f8[:, :, ::1], f8[::1])"
)
def carve_sections(
    bits: Array,
    axis: int,
    shape: Array,
    noise: Array,
    boxes: Array,
    density: float,
    clustered: bool,
    margins: Array,
    children: Array,
    offsets: Array,
    matrices: Array,
    amplitudes: Array,
    weights: Array,
    cell: Array,
) -> None:
    """Draw one plane across `axis` of each of many random boxes. Its rows and columns are the next two axes.

    A row of `boxes` is a seed, the plane's index and its start in the noise. Parents have `density` per voxel, times
    the local value of the map `weights`, whose cells are `cell` voxels wide. They arrive in a fixed order, so that a
    higher density only adds to them.

    Most ellipsoids are far smaller than the largest, so each of the SIZE_CLASSES is drawn only for parents within its
    `margins` of the plane. A row of `children` is the distribution function of a parent's number of ellipsoids of that
    class, each at one of the `offsets` from it. Unless they are `clustered`, each class has its own parents.
    """
    a, b, c = axis, (axis + 1) % 3, (axis + 2) % 3
    flat, heaviest, classes = noise.reshape(-1), weights.max(), len(margins)
    reach = np.sqrt(matrices[:, a, a]) * (1 + NOISE_LIMIT * amplitudes)
    parent, s = np.empty(3), matrices
    for box in range(len(boxes)):
        plane = boxes[box, 1]
        for top in range(classes - 1 if clustered else 0, classes):
            thick, tall, wide = 2 * margins[top, a], shape[b] + 2 * margins[top, b], shape[c] + 2 * margins[top, c]
            share = 1.0 if clustered else (SIZE_CLASSES[top + 1] - SIZE_CLASSES[top]) / TABLE_SIZE
            expected, arrival = density * share * thick * tall * wide, 0.0
            state = np.uint64(boxes[box, 0] + (top << 40))
            while True:
                state += np.uint64(1)
                draw = bits_at(state)
                arrival -= math.log(_share(draw, 48))
                if arrival > expected * heaviest:
                    break
                height, row, column = thick * (_share(draw, 0) - 0.5), _share(draw, 16) - 0.5, _share(draw, 32) - 0.5
                row, column = row * tall, column * wide  # from the plane's middle
                parent[a], parent[b], parent[c] = plane - height, row + (shape[b] - 1) / 2, column + (shape[c] - 1) / 2
                if heaviest != 1 and arrival > expected * _map_value(weights, cell, parent[0], parent[1], parent[2]):
                    continue
                for size in range(top, -1 if clustered else top - 1, -1):
                    beyond = max(abs(row) - shape[b] / 2 - margins[size, b], abs(height) - margins[size, a])
                    if max(beyond, abs(column) - shape[c] / 2 - margins[size, c]) > 0:
                        break
                    stream, child = bits_at(draw + np.uint64(size)), 0
                    first, last = SIZE_CLASSES[size], np.uint64(SIZE_CLASSES[size + 1] - SIZE_CLASSES[size] - 1)
                    while _share(stream, 48) > children[size, child]:
                        own = bits_at(stream + np.uint64(child))
                        e, place = np.uint64(first) + (own & last), (own >> np.uint64(12)) & np.uint64(TABLE_SIZE - 1)
                        child += 1
                        if abs(height - offsets[place, a]) > reach[e]:
                            continue
                        at = (height - offsets[place, a], parent[b] + offsets[place, b], parent[c] + offsets[place, c])
                        form = (s[e, a, a], s[e, b, a], s[e, b, b], s[e, c, a], s[e, c, b], s[e, c, c], amplitudes[e])
                        _cut_section(bits, box, shape[c], flat, boxes[box, 2], noise.shape[1], (*at, *form))
