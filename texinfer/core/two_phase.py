"""Counts on volumes of 0 and 1. A voxel with a higher value is outside the sample."""

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.data import Array


@kernel("i8[:, ::1](u8[:, :, ::1], u8[:, :, ::1], i8[:, ::1], i8)")
def count_unlike(ones: Array, inside: Array, offsets: Array, every: int) -> Array:
    """For each offset, how many voxel pairs differ and how many there are, from `every` so many rows on two axes.

    Rows come packed, 64 voxels to a word and a spare word at the end: the voxels that are 1, and those in the sample.
    """
    planes, rows, words = ones.shape
    counts = np.zeros((len(offsets), 2), np.int64)
    for n in range(len(offsets)):
        sign = 1 if offsets[n, 2] >= 0 else -1
        di, dj, dk = sign * offsets[n, 0], sign * offsets[n, 1], sign * offsets[n, 2]
        skipped, shift = dk // 64, np.uint64(dk % 64)
        unlike = pairs = 0
        for i in range(max(-di, 0), planes - max(di, 0), every):
            for j in range(max(-dj, 0), rows - max(dj, 0), every):
                for w in range(words - skipped - 1):
                    both = inside[i, j, w] & _shifted(inside, i + di, j + dj, w + skipped, shift)
                    unlike += _set_bits(both & (ones[i, j, w] ^ _shifted(ones, i + di, j + dj, w + skipped, shift)))
                    pairs += _set_bits(both)
        counts[n, 0], counts[n, 1] = unlike, pairs
    return counts


@inline
def _shifted(bits: Array, i: int, j: int, w: int, shift: np.uint64) -> np.uint64:
    return (bits[i, j, w] >> shift) | (bits[i, j, w + 1] << np.uint64(1) << (np.uint64(63) - shift))


@inline
def _set_bits(word: np.uint64) -> int:
    """The idiom that LLVM turns into one instruction."""
    u8 = np.uint64
    word -= (word >> u8(1)) & u8(0x5555555555555555)
    word = (word & u8(0x3333333333333333)) + ((word >> u8(2)) & u8(0x3333333333333333))
    return int(np.int64(((word + (word >> u8(4))) & u8(0x0F0F0F0F0F0F0F0F)) * u8(0x0101010101010101) >> u8(56)))


@kernel("i8[:, ::1](u1[:, :, :])")
def count_chords(labels: Array) -> Array:
    """By phase and length, the runs along the first axis that have the other phase at both ends."""
    counts = np.zeros((2, labels.shape[0]), np.int64)
    began = np.full(labels.shape[1:], -1, np.int32)  # -1 while a run's start is unseen
    for i in range(1, labels.shape[0]):
        for j in range(labels.shape[1]):
            for k in range(labels.shape[2]):
                before, now = labels[i - 1, j, k], labels[i, j, k]
                if before != now:
                    border = (before ^ now) == 1
                    if border and began[j, k] >= 0:
                        counts[before, i - began[j, k]] += 1
                    began[j, k] = i if border else -1
    return counts
