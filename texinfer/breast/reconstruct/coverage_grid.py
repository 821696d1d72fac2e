"""A binary volume being covered with ellipsoids, in the units and axis order that the kernels like."""

import numpy as np

from texinfer.breast.ellipsoids import from_axes, rotations
from texinfer.core.voxels.coverage import AXES, CENTRE, LENGTHS, cover
from texinfer.data import Array


class CoverageGrid:
    """The arrays of core.voxels.coverage. Rows run along the axis with the fewest label changes, to be long and few."""

    def __init__(self, glandular: Array, spacing: Array) -> None:
        changes = [np.count_nonzero(np.diff(glandular, axis=axis)) for axis in range(3)]
        self.order = np.roll([0, 1, 2], 2 - int(np.argmin(changes)))
        self.glandular = np.ascontiguousarray(glandular.transpose(self.order))
        self.voxel = mean_voxel(spacing)
        self.steps = spacing[self.order] / self.voxel
        self.sides = self.steps * self.glandular.shape
        self.counts = np.zeros(self.glandular.shape, np.int16)
        self.prefix = np.zeros(np.add(self.glandular.shape, (0, 0, 1)), np.int16)
        self.weights = np.zeros(self.glandular.shape, np.int8)

    def weigh(self, weights: Array) -> None:
        self.weights[:] = weights
        current = np.where(self.glandular | (self.counts == 0), self.weights, 0)
        np.cumsum(current, axis=2, dtype=np.int16, out=self.prefix[:, :, 1:])

    def add(self, ellipsoid: Array) -> None:
        cover(ellipsoid, self.steps, 1, self.counts, self.weights, self.prefix)

    def remove(self, ellipsoid: Array) -> None:
        cover(ellipsoid, self.steps, -1, self.counts, self.weights, self.prefix)

    def misfit(self) -> int:
        """The weight of the adipose voxels left bare, plus that of the glandular ones each time they are covered."""
        return int((np.where(self.glandular, -self.counts, self.counts == 0) * self.weights).sum(dtype=np.int64))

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


def mean_voxel(spacing: Array) -> float:
    """The side of a cube with the voxel's volume: the unit in which reconstruction's constants are set."""
    return float(spacing[0] if np.ptp(spacing) == 0 else np.prod(spacing) ** (1 / len(spacing)))


def unlike_neighbours(labels: Array) -> Array:
    """How many of each voxel's six neighbours have the other label. The box's faces do not count."""
    unlike = np.zeros(labels.shape, np.uint8)
    for axis in range(3):
        along, differs = unlike.swapaxes(0, axis), np.diff(labels, axis=axis).swapaxes(0, axis)
        along[1:] += differs
        along[:-1] += differs
    return unlike
