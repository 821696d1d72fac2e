"""Adding pairs' three moments to rows of a table in vector instructions, which LLVM does not find by itself."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from texinfer.data import Array

ROW = 4  # numbers in a row; the last is padding

_VECTOR = ir.VectorType(ir.DoubleType(), ROW)
_LANE = ir.IntType(32)


def empty_table(*shape: int) -> Array:
    """Zeros with a last axis of ROW, placed so that no row straddles two cache lines."""
    size = math.prod(shape) * ROW
    memory = np.zeros(size + ROW)
    start = -memory.ctypes.data // 8 % ROW
    return memory[start : start + size].reshape(*shape, ROW)


def _shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    """The chosen lanes of two vectors. Those of the second are numbered from 4."""
    return builder.shuffle_vector(first, second, ir.VectorType(_LANE, ROW)(lanes))


def _vector_at(builder: Any, data: Any, place: Any) -> Any:
    return builder.bitcast(builder.gep(data, [place]), _VECTOR.as_pointer())


def _add_to_row(builder: Any, data: Any, place: Any, moments: Any) -> None:
    row = _vector_at(builder, data, place)
    builder.store(builder.fadd(builder.load(row, align=8), moments), row, align=8)


@intrinsic
def add_moments(context: Any, table: Any, place: Any, weight: Any, distance: Any) -> Any:
    """Add (u, u d, u d^2) at a flat `place` of a contiguous table. Only kernels can call it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, offset, u, d = arguments

        def spread(value: Any, lanes: list[int]) -> Any:
            """The value in the lanes marked 0, and 1 in the others."""
            single = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, _LANE(0))
            return _shuffled(builder, single, _VECTOR([1.0] * ROW), lanes)

        first = builder.fmul(spread(u, [0, 0, 0, 0]), spread(d, [4, 0, 0, 0]))
        data = context.make_array(signature.args[0])(context, builder, array).data
        _add_to_row(builder, data, offset, builder.fmul(first, spread(d, [4, 5, 0, 7])))
        return context.get_dummy_value()

    return types.void(table, types.uint64, types.float64, types.float64), generate


@intrinsic
def add_four_moments(context: Any, table: Any, rows: Any, weights: Any, distances: Any, first: Any) -> Any:
    """`add_moments` for the pairs `first` to `first` + 3 of contiguous arrays, which go to these `rows`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, rows, weights, distances = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in range(4)
        )
        first = arguments[4]
        d = builder.load(_vector_at(builder, distances, first), align=8)
        u = builder.load(_vector_at(builder, weights, first), align=8)
        ud = builder.fmul(u, d)
        udd = builder.fmul(ud, d)
        for k in range(4):  # from a vector for each moment to one for each pair, in shuffles that two pairs share
            lanes, half = [k % 2 + lane for lane in (0, 4, 2, 6)], [k // 2 * 2 + lane for lane in (0, 1, 4, 5)]
            moments = _shuffled(builder, _shuffled(builder, u, ud, lanes), _shuffled(builder, udd, udd, lanes), half)
            row = builder.zext(builder.load(builder.gep(rows, [builder.add(first, first.type(k))])), first.type)
            _add_to_row(builder, data, builder.mul(row, row.type(ROW)), moments)
        return context.get_dummy_value()

    return types.void(table, rows, weights, distances, types.int64), generate
