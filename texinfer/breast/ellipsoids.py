"""Ellipsoids as rows of nine numbers: the centre, half-lengths La, Lb, Lc and angles phi_x, phi_y, phi_z.

The columns of Q = Rz(phi_z) Ry(phi_y) Rx(phi_x) are the directions of La, Lb and Lc.
"""

from dataclasses import replace

import numpy as np

from texinfer.core.parallel import chunks, thread_each
from texinfer.core.voxels.raster import carve
from texinfer.data import Array, PointPattern, Window
from texinfer.errors import InputError
from texinfer.points.models.laws import ELLIPSOID_PROPOSAL

MARKS = tuple(ELLIPSOID_PROPOSAL)
HALF_LENGTHS, ANGLES = MARKS[:3], MARKS[3:]

_SLAB_VOXELS = 1 << 23


def rotations(angles: Array) -> Array:
    """(n, 3) angles to (n, 3, 3) matrices Q."""
    (cx, cy, cz), (sx, sy, sz) = np.cos(angles.T), np.sin(angles.T)
    entries = [
        [cz * cy, cz * sy * sx - sz * cx, cz * sy * cx + sz * sx],
        [sz * cy, sz * sy * sx + cz * cx, sz * sy * cx - cz * sx],
        [-sy, cy * sx, cy * cx],
    ]
    return np.moveaxis(np.array(entries), -1, 0)


def angles_of(axes: Array) -> Array:
    """The angles, each within pi/2 of 0, of (n, 3, 3) orthonormal columns whose signs do not matter."""
    first = axes[:, :, 0] * np.where(axes[:, 0, :1] < 0, -1, 1)
    third = axes[:, :, 2] * np.where(axes[:, 2, 2:] < 0, -1, 1)
    second = np.cross(third, first)
    roll = np.arctan2(second[:, 2], np.abs(third[:, 2]))
    return np.column_stack([roll, -np.arcsin(first[:, 2].clip(-1, 1)), np.arctan2(first[:, 1], np.abs(first[:, 0]))])


def from_axes(centres: Array, half_lengths: Array, axes: Array) -> Array:
    """Rows with La >= Lb >= Lc, from half-lengths in any order and their directions as columns."""
    order = np.argsort(-half_lengths, axis=1, kind="stable")
    angles = angles_of(np.take_along_axis(axes, order[:, None, :], axis=2))
    return np.column_stack([centres, np.take_along_axis(half_lengths, order, axis=1), angles])


def turned(turns: Array, rows: Array) -> Array:
    """Rows that end in three angles, each turned about its centre by one rotation matrix or by its own."""
    return np.column_stack([rows[:, :-3], angles_of(turns @ rotations(rows[:, -3:]))])


def aimed_at(nipple: Array, ellipsoids: Array, axis: Array | None = None) -> Array:
    """The ellipsoids, each turned so that `axis`, or else x, would point from its centre at the nipple."""
    return turned(_turns_towards(nipple, ellipsoids[:, :3], axis), ellipsoids)


def tilts_from(nipple: Array, ellipsoids: Array, axis: Array | None = None) -> Array:
    """The inverse of `aimed_at`."""
    return turned(_turns_towards(nipple, ellipsoids[:, :3], axis).transpose(0, 2, 1), ellipsoids)


def turns_by(vectors: Array) -> Array:
    """(n, 3) rotation vectors to (n, 3, 3) matrices, by Rodrigues's formula."""
    angles = np.linalg.norm(vectors, axis=1)[:, None, None]
    cross = np.cross(np.eye(3), vectors[:, None, :])
    return np.eye(3) + np.sinc(angles / np.pi) * cross + np.sinc(angles / (2 * np.pi)) ** 2 / 2 * cross @ cross


def _turns_towards(nipple: Array, centres: Array, axis: Array | None) -> Array:
    """The shortest turn from an axis keeps the roll, even where the nipple lies along z."""
    if axis is None:
        return nipple_frames(nipple, centres)
    normals = np.cross(axis, nipple - centres)
    sines = np.linalg.norm(normals, axis=1)
    return turns_by(normals * (np.arctan2(sines, (nipple - centres) @ axis) / np.maximum(sines, 1e-300))[:, None])


def with_tilts_from(nipple: Array, pattern: PointPattern) -> PointPattern:
    """A pattern of ellipsoids, its angles measured from the direction of the nipple."""
    if pattern.window.dimension != 3 or not set(MARKS) <= set(pattern.marks):
        raise InputError(f"--nipple needs 3D points marked {', '.join(MARKS)}; run reconstruct first")
    rows = tilts_from(nipple, np.column_stack([pattern.coordinates, *(pattern.marks[name] for name in MARKS)]))
    return replace(pattern, marks=pattern.marks | dict(zip(ANGLES, rows[:, 6:].T, strict=True)))


def nipple_frames(nipple: Array, centres: Array) -> Array:
    """The rotations, without roll, that turn the x axis towards the nipple."""
    x, y, z = (nipple - centres).T
    return rotations(np.column_stack([np.zeros_like(x), -np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


def as_pattern(ellipsoids: Array, window: Window) -> PointPattern:
    """The marked centres that lie in the window."""
    inside = ellipsoids[window.contains(ellipsoids[:, :3])]
    return PointPattern(inside[:, :3], window, {name: inside[:, 3 + k].copy() for k, name in enumerate(MARKS)})


def grid_factors(ellipsoids: Array, spacing: Array, order: tuple[int, int, int] = (0, 1, 2)) -> Array:
    """The ellipsoids as core.voxels.raster takes them, for a volume whose axes are put in `order`."""
    centres = (ellipsoids[:, :3] / spacing - 0.5)[:, order]
    axes = (rotations(ellipsoids[:, 6:]) * ellipsoids[:, None, 3:6] / spacing[:, None])[:, order]
    lower = np.linalg.cholesky(axes @ axes.transpose(0, 2, 1))
    rows, columns = np.tril_indices(3)
    return np.ascontiguousarray(np.column_stack([centres, lower[:, rows, columns]]))


def rasterise(ellipsoids: Array, shape: tuple[int, ...], spacing: Array) -> Array:
    """0 (adipose) where a voxel's centre is in an ellipsoid, else 1 (glandular)."""
    volume = np.ones(shape, np.uint8)
    factors = grid_factors(ellipsoids, spacing)
    slabs = chunks(shape[0], max(1, _SLAB_VOXELS // (shape[1] * shape[2])))
    thread_each(lambda slab: carve(volume, factors, *slab), slabs, "Drawing ellipsoids" if len(slabs) > 8 else None)
    return volume
