"""The expected glandular fraction of a model, and the intensity that gives a chosen one."""

import math
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from texinfer.breast.ellipsoids import grid_factors
from texinfer.breast.gaussian_field import FieldModel
from texinfer.breast.model import BreastModel
from texinfer.breast.rough import RoughModel, more_clusters
from texinfer.core.voxels.raster import count_holders
from texinfer.core.voxels.rough import NOISE_LIMIT
from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.points.models.cluster import in_unit_ball

_SHAPES = 100_000  # with them, the fraction's standard error is about 0.1 points
_MOST_TESTS = 2e7
_NOISE_LEVELS, _NEWTON_STEPS = 7, 30

Model = TypeVar("Model", bound=BreastModel | FieldModel)


def expected_fraction(model: BreastModel | FieldModel) -> float:
    """The mean glandular fraction of a model's simulations, without simulating.

    Parameters
    ----------
    model : BreastModel or FieldModel
        With a density map, the fraction is that over the map's box, and for ellipsoids it is good to a few points.

    Returns
    -------
    float
        Between 0 and 1.

    Examples
    --------
    >>> from texinfer import breast
    >>> round(breast.expected_fraction(breast.PRESETS["voi11"]), 2)
    0.2
    """
    if isinstance(model, FieldModel):
        return model.glandular_fraction
    coverages, chances = _coverages(model)
    return float(chances @ np.exp(-coverages))


def with_fraction(model: Model, fraction: float) -> Model:
    """The model with more or fewer clusters or Poisson centres, or another threshold, to give a glandular fraction.

    Parameters
    ----------
    model : BreastModel or FieldModel
    fraction : float
        The mean glandular fraction, between 0 and 1.

    Returns
    -------
    BreastModel or FieldModel

    Examples
    --------
    >>> from texinfer import breast
    >>> round(breast.expected_fraction(breast.with_fraction(breast.PRESETS["voi7"], 0.3)), 3)
    0.3
    """
    require_fraction(fraction)
    if isinstance(model, FieldModel):
        return cast(Model, model.with_fraction(fraction))
    coverages, chances = _coverages(model)
    if chances[coverages == 0].sum() >= fraction:
        raise InputError(f"this model's rough borders alone leave over {fraction:.1%} glandular; raise --density")
    factor = -math.log(fraction) / float(chances @ coverages)
    for _ in range(_NEWTON_STEPS if len(chances) > 1 else 0):  # the log is convex, so they rise to the root
        left = chances * np.exp(-factor * coverages)
        factor += math.log(left.sum() / fraction) * float(left.sum() / (left @ coverages))
    ellipsoids: BreastModel = model
    return cast(Model, replace(ellipsoids, centres=more_clusters(model.centres, factor)))


def require_fraction(fraction: float) -> None:
    if not 0 < fraction < 1:
        raise InputError(f"the glandular fraction is {fraction:g}; it must lie between 0 and 1")


def _coverages(model: BreastModel) -> tuple[Array, Array]:
    """The values that `_log_coverage` takes at a random point, and their chances.

    The noise at that point scales every ellipsoid of a rough model, and the map there scales their number.
    """
    rng = np.random.default_rng(0)  # a quadrature rule: the same model always gives the same answer
    marks = model.sample_marks(_SHAPES, rng)
    if not isinstance(model, RoughModel):
        return np.array([_log_coverage(model, marks, rng)]), np.ones(1)
    noise = np.linspace(-NOISE_LIMIT, NOISE_LIMIT, _NOISE_LEVELS)
    chances = np.exp(-(noise**2) / 2)
    amplitudes = model.shapes.amplitudes(marks[:, :3].prod(axis=1) ** (1 / 3))[:, None]
    coverages = np.zeros(len(noise))
    for level, z in enumerate(noise):
        scaled = np.column_stack([marks[:, :3] * np.maximum(1 + z * amplitudes, 1e-6), marks[:, 3:]])
        coverages[level] = _log_coverage(model, scaled, rng)
    weights = np.ones(1)
    if model.intensity_map:
        from scipy import ndimage

        extent = np.linalg.norm(model.shapes.axes * model.shapes.half_lengths, axis=1) / math.sqrt(5)  # a ball's sd
        weights = ndimage.gaussian_filter(model.intensity_map.values, extent / model.intensity_map.step, mode="nearest")
    chances = np.repeat(chances / chances.sum() / weights.size, weights.size)
    return np.outer(coverages, weights).ravel(), chances


def _log_coverage(model: BreastModel, marks: Array, rng: np.random.Generator) -> float:
    """Minus the log of the glandular fraction that smooth ellipsoids with these marks leave.

    Clusters are the grains of a Boolean model, so this is kappa times a cluster's mean volume. That volume is the sum
    of its ellipsoids' volumes, each point counted as one over the number of them that hold it. No box is simulated.
    """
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
