"""The power law |frequency|^(-2 hurst - 2), cut into angular sectors, and the aliases that sampling folds onto it.

Frequencies are in radians a pixel. Grids are indexed [y, x].
"""

import numpy as np

from texinfer.afbf.model import piece_centres, piece_edges
from texinfer.data import Array

_FOLDS = 4  # aliases are summed this many periods out, and integrated beyond
_ALIAS_GRID = np.linspace(-np.pi, np.pi, 33)
_TAIL_ANGLES = 16  # a sector


def sector_shares(x: Array, y: Array, width: Array | float, height: Array | float, sectors: int) -> Array:
    """How each cell, centred on (x, y), divides among the sectors, which make the last axis."""
    spread = np.minimum(np.hypot(y * width, x * height) / (x**2 + y**2), np.pi / 2)[..., None]
    low = np.arctan2(y, x)[..., None] - spread / 2
    past = piece_edges(sectors) - low
    turns = np.floor(past / np.pi)
    return np.diff(turns + np.minimum((past - turns * np.pi) / spread, 1))


def alias_grid(hurst: Array) -> Array:
    """The aliases of each sector on a coarse grid, (k, sectors, y, x), for Hurst values (k, sectors)."""
    sectors, step = hurst.shape[1], _ALIAS_GRID[1] - _ALIAS_GRID[0]
    angles = piece_centres(sectors * _TAIL_ANGLES).reshape(sectors, -1)
    reach = (2 * _FOLDS + 1) * np.pi / np.maximum(abs(np.cos(angles)), abs(np.sin(angles)))
    tail = (reach ** (-2 * hurst[..., None])).mean(axis=-1) / (4 * np.pi * sectors * hurst)
    total = np.broadcast_to(tail, (len(_ALIAS_GRID), len(_ALIAS_GRID), *hurst.shape)).copy()
    for row, column in np.ndindex(2 * _FOLDS + 1, 2 * _FOLDS + 1):
        if not row == column == _FOLDS:
            x, y = np.meshgrid(*(_ALIAS_GRID + 2 * np.pi * (fold - _FOLDS) for fold in (column, row)))
            shares = sector_shares(x, y, step, step, sectors)
            i, j, sector = np.nonzero(shares)  # a far cell meets only a sector or two
            law = (x**2 + y**2)[i, j, None] ** (-hurst.T[sector] - 1)
            total[i, j, :, sector] += shares[i, j, sector, None] * law
    return total.transpose(2, 3, 0, 1)


def from_alias_grid(frequencies: Array) -> Array:
    """The matrix that interpolates one axis of `alias_grid` linearly to these frequencies."""
    return np.maximum(1 - abs(frequencies[:, None] - _ALIAS_GRID) / (_ALIAS_GRID[1] - _ALIAS_GRID[0]), 0)
