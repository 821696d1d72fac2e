"""The laws of the marks, from the ellipsoids whose surface a scan shows."""

import math

import numpy as np

from texinfer.breast.ellipsoids import MARKS, nipple_frames, rotations, tilts_from, turned
from texinfer.breast.model import mean_voxel
from texinfer.data import Array, Window
from texinfer.errors import InputError
from texinfer.points.models.laws import Law, normal, uniform

_DIRECTIONS = 400
_EXPOSED = 0.2
_ENOUGH, _FEWEST = 50, 10
_ALONG_X = 0.9, 0.55  # the least cosine of the mean long axis to x, and mean squared cosine of the long axes to it
_RAYLEIGH_LIMIT = -math.log(0.01)  # uniform rolls exceed it once in a hundred times


def visible_laws(
    ellipsoids: Array, glandular: Array, spacing: Array, nipple: Array | None
) -> tuple[dict[str, Law], Array | None, int]:
    """The laws, the frame of their angles, and the number of ellipsoids behind them.

    Only exposed ellipsoids count: one buried in fat has whatever shape fills a gap.
    """
    inside = ellipsoids[Window.from_size(spacing * glandular.shape).contains(ellipsoids[:, :3])]
    if len(inside) < _FEWEST:
        raise InputError(f"calibration needs {_FEWEST} ellipsoids in the box, found {len(inside)}; use a larger volume")
    shares = visible_surface_fraction(inside, glandular, spacing)
    chosen = inside[np.argsort(-shares, kind="stable")[: max(_ENOUGH, int((shares >= _EXPOSED).sum()))]]
    if nipple is None:
        frame = _frame_of(chosen)
    else:
        frame = nipple_frames(nipple, spacing[None] * glandular.shape / 2)[0]
        chosen = tilts_from(nipple, chosen, frame[:, 0])
    if frame is not None:
        chosen = turned(frame.T, chosen)
    lengths = [normal(values.mean(), values.std(ddof=1)) for values in chosen[:, 3:6].T]
    # A nearly round ellipsoid has arbitrary angles, which the median ignores.
    tilts = [normal(np.median(values), 1.48 * np.median(abs(values - np.median(values)))) for values in chosen[:, 7:].T]
    return dict(zip(MARKS, [*lengths, _roll_law(chosen), *tilts], strict=True)), frame, len(chosen)


def _frame_of(ellipsoids: Array) -> Array | None:
    """The principal axes of the long axes' directions, or None if they gather about x as in the paper."""
    long_axes = rotations(ellipsoids[:, 6:])[:, :, 0]
    weights = 1 - ellipsoids[:, 4] / ellipsoids[:, 3] + 1e-9
    shares, axes = np.linalg.eigh((long_axes.T * weights) @ long_axes / weights.sum())
    if abs(axes[0, 2]) >= _ALONG_X[0] and shares[2] >= _ALONG_X[1]:
        return None
    return np.column_stack([axes[:, 2], axes[:, 1], np.cross(axes[:, 2], axes[:, 1])])


def _roll_law(ellipsoids: Array) -> Law:
    """A wrapped normal law if Rayleigh's test rejects a uniform one. Flat ellipsoids show their roll best."""
    weights = 1 - ellipsoids[:, 5] / ellipsoids[:, 4] + 1e-9
    resultant = np.average(np.exp(2j * ellipsoids[:, 6]), weights=weights)  # doubled, as a half turn changes nothing
    if abs(resultant) ** 2 * weights.sum() ** 2 / (weights**2).sum() < _RAYLEIGH_LIMIT:
        return uniform(-math.pi / 2, math.pi / 2)
    return normal(np.angle(resultant) / 2, math.sqrt(max(-math.log(abs(resultant)) / 2, 0)))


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
