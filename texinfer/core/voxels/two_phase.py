"""Counts on volumes of 0 and 1. A voxel with a higher value is outside the sample."""

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.core.voxels.raster import index_range, plane_rows, row_span
from texinfer.data import Array


@kernel("i8[:, ::1](u8[:, :, ::1], u8[:, :, ::1], i8[:, ::1], i8)")
def count_unlike(ones: Array, inside: Array, offsets: Array, every: int) -> Array:
    """For each offset, how many voxel pairs differ and how many there are, from `every` so many planes.

    Rows come packed, 64 voxels to a word: the voxels that are 1, and those in the sample. Each ends in more empty words
    than any offset spans, so a plane can be read as one run.
    """
    planes, rows, words = ones.shape
    all_ones, all_inside = ones.reshape(-1), inside.reshape(-1)
    counts = np.zeros((len(offsets), 2), np.int64)
    for n in range(len(offsets)):
        sign = 1 if offsets[n, 2] >= 0 else -1
        di, dj, dk = sign * offsets[n, 0], sign * offsets[n, 1], sign * offsets[n, 2]
        shift, run = np.uint64(dk % 64), (rows - abs(dj)) * words - dk // 64 - 1
        unlike = pairs = 0
        for i in range(max(-di, 0), planes - max(di, 0), every):
            here = (i * rows + max(-dj, 0)) * words
            there = here + (di * rows + dj) * words + dk // 64
            for w in range(run):
                a, b = np.uint64(here + w), np.uint64(there + w)
                both = all_inside[a] & _shifted(all_inside, b, shift)
                unlike += _set_bits(both & (all_ones[a] ^ _shifted(all_ones, b, shift)))
                pairs += _set_bits(both)
        counts[n, 0], counts[n, 1] = unlike, pairs
    return counts


@kernel("i8[:, ::1](u8[:, :, ::1], u8[:, :, ::1], i8[:, ::1])")
def count_sandwiches(ones: Array, inside: Array, offsets: Array) -> Array:
    """For each offset h within the planes, how often x, x + h and x + 2h hold 1, 0, 1, and how often 0, 1, 0.

    Rows are packed as for `count_unlike`, with empty words for twice the offset. No offset may be negative.
    """
    planes, rows, words = ones.shape
    all_ones, all_inside = ones.reshape(-1), inside.reshape(-1)
    counts = np.zeros((len(offsets), 2), np.int64)
    for n in range(len(offsets)):
        dj, dk = offsets[n, 0], offsets[n, 1]
        near, far = np.uint64(dj * words + dk // 64), np.uint64(2 * dj * words + 2 * dk // 64)
        near_shift, far_shift = np.uint64(dk % 64), np.uint64(2 * dk % 64)
        gaps = walls = 0
        for i in range(planes):
            for w in range((rows - 2 * dj) * words - 2 * dk // 64 - 1):
                a = np.uint64(i * rows * words + w)
                middle, last = _shifted(all_ones, a + near, near_shift), _shifted(all_ones, a + far, far_shift)
                seen = all_inside[a] & _shifted(all_inside, a + far, far_shift)
                seen &= _shifted(all_inside, a + near, near_shift)
                gaps += _set_bits(seen & all_ones[a] & ~middle & last)
                walls += _set_bits(seen & ~all_ones[a] & middle & ~last)
        counts[n, 0], counts[n, 1] = gaps, walls
    return counts


@kernel("void(u8[:, :, ::1], f8[:, ::1], i8)")
def carve_packed(ones: Array, factors: Array, length: int) -> None:
    """`core.voxels.raster.carve` on packed rows of `length` voxels."""
    full = ~np.uint64(0)
    for e in range(len(factors)):
        factor = factors[e]
        first, last = index_range(factor[0], factor[3], ones.shape[0])
        for i in range(first, last):
            low, high = plane_rows(factor, i, ones.shape[1])
            for j in range(low, high):
                begin, end = row_span(factor, i, j, length)
                while begin < end:
                    count = min(end - begin, 64 - (begin & 63))
                    word = np.uint64(i), np.uint64(j), np.uint64(begin >> 6)
                    ones[word] &= ~(full >> np.uint64(64 - count) << np.uint64(begin & 63))
                    begin += count


@inline
def _shifted(bits: Array, word: np.uint64, shift: np.uint64) -> np.uint64:
    return (bits[word] >> shift) | (bits[word + np.uint64(1)] << np.uint64(1) << (np.uint64(63) - shift))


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
