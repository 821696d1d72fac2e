"""The power law |frequency|^(-2 hurst - 2), cut into angular sectors, and the aliases that sampling folds onto it.

Frequencies are in radians a pixel. Grids are indexed [y, x].
"""

import functools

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
    sectors, side = hurst.shape[1], len(_ALIAS_GRID)
    angles = piece_centres(sectors * _TAIL_ANGLES).reshape(sectors, -1)
    reach = (2 * _FOLDS + 1) * np.pi / np.maximum(abs(np.cos(angles)), abs(np.sin(angles)))
    tail = (reach ** (-2 * hurst[..., None])).mean(axis=-1) / (4 * np.pi * sectors * hurst)
    cell, sector, share, log_squared = _alias_cells(sectors)
    laws = (share * np.exp(-(row[sector] + 1) * log_squared) for row in hurst)
    sums = np.array([np.bincount(sector * side**2 + cell, law, sectors * side**2) for law in laws])
    return sums.reshape(*hurst.shape, side, side) + tail[..., None, None]


def shared_cells(x: Array, y: Array, step: float, sectors: int) -> tuple[Array, Array, Array, Array]:
    """`sector_shares` without its zeros: the cell's flat index, the sector, its share and log |frequency|^2."""
    shares = sector_shares(x.ravel(), y.ravel(), step, step, sectors)
    cell, sector = np.nonzero(shares)
    return cell, sector, shares[cell, sector], np.log(x**2 + y**2).ravel()[cell]


@functools.lru_cache(maxsize=8)
def _alias_cells(sectors: int) -> tuple[Array, ...]:
    folds = 2 * np.pi * np.arange(-_FOLDS, _FOLDS + 1)
    grids = (np.meshgrid(_ALIAS_GRID + x, _ALIAS_GRID + y) for y in folds for x in folds if x or y)
    parts = [shared_cells(x, y, _ALIAS_GRID[1] - _ALIAS_GRID[0], sectors) for x, y in grids]
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def from_alias_grid(frequencies: Array) -> Array:
    """The matrix that interpolates one axis of `alias_grid` linearly to these frequencies."""
    return np.maximum(1 - abs(frequencies[:, None] - _ALIAS_GRID) / (_ALIAS_GRID[1] - _ALIAS_GRID[0]), 0)
