"""Sums over pairs by distance and by the pair's types, for many labellings of the same points."""

import numpy as np

from texinfer.core.jit import kernel
from texinfer.core.pairs.distance_sums import per_step
from texinfer.data import Array

BLOCK = 40  # labellings at a time: their sums at one distance stay in the first-level cache


@kernel("Tuple((i8[::1], u4[:, ::1], f8[::1]))(i8[::1], i8[::1], f8[::1], f8[::1], f8, i8)")
def by_distance(
    first: Array, second: Array, distances: Array, weights: Array, step: float, bins: int
) -> tuple[Array, Array, Array]:
    """Where each bin starts, and the pairs and weights in that order. Bin k ends at k steps; bin 0 is distance 0."""
    starts, homes, scale = np.zeros(bins + 3, np.int64), np.zeros(len(distances), np.int64), per_step(step)
    for k in range(len(distances)):
        homes[k] = min(int(np.ceil(distances[k] * scale)), bins)
        starts[homes[k] + 2] += 1
    for home in range(2, len(starts)):
        starts[home] += starts[home - 1]
    pairs, ordered = np.zeros((len(distances), 2), np.uint32), np.zeros(len(distances))
    for k in range(len(distances)):
        place = starts[homes[k] + 1]
        starts[homes[k] + 1] += 1
        pairs[place, 0], pairs[place, 1], ordered[place] = first[k], second[k], weights[k]
    return starts, pairs, ordered


@kernel("void(i8[::1], u4[:, ::1], f8[::1], u1[:, ::1], f8[:, :, :, ::1])")
def add_labellings(starts: Array, pairs: Array, weights: Array, labels: Array, sums: Array) -> None:
    """Add each pair's weight to `sums` (bin, from, to, labelling), for `labels` of shape (points, BLOCK)."""
    types, block = np.uint64(sums.shape[1]), np.uint64(BLOCK)
    for home in range(len(sums)):
        flat = sums[home].reshape(-1)
        for k in range(starts[home], starts[home + 1]):
            i, j, weight = pairs[k, 0], pairs[k, 1], weights[k]
            for m in range(BLOCK):
                flat[(labels[i, m] * types + labels[j, m]) * block + np.uint64(m)] += weight
