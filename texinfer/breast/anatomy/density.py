"""Each place's chance to be gland, from the smoothed scan and the depth under the skin."""

import math
from dataclasses import replace

import numpy as np

from texinfer.breast.anatomy.outline import depths_of
from texinfer.breast.density_map import DensityMap, local_probit
from texinfer.breast.roles import Roles
from texinfer.breast.tissue import AIR
from texinfer.data import Array, Image

_KNOTS = np.array([2, 5, 8, 12, 17, 25.0])  # mm of depth; the term is linear between them, and 0 from the last on
_SAMPLED_VOXELS = 200_000


def glandular_probit(image: Image, roles: Roles, labels: Array) -> tuple[DensityMap, float]:
    """The probit of that chance, but for a constant; and its slope on `local_probit`. `labels` are the image's phases.

    Smoothing flattens the density, so the slope that best predicts the voxels is above 1. It also carries gland into
    the fat under the skin, which the term in the depth takes out again.
    """
    probit = local_probit(labels, image.spacing)
    voxels = tissue_voxels(labels, np.random.default_rng(0))  # a quadrature rule: one scan has one map
    columns = [probit.values]
    if labels.max() == AIR and (depths := depths_of(image, roles, float(probit.step.mean()))):
        depth = depths.on_grid(probit.values.shape, probit.step, np.zeros(3), slice(None))
        columns += [np.interp(depth, _KNOTS, hat) for hat in np.eye(len(_KNOTS))[:-1]]
    design = [replace(probit, values=column).at_voxels(voxels, image.spacing) for column in columns]
    slopes = _probit_slopes(np.column_stack(design), labels[tuple(voxels.T)])
    values = sum(slope * column for slope, column in zip(slopes, columns, strict=True))
    return replace(probit, values=np.asarray(values, np.float32)), float(slopes[0])


def tissue_voxels(labels: Array, rng: np.random.Generator) -> Array:
    """The (n, 3) indices of random voxels of fat or gland."""
    share = sum(np.count_nonzero(plane != AIR) for plane in labels) / labels.size
    flat = rng.integers(labels.size, size=min(int(_SAMPLED_VOXELS / share), 50 * _SAMPLED_VOXELS))
    return np.column_stack(np.unravel_index(flat[labels.reshape(-1)[flat] != AIR], labels.shape))


def _probit_slopes(columns: Array, glandular: Array) -> Array:
    """By Fisher scoring. A slight pull to slopes of 1, 0, 0 ... keeps them finite where a column parts the phases."""
    from scipy import special

    design = np.column_stack([np.ones(len(columns)), columns])
    identity = np.eye(design.shape[1])
    terms, pull = identity[1].copy(), 1e-4 * len(design)
    for _ in range(8):
        linear = (design @ terms).clip(-7, 7)
        chance, density = special.ndtr(linear), np.exp(-(linear**2) / 2) / math.sqrt(2 * math.pi)
        ratio = density / (chance * (1 - chance))
        information = (design.T * (ratio * density)) @ design + pull * identity
        terms += np.linalg.solve(information, design.T @ (ratio * (glandular - chance)) + pull * (identity[1] - terms))
    return np.asarray(terms[1:])
