"""The Hilbert curve in one to three dimensions, as a state machine that reads one digit of the index a level.

The states are Hamilton's (Compact Hilbert indices, 2006): the corner where the curve enters a cell, and the axis along
which it leaves.
"""

import functools
import itertools

import numpy as np

from texinfer.core.jit import kernel
from texinfer.data import Array

INDEX_BITS = 52  # what a double can tell apart


def hilbert_cells(indices: Array, dimension: int, order: int) -> Array:
    """The (n, d) cell that each index visits, in a cube of 2^order cells a side. d x order is at most INDEX_BITS."""
    return _decode(np.ascontiguousarray(indices, dtype=np.int64), dimension, order, *_machine(dimension))


@functools.cache
def _machine(dimension: int) -> tuple[Array, Array]:
    """For each state and digit: the corner taken, with a bit in each axis's field of a word, and the next state."""
    digits = 1 << dimension

    def turned(bits: int, axis: int) -> int:
        return ((bits | bits << dimension) >> (dimension - axis - 1)) % digits

    corners, following = [], []
    for entry, axis, digit in itertools.product(range(digits), range(dimension), range(digits)):
        corner = entry ^ turned(_gray(digit), axis)
        corners.append(sum((corner >> a & 1) << a * (63 // dimension) for a in range(dimension)))
        inner_entry = _gray((digit - 1) & ~1) if digit else 0
        odd = (digit - 1) | 1
        inner_axis = (odd ^ (odd + 1)).bit_length() - 1 if digit else 0  # the trailing ones of `odd`
        state = (entry ^ turned(inner_entry, axis)) * dimension + (axis + inner_axis + 1) % dimension
        following.append(state * digits)
    return np.array(corners, np.int64), np.array(following, np.int64)


def _gray(number: int) -> int:
    return number ^ number >> 1


@kernel("i8[:, ::1](i8[::1], i8, i8, i8[::1], i8[::1])")
def _decode(indices: Array, dimension: int, order: int, corners: Array, following: Array) -> Array:
    cells = np.empty((len(indices), dimension), np.int64)
    digit_mask, field = (1 << dimension) - 1, 63 // dimension
    for n in range(len(indices)):
        state, packed = 0, 0
        for level in range(order - 1, -1, -1):
            row = np.uint64(state + (indices[n] >> level * dimension & digit_mask))  # unsigned: no wraparound test
            packed, state = packed << 1 | corners[row], following[row]
        for axis in range(dimension):
            cells[n, axis] = packed >> axis * field & (1 << order) - 1
    return cells
