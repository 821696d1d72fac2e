"""Slowly varying quantities on a coarse grid, such as the local glandular fraction."""

from dataclasses import dataclass

import numpy as np

from texinfer.breast.model import zoom_of
from texinfer.breast.reconstruct.coverage_grid import mean_voxel
from texinfer.breast.tissue import AIR, GLANDULAR
from texinfer.data import Array

SMOOTHING = 5.0  # mm: the sd of the Gaussian that gives the local fraction
_CELL = 1.25  # mm
_EXTREME = 0.001


@dataclass(frozen=True)
class DensityMap:
    """Values at the centres of cells that start at the volume's first corner. Beyond them, the nearest value holds."""

    values: Array
    step: Array  # (3) mm

    @property
    def size(self) -> Array:
        return self.step * self.values.shape

    def at(self, positions: Array) -> Array:
        """The value of the cell that holds each of the (n, 3) positions."""
        cells = np.clip(positions / self.step, 0, np.array(self.values.shape) - 1).astype(int)
        return self.values[tuple(cells.T)]

    def on_grid(self, shape: tuple[int, ...], spacing: Array, planes: slice = slice(None)) -> Array:
        """Interpolated linearly, on these planes of a volume."""
        values = self.values.astype(np.float32)
        for axis, count in enumerate(shape):
            voxels = np.arange(count)[planes if axis == 0 else slice(None)]
            cells = np.clip((voxels + 0.5) * spacing[axis] / self.step[axis] - 0.5, 0, values.shape[axis] - 1)
            below = cells.astype(int)
            share = (cells - below).astype(np.float32).reshape((-1,) + (1,) * (2 - axis))
            values = (1 - share) * values.take(below, axis) + share * values.take(below + 1, axis, mode="clip")
        return values


def block_counts(voxels: Array, block: Array) -> Array:
    """How many voxels are true in each block of `block` voxels. The last blocks may be cut short."""
    starts = [np.arange(0, count, side) for count, side in zip(voxels.shape, block, strict=True)]
    slabs = (voxels[start : start + block[0]].sum(axis=0, dtype=np.int32) for start in starts[0])
    return np.array([np.add.reduceat(np.add.reduceat(slab, starts[1], 0), starts[2], 1) for slab in slabs])


def local_probit(labels: Array, spacing: Array) -> DensityMap:
    """The probit of the glandular share of the fat and gland near each place."""
    from scipy import ndimage, special

    zoom = zoom_of(mean_voxel(spacing))
    block = np.maximum(np.rint(_CELL * zoom / spacing), 1).astype(int)
    glandular, tissue = (
        ndimage.gaussian_filter(block_counts(part, block) * 1.0, SMOOTHING * zoom / (block * spacing), mode="constant")
        for part in (labels == GLANDULAR, labels != AIR)
    )
    fraction = np.clip(glandular / np.maximum(tissue, 1e-300), _EXTREME, 1 - _EXTREME)
    return DensityMap(special.ndtri(fraction), block * spacing)
