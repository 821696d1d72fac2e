"""Separable filters."""

import numpy as np

from texinfer.core.jit import kernel
from texinfer.data import Array

_BLOCK = 2048  # values that stay in the first cache while all taps pass over them


@kernel("f4[::1](f4[::1], f4[::1], i8)")
def filter_flat(values: Array, taps: Array, stride: int) -> Array:
    """Filter a flattened array along the axis with this `stride`. Values within half the taps of an edge are void."""
    filtered = np.zeros(len(values), np.float32)
    margin = len(taps) // 2 * stride
    for start in range(margin, len(values) - margin, _BLOCK):
        count = min(_BLOCK, len(values) - margin - start)
        out = filtered[start : start + count]
        for t in range(len(taps)):
            source, tap = values[start - margin + t * stride :], taps[t]
            for n in range(count):
                out[n] += tap * source[n]
    return filtered
