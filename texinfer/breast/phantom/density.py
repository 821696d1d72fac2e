"""The expected glandular fraction of a model, and the intensity that gives a chosen one."""

import math
from dataclasses import replace

import numpy as np

from texinfer.breast.ellipsoids import grid_factors
from texinfer.breast.model import BreastModel
from texinfer.core.voxels.raster import count_holders
from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.points.models.cluster import in_unit_ball

_SHAPES = 100_000  # with them, the fraction's standard error is about 0.1 points
_MOST_TESTS = 2e7


def expected_fraction(model: BreastModel) -> float:
    return math.exp(-_log_coverage(model))


def with_fraction(model: BreastModel, fraction: float) -> BreastModel:
    """The model with more or fewer clusters (or Poisson centres), so that it is `fraction` glandular on average."""
    if not 0 < fraction < 1:
        raise InputError(f"the glandular fraction is {fraction:g}; it must lie between 0 and 1")
    factor = -math.log(fraction) / _log_coverage(model)
    centres = model.centres
    kappa = centres.kappa and centres.kappa * factor
    return replace(model, centres=replace(centres, intensity=centres.intensity * factor, kappa=kappa))


def _log_coverage(model: BreastModel) -> float:
    """Minus the log of the glandular fraction.

    Clusters are the grains of a Boolean model, so this is kappa times a cluster's mean volume. That volume is the sum
    of its ellipsoids' volumes, each point counted as one over the number of them that hold it. No box is simulated.
    """
    rng = np.random.default_rng(0)  # a quadrature rule: the same model always gives the same answer
    marks = model.sample_marks(_SHAPES, rng)
    volumes = 4 / 3 * math.pi * marks[:, :3].prod(axis=1)
    shares = _unshared_parts(model, marks, volumes, rng) if model.centres.kind == "matern" else 1.0
    return float(model.centres.intensity * volumes.mean() * shares)


def _unshared_parts(model: BreastModel, marks: Array, volumes: Array, rng: np.random.Generator) -> float:
    assert model.centres.kappa and model.centres.radius
    siblings = model.centres.intensity / model.centres.kappa
    ellipsoids = np.column_stack([model.centres.radius * in_unit_ball(_SHAPES, 3, rng), marks])
    factors = grid_factors(ellipsoids, np.ones(3))
    count = int(np.clip(_MOST_TESTS / siblings, 2000, _SHAPES))
    u, v, w = in_unit_ball(count, 3, rng).T
    cx, cy, cz, g11, g21, g22, g31, g32, g33 = factors[:count].T
    points = np.column_stack([cx + g11 * u, cy + g21 * u + g22 * v, cz + g31 * u + g32 * v + g33 * w])
    holders = count_holders(points, factors, rng.integers(_SHAPES, size=count), rng.poisson(siblings, count))
    return float(np.average(1 / (1 + holders), weights=volumes[:count]))
