"""Tumours on one lattice, with their centroids at its origin. Values are picked, never interpolated."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError, warn

_HALF_UP = 0.5 + 1e-6  # a centroid between two voxels rounds the same way in any unit
_SAME_STEP = 1e-5  # headers store voxel sizes in single precision
_BYTES_A_POINT = 120


@dataclass(frozen=True, eq=False)
class Sample:
    """One tumour on the lattice."""

    indices: Array  # (n_j, 3) whole steps from the centroid along R, A and S
    values: Array
    affine: Array  # from those indices to the patient


def lattice_spacing(tumours: Sequence[Image], chosen: Sequence[float] | None = None) -> Array:
    """The step along R, A and S in mm: the cohort's coarsest voxel size, unless one is `chosen`."""
    turned = [in_ras_order(tumour) for tumour in tumours]
    extended = np.array([np.array(data.shape) > 1 for data, _ in turned])
    if (extended != extended[0]).any():
        warn("the images do not all extend along the same axes (a slice among volumes, or slices in different planes)")
    used = extended.any(axis=0)
    coarsest = (np.array([np.linalg.norm(axes, axis=0) for _, axes in turned]) * extended).max(axis=0)
    if chosen is None:
        return np.where(used, coarsest, coarsest.max() or 1.0)
    if len(chosen) not in (1, used.sum()):
        raise InputError(f"--lattice has {len(chosen)} numbers, but the images are {used.sum()}D")
    spacing = np.full(3, float(max(chosen)))
    spacing[used] = chosen
    if (spacing < coarsest * (1 - _SAME_STEP)).any():
        warn("the lattice is finer than some images, whose voxels are then repeated; AIC will choose too much")
    return spacing


def on_lattice(tumour: Image, spacing: Array) -> Sample:
    """Each lattice point takes the value of the voxel that it falls in."""
    data, axes = in_ras_order(tumour)
    inside = np.isfinite(data)
    voxels = np.argwhere(inside)
    centroid = voxels.mean(axis=0)
    to_voxels = voxels_a_step(axes, spacing, np.array(data.shape) > 1)
    corners = np.array(list(itertools.product(*zip(voxels.min(axis=0) - 1, voxels.max(axis=0) + 1, strict=True))))
    reach = np.linalg.solve(to_voxels, (corners - centroid).T)
    low, high = np.floor(reach.min(axis=1)), np.ceil(reach.max(axis=1))
    require_memory(_BYTES_A_POINT * float((high - low + 1).prod()), "the lattice", "give a coarser --lattice")
    indices = np.indices(tuple((high - low + 1).astype(int))).reshape(3, -1).T + low.astype(int)
    read = np.floor(centroid + indices @ to_voxels.T + _HALF_UP).astype(int)
    kept = ((read >= 0) & (read < data.shape)).all(axis=1)
    kept[kept] = inside[tuple(read[kept].T)]
    on_voxels = (to_voxels == np.round(to_voxels)).all(axis=1)  # along these axes, points read voxels' centres
    affine = placed_lattice(tumour, axes, to_voxels, on_voxels * (np.floor(centroid + _HALF_UP) - centroid))
    return Sample(indices[kept], data[tuple(read[kept].T)].astype(float), affine)


def placed_lattice(tumour: Image, axes: Array, to_voxels: Array, origin: Array) -> Array:
    """The affine of a lattice whose steps, and whose `origin` from the centroid, are in voxels of `in_ras_order`."""
    affine, count = np.eye(4), tumour.data.ndim
    centroid = tumour.affine[:3, :count] @ np.argwhere(np.isfinite(tumour.data)).mean(axis=0) + tumour.affine[:3, 3]
    affine[:3, :3], affine[:3, 3] = axes @ to_voxels, centroid + axes @ origin
    absent = np.flatnonzero(~axes.any(axis=0))
    normals = np.linalg.svd(axes)[0][:, 3 - len(absent) :]
    affine[:3, absent] = normals * np.where(normals[absent, range(len(absent))] < 0, -1, 1)
    return affine


def coverage(samples: Sequence[Sample]) -> tuple[Array, Array]:
    """The number of patients at each point of the box that holds them all, and the index of its first point."""
    corner = np.min([sample.indices.min(axis=0) for sample in samples], axis=0)
    shape = np.max([sample.indices.max(axis=0) for sample in samples], axis=0) - corner + 1
    counts = np.zeros(shape, np.int32)
    for sample in samples:
        counts[tuple((sample.indices - corner).T)] += 1
    return counts, corner


def in_ras_order(tumour: Image) -> tuple[Array, Array]:
    """The voxels as a volume whose axes lie closest to R, A and S, and each axis's step through space as a column."""
    count = tumour.data.ndim
    directions = np.zeros((3, 3))
    directions[:, :count] = tumour.affine[:3, :count] / tumour.spacing
    axes = directions * np.pad(tumour.spacing, (0, 3 - count))
    order = list(max(itertools.permutations(range(3)), key=lambda order: np.abs(directions[range(3), order]).sum()))
    data, axes = tumour.data.reshape(tumour.data.shape + (1,) * (3 - count)).transpose(order), axes[:, order]
    reversed_axes = np.diag(axes) < 0
    return np.flip(data, tuple(np.flatnonzero(reversed_axes).tolist())), np.where(reversed_axes, -axes, axes)


def voxels_a_step(axes: Array, spacing: Array, extended: Array) -> Array:
    """The matrix from lattice to voxel indices. A tilted slice is laid flat first, or the lattice would miss it."""
    matrix, block = np.eye(3), np.ix_(extended, extended)
    if extended.any():
        sizes = np.linalg.norm(axes[:, extended], axis=0)
        left, _, right = np.linalg.svd(axes[block] / sizes)
        matrix[block] = np.linalg.solve(left @ right * sizes, np.diag(spacing[extended]))
    whole = np.round(matrix)
    return whole if np.allclose(matrix, whole, rtol=0, atol=_SAME_STEP) and whole.diagonal().all() else matrix
