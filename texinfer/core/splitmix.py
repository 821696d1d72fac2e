"""Random numbers for kernels that any thread can draw in any order."""

import numpy as np

from texinfer.core.jit import inline


@inline
def bits_at(place: np.uint64) -> np.uint64:
    """The 64 bits at a place in the SplitMix64 stream (Steele, Lea and Flood 2014)."""
    u8 = np.uint64
    bits = place * u8(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> u8(30))) * u8(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> u8(27))) * u8(0x94D049BB133111EB)
    return bits ^ (bits >> u8(31))


@inline
def uniform_at(place: int) -> float:
    """As a number from 0 to 1."""
    return float(np.int64(bits_at(np.uint64(place)) >> np.uint64(11))) * 2.0**-53
