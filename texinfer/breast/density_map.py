"""Slowly varying quantities on a coarse grid, such as the local glandular fraction."""

from dataclasses import dataclass

import numpy as np

from texinfer.breast.model import mean_voxel, zoom_of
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
    tissue: Array | None = None  # the share of each cell that is fat or gland; all of it by default

    @property
    def size(self) -> Array:
        return self.step * self.values.shape

    def at(self, positions: Array) -> Array:
        """The value of the cell that holds each of the (n, 3) positions."""
        cells = np.clip(positions / self.step, 0, np.array(self.values.shape) - 1).astype(int)
        return np.asarray(self.values[tuple(cells.T)])

    def at_voxels(self, voxels: Array, spacing: Array) -> Array:
        """Interpolated linearly, at the (n, 3) indices of a volume."""
        from scipy import ndimage

        cells = (voxels + 0.5) * spacing / self.step - 0.5
        return np.asarray(ndimage.map_coordinates(self.values, cells.T, order=1, mode="nearest"))

    def on_grid(self, shape: tuple[int, ...], spacing: Array, corner: Array, rows: slice) -> Array:
        """Interpolated linearly, on these rows (the second axis) of a volume whose first corner is at `corner`."""
        values = self.values
        for axis in (1, 2, 0):
            voxels = np.arange(shape[axis])[rows if axis == 1 else slice(None)]
            cells = np.clip(
                (corner[axis] + (voxels + 0.5) * spacing[axis]) / self.step[axis] - 0.5, 0, values.shape[axis] - 1
            )
            below = cells.astype(int)
            share = (cells - below).astype(np.float32).reshape((-1,) + (1,) * (2 - axis))
            lower, upper = (
                values.take(at, axis, mode="clip").astype(np.float32, copy=False) for at in (below, below + 1)
            )
            values = lower + share * (upper - lower)
        return values

    def shift_for(self, fraction: float) -> float:
        """For a map of probits: what to add to them, so that the tissue has this glandular fraction."""
        from scipy import optimize, special

        weights = np.ones(self.values.shape) if self.tissue is None else self.tissue
        values, weights = self.values[weights > 0].astype(float), weights[weights > 0]
        reach = 40 + abs(values).max()
        return float(
            optimize.brentq(
                lambda shift: np.average(special.ndtr(shift + values), weights=weights) - fraction, -reach, reach
            )
        )


def block_counts(voxels: Array, block: Array) -> Array:
    """How many voxels are true in each block of `block` voxels. The last blocks may be cut short."""
    starts = [np.arange(0, count, side) for count, side in zip(voxels.shape, block, strict=True)]
    slabs = (voxels[start : start + block[0]].sum(axis=0, dtype=np.int32) for start in starts[0])
    return np.array([np.add.reduceat(np.add.reduceat(slab, starts[1], 0), starts[2], 1) for slab in slabs])


def smoothed_over_cells(values: Array, step: Array, voxel: float) -> Array:
    """By the Gaussian that defines the local fraction of a scan with this voxel size."""
    from scipy import ndimage

    return np.asarray(
        ndimage.gaussian_filter(values.astype(np.float32), SMOOTHING * zoom_of(voxel) / step, mode="constant")
    )


def local_probit(labels: Array, spacing: Array) -> DensityMap:
    """The probit of the glandular share of the fat and gland near each place."""
    from scipy import special

    voxel = mean_voxel(spacing)
    block = np.maximum(np.rint(_CELL * zoom_of(voxel) / spacing), 1).astype(int)
    tissue = (block_counts(labels != AIR, block) / block.prod()).astype(np.float32)
    glandular = smoothed_over_cells(block_counts(labels == GLANDULAR, block) / block.prod(), block * spacing, voxel)
    fraction = glandular / np.maximum(smoothed_over_cells(tissue, block * spacing, voxel), 1e-30)
    return DensityMap(special.ndtri(fraction.clip(_EXTREME, 1 - _EXTREME).astype(float)), block * spacing, tissue)
