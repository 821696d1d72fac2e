"""Each tumour mapped onto one ball, and the basis on that ball, which depends on no cohort."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError, note
from texinfer.qib.alignment import in_ras_order, placed_lattice, voxels_a_step
from texinfer.qib.basis import SPARE, dense_basis

# By dimension: the radius in cells, and the number of basis functions with the constant.
_RADIUS = {1: 50, 2: 13, 3: 5}
_FUNCTIONS = {1: 10, 2: 21, 3: 35}
_ON_A_FACE = 1e-6  # of a voxel


@dataclass(frozen=True, eq=False)
class Ball:
    used: Array  # (3): whether it extends along R, A and S
    inside: Array  # (x, y, z): its cells, within their box
    points: Array  # (n, d): the cells' indices from the centre
    functions: Array  # (n, K - 1): the basis less the constant, with F'F = nI
    radial: int  # the column of the first radial function, which is positive at the centre
    quadrupoles: Array  # the columns of the saddles

    def volumes(self, values: Array) -> Array:
        """Values (n, ...) on the cells as an array (x, y, z, ...) that is 0 outside the ball."""
        filled = np.zeros(self.inside.shape + values.shape[1:])
        filled[self.inside] = values
        return filled


@dataclass(frozen=True, eq=False)
class Mapped:
    """One tumour on the ball."""

    cells: Array  # (n): whether the tumour covers each
    values: Array  # of the covered cells
    affine: Array  # from an index in the ball's box to the patient


@functools.lru_cache(maxsize=4)
def cells_of(used: tuple[bool, ...]) -> tuple[Array, Array]:
    """The ball's cells within their box, and their indices from the centre."""
    radius = _RADIUS[sum(used)]
    indices = np.moveaxis(np.indices([2 * radius * x + 1 for x in used]), 0, -1)[..., list(used)] - radius
    inside = (indices**2).sum(axis=-1) <= radius**2
    return inside, indices[inside]


def ball_of(used: Array, size: int | None = None) -> Ball:
    """The ball on the `used` axes, with `size` basis functions or the usual number."""
    inside, points = cells_of(tuple(used.tolist()))
    count, dimension = points.shape
    size, least = size or _FUNCTIONS[dimension], (dimension + 1) * (dimension + 2) // 2
    if not least <= size <= count // 4:
        raise InputError(f"--basis is {size}; --method scaled takes from {least} to {count // 4} in {dimension}D")
    basis = dense_basis(points / _RADIUS[dimension], size + 2 * SPARE)
    whole = next(k for k in itertools.count(size) if not basis.cuts_a_tie(k))
    if whole > size:
        note(f"K is {whole}, since {size} would split basis functions that symmetry makes equally smooth")
    functions = basis.values[:, 1:whole].copy()
    squares = (points**2).sum(axis=1)
    radial = int(np.abs(squares @ functions).argmax())
    functions[:, radial] *= np.sign(functions[squares == 0, radial])
    quadrupoles = np.setdiff1d(np.arange(dimension, least - 1), radial)  # the other functions of second degree
    return Ball(used, inside, points, functions, radial, quadrupoles)


def extent_of(tumour: Image) -> Array:
    """The number of voxels that the mask spans along R, A and S."""
    inside = np.isfinite(in_ras_order(tumour)[0])
    return np.array([np.ptp(np.flatnonzero(inside.any(axis=others))) + 1 for others in ((1, 2), (0, 2), (0, 1))])


def on_ball(tumour: Image, ball: Ball) -> Mapped:
    """Stretch the ball, without turning it, to the ellipsoid of the tumour's moments, and take 3^d samples a cell."""
    data, axes = in_ras_order(tumour)
    dimension, block = ball.points.shape[1], np.ix_(ball.used, ball.used)
    voxels = np.argwhere(np.isfinite(data))
    centroid, radius = voxels.mean(axis=0), _RADIUS[dimension]
    voxels_a_mm = voxels_a_step(axes, np.ones(3), ball.used)[block]
    to_mm, centred = np.linalg.inv(voxels_a_mm), (voxels - centroid)[:, ball.used]
    moments = to_mm @ (centred.T @ centred / len(voxels) + np.eye(dimension) / 12) @ to_mm.T
    variances, directions = np.linalg.eigh((dimension + 2) * moments)
    to_voxels = np.eye(3)
    to_voxels[block] = voxels_a_mm @ (directions * np.sqrt(variances)) @ directions.T / radius
    samples = ball.points[:, None] + np.array(list(itertools.product((-1 / 3, 0, 1 / 3), repeat=dimension)))
    places = centroid + samples @ to_voxels[:, ball.used].T + 1.5  # in the padded array, from its corner

    # A sample on a voxel's face counts for both sides, so that a mirrored tumour gives the same cells.
    on_a_face = (np.abs(places - np.round(places)) < _ON_A_FACE).any(axis=(0, 1))
    nudges = itertools.product(*((-_ON_A_FACE, _ON_A_FACE) if tied else (0,) for tied in on_a_face))
    padded = np.pad(data, 1, constant_values=np.nan)
    picked = np.hstack([np.floor(places + nudge).astype(int) for nudge in nudges]).clip(0, np.array(padded.shape) - 1)
    values = padded[tuple(np.moveaxis(picked, -1, 0))]
    found = np.isfinite(values)
    cells = 2 * found.sum(axis=1) >= found.shape[1]
    means = np.where(found, values, 0)[cells].sum(axis=1) / found[cells].sum(axis=1)
    return Mapped(cells, means, placed_lattice(tumour, axes, to_voxels, -to_voxels @ (radius * ball.used)))
