"""The laws of the marks, from the ellipsoids whose surface a scan shows."""

import math

import numpy as np

from texinfer.breast.ellipsoids import MARKS, rotations, tilts_from
from texinfer.breast.reconstruct.coverage_grid import mean_voxel
from texinfer.data import Array, Window
from texinfer.errors import InputError
from texinfer.points.models.laws import Law, normal, uniform

_DIRECTIONS = 400
_EXPOSED = 0.2
_ENOUGH, _FEWEST = 50, 10


def visible_laws(
    ellipsoids: Array, glandular: Array, spacing: Array, nipple: Array | None
) -> tuple[dict[str, Law], int]:
    """The laws, and the number of ellipsoids behind them. One buried in fat has whatever shape fills a gap."""
    inside = ellipsoids[Window.from_size(spacing * glandular.shape).contains(ellipsoids[:, :3])]
    if len(inside) < _FEWEST:
        raise InputError(f"calibration needs {_FEWEST} ellipsoids in the box, found {len(inside)}; use a larger volume")
    shares = visible_surface_fraction(inside, glandular, spacing)
    chosen = inside[np.argsort(-shares, kind="stable")[: max(_ENOUGH, int((shares >= _EXPOSED).sum()))]]
    if nipple is not None:
        chosen = tilts_from(nipple, chosen)
    lengths = [normal(values.mean(), values.std(ddof=1)) for values in chosen[:, 3:6].T]
    # A nearly round ellipsoid has arbitrary angles, which the median ignores.
    tilts = [normal(np.median(values), 1.48 * np.median(abs(values - np.median(values)))) for values in chosen[:, 7:].T]
    return dict(zip(MARKS, [*lengths, uniform(-math.pi / 2, math.pi / 2), *tilts], strict=True)), len(chosen)


def visible_surface_fraction(ellipsoids: Array, glandular: Array, spacing: Array) -> Array:
    """The share of each surface, pushed out by a voxel, that lies on glandular voxels."""
    index = np.arange(_DIRECTIONS) + 0.5
    height, turn = 1 - 2 * index / _DIRECTIONS, math.pi * (1 + math.sqrt(5)) * index  # a Fibonacci lattice
    sphere = np.array([np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height])
    shares = []
    for row, axes in zip(ellipsoids, rotations(ellipsoids[:, 6:]), strict=True):
        voxels = np.floor((row[:3] + (axes * (row[3:6] + mean_voxel(spacing)) @ sphere).T) / spacing).astype(int)
        voxels = voxels[((voxels >= 0) & (voxels < glandular.shape)).all(axis=1)]
        shares.append(np.count_nonzero(glandular[tuple(voxels.T)]) / _DIRECTIONS)
    return np.array(shares)
