"""A binary volume being covered with ellipsoids, in the units and axis order that the kernels like."""

from collections.abc import Callable

import numpy as np

from texinfer.breast.ellipsoids import from_axes, rotations
from texinfer.breast.model import mean_voxel
from texinfer.core.parallel import Each, chunks, thread_count, thread_each
from texinfer.core.voxels.coverage import AXES, CENTRE, LENGTHS, cover
from texinfer.data import Array

_WORTH_THREADS = 8  # ellipsoids; fewer are added sooner than a thread wakes


class CoverageGrid:
    """The arrays of core.voxels.coverage. Rows run along the axis with the fewest label changes, to be long and few."""

    def __init__(self, glandular: Array, spacing: Array) -> None:
        self.each: Each = thread_each
        changes = [np.count_nonzero(np.diff(glandular, axis=axis)) for axis in range(3)]
        self.order = np.roll([0, 1, 2], 2 - int(np.argmin(changes)))
        self.glandular = np.ascontiguousarray(glandular.transpose(self.order))
        self.voxel = mean_voxel(spacing)
        self.steps = spacing[self.order] / self.voxel
        self.sides = self.steps * self.glandular.shape
        self.counts = np.zeros(self.glandular.shape, np.int16)
        self.prefix = np.zeros(np.add(self.glandular.shape, (0, 0, 1)), np.int16)
        self.weights = np.zeros(self.glandular.shape, np.int8)

    def by_slabs(self, function: Callable[[slice], object]) -> None:
        """Call it on all threads, for slabs of planes that make up the volume. It must not depend on their cuts."""
        planes = len(self.counts)
        self.each(function, [slice(*ends) for ends in chunks(planes, -(-planes // thread_count()))])

    def weigh(self, weights: Array) -> None:
        def weigh_slab(slab: slice) -> None:
            self.weights[slab] = weights[slab]
            current = self.weights[slab] * (self.glandular[slab] | (self.counts[slab] == 0))
            np.cumsum(current, axis=2, dtype=np.int16, out=self.prefix[slab, :, 1:])

        self.by_slabs(weigh_slab)

    def add(self, ellipsoids: Array) -> None:
        self._change(ellipsoids, 1)

    def remove(self, ellipsoids: Array) -> None:
        self._change(ellipsoids, -1)

    def _change(self, ellipsoids: Array, change: int) -> None:
        arrays = (ellipsoids, self.steps, change, self.counts, self.weights, self.prefix)
        if len(ellipsoids) < _WORTH_THREADS:
            cover(*arrays, 0, len(self.counts))
        else:
            self.by_slabs(lambda slab: cover(*arrays, slab.start, slab.stop))

    def misfit(self) -> int:
        """The weight of the adipose voxels left bare, plus that of the glandular ones each time they are covered."""
        sums = []

        def sum_slab(slab: slice) -> None:
            glandular, counts = self.glandular[slab], self.counts[slab]
            times = (~glandular & (counts == 0)) - glandular * counts
            sums.append(int((times * self.weights[slab]).sum(dtype=np.int64)))

        self.by_slabs(sum_slab)
        return sum(sums)

    def to_ellipsoids(self, frames: Array) -> Array:
        """Rows in mm, on the volume's own axes."""
        back = np.argsort(self.order)
        axes = frames[:, AXES:, back].transpose(0, 2, 1)
        return from_axes(frames[:, CENTRE, back] * self.voxel, frames[:, LENGTHS] * self.voxel, axes)

    def from_ellipsoids(self, ellipsoids: Array) -> Array:
        frames = np.empty((len(ellipsoids), 5, 3))
        frames[:, CENTRE] = ellipsoids[:, self.order] / self.voxel
        frames[:, LENGTHS] = ellipsoids[:, 3:6] / self.voxel
        frames[:, AXES:] = rotations(ellipsoids[:, 6:])[:, self.order].transpose(0, 2, 1)
        return frames


def unlike_neighbours(labels: Array) -> Array:
    """How many of each voxel's six neighbours have the other label. The box's faces do not count."""
    unlike = np.zeros(labels.shape, np.uint8)
    for axis in range(3):
        along, differs = unlike.swapaxes(0, axis), np.diff(labels, axis=axis).swapaxes(0, axis)
        along[1:] += differs
        along[:-1] += differs
    return unlike
