"""The exact Euclidean distance from each voxel of a two-phase volume to the other phase."""

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.data import Array


def depth_sums(labels: Array, spacing: Array) -> Array:
    """For the phases 0 and 1, the sum over its voxels of the distance to the nearest voxel of the other."""
    return _find_depths(labels, spacing, np.empty(labels.shape, np.float32), False).sum(axis=1)


def depths_in_phase_0(labels: Array, spacing: Array) -> Array:
    """Each voxel's distance to the nearest voxel of phase 1."""
    _find_depths(labels, spacing, depths := np.empty(labels.shape, np.float32), True)
    return depths


@kernel("f8[:, ::1](u1[:, :, ::1], f8[::1], f4[:, :, ::1], b1)", fastmath={"nnan", "nsz"})
def _find_depths(labels: Array, spacing: Array, squared: Array, keep: bool) -> Array:
    """Each phase's sums by row. `squared` is for the working; with `keep`, it ends up holding the depths in phase 0.

    Squared distances are found one axis after another. They are negative in phase 0, so one array serves both phases.
    Tissue is thin, so trying each nearby row, with whole rows as vectors, is quicker than the lower envelope.
    """
    planes, rows, length = labels.shape
    far = np.float32((spacing[0] * planes) ** 2 + (spacing[1] * rows) ** 2 + (spacing[2] * length) ** 2)
    run, step = np.empty(length, np.float32), np.float32(spacing[0])
    for j in range(rows):
        for sign in (1, -1):
            run[:] = far
            for i in range(planes) if sign == 1 else range(planes - 1, -1, -1):
                now, before, out = labels[i, j], labels[min(max(i - sign, 0), planes - 1), j], squared[i, j]
                for k in range(length):
                    run[k] = run[k] + step if now[k] == before[k] else step
                    nearest = min(run[k] * run[k], far if sign == 1 else abs(out[k]))
                    out[k] = nearest if now[k] else -nearest
    along_rows, turned = np.empty((rows, length), np.float32), np.empty((length, rows), np.float32)
    done, sums = np.empty((length, rows), np.float32), np.zeros((2, rows))
    for i in range(planes):
        _across_rows(squared[i], along_rows, spacing[1])
        for j in range(rows):
            for k in range(length):
                turned[k, j] = along_rows[j, k]
        _across_rows(turned, done, spacing[2])
        for k in range(length):
            for j in range(rows):
                sums[0, j] += np.sqrt(max(-done[k, j], np.float32(0)))
                sums[1, j] += np.sqrt(max(done[k, j], np.float32(0)))
        for j in range(rows if keep else 0):
            for k in range(length):
                squared[i, j, k] = np.sqrt(max(-done[k, j], np.float32(0)))
    return sums


@inline
def _across_rows(squared: Array, out: Array, step: float) -> None:
    rows, length = squared.shape
    zero = np.float32(0)
    for j in range(rows):
        for k in range(length):
            out[j, k] = abs(squared[j, k])
        for gap in range(1, rows):
            cost, improvable = np.float32((gap * step) ** 2), np.int32(0)
            above, below = max(j - gap, 0), min(j + gap, rows - 1)  # an edge row, met again, only costs more
            for k in range(length):
                first, second = squared[above, k], squared[below, k]
                other = min(first, second) if squared[j, k] > 0 else -max(first, second)
                out[j, k] = min(out[j, k], max(other, zero) + cost)
                improvable = np.int32(improvable | np.int32(out[j, k] > cost))
            if not improvable:
                break
        for k in range(length):
            out[j, k] = out[j, k] if squared[j, k] > 0 else -out[j, k]
