"""What Gaussian fields are made with: separable filters, and random waves."""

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


@kernel("f4[::1](u2[::1], f4[::1], f4[::1])")
def random_waves(levels: Array, quantiles: Array, amplitudes: Array) -> Array:
    """For each amplitude, a real and an imaginary part: the amplitude times the quantile at a random level."""
    parts = np.empty(2 * len(amplitudes), np.float32)
    for n in range(len(amplitudes)):
        real, imaginary = np.uint64(2 * n), np.uint64(2 * n + 1)
        parts[real] = amplitudes[n] * quantiles[levels[real]]
        parts[imaginary] = amplitudes[n] * quantiles[levels[imaginary]]
    return parts
