"""Adding a pair's three moments to a row of a table in one vector instruction, which LLVM does not find by itself."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from texinfer.data import Array

ROW = 4  # numbers in a row; the last is padding


def empty_table(*shape: int) -> Array:
    """Zeros with a last axis of ROW, placed so that no row straddles two cache lines."""
    size = math.prod(shape) * ROW
    memory = np.zeros(size + ROW)
    start = -memory.ctypes.data // 8 % ROW
    return memory[start : start + size].reshape(*shape, ROW)


@intrinsic
def add_moments(context: Any, table: Any, place: Any, weight: Any, distance: Any) -> Any:
    """Add (u, u d, u d^2, u d) at a flat `place` of a contiguous table. Only kernels can call it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, offset, u, d = arguments
        vector, lane = ir.VectorType(ir.DoubleType(), ROW), ir.IntType(32)

        def spread(value: Any, lanes: list[int]) -> Any:
            """The value in the lanes marked 0, and 1 in the others."""
            single = builder.insert_element(ir.Constant(vector, ir.Undefined), value, lane(0))
            return builder.shuffle_vector(single, vector([1.0] * ROW), ir.VectorType(lane, ROW)(lanes))

        first = builder.fmul(spread(u, [0, 0, 0, 0]), spread(d, [4, 0, 0, 0]))
        moments = builder.fmul(first, spread(d, [4, 5, 0, 7]))
        data = context.make_array(signature.args[0])(context, builder, array).data
        row = builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())
        builder.store(builder.fadd(builder.load(row, align=8), moments), row, align=8)
        return context.get_dummy_value()

    return types.void(table, types.uint64, types.float64, types.float64), generate
