"""Random numbers for kernels that any thread can draw in any order."""

import numpy as np

from texinfer.core.jit import inline


@inline
def uniform_at(place: int) -> float:
    """The number from 0 to 1 at a place in the SplitMix64 stream. It has no state."""
    u8 = np.uint64
    bits = u8(place) * u8(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> u8(30))) * u8(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> u8(27))) * u8(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> u8(31))) >> u8(11))) * 2.0**-53
