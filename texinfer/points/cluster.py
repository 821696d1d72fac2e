"""The Matern cluster process, with the Poisson process as its case without clustering."""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, Window
from texinfer.errors import InputError


@dataclass(frozen=True)
class ClusterModel:
    """Parents are Poisson with intensity `kappa`; their children, with `lambda0` in a ball of `radius` about each.

    A Poisson model has only its `intensity`.
    """

    kind: str  # "matern" or "poisson"
    intensity: float  # points per mm^d
    kappa: float | None = None
    lambda0: float | None = None
    radius: float | None = None  # mm

    def __post_init__(self) -> None:
        needed = {"poisson": ("intensity",), "matern": ("intensity", "kappa", "lambda0", "radius")}
        if self.kind not in needed:
            raise InputError(f"the point model is {self.kind!r}; it must be matern or poisson")
        for name in needed[self.kind]:
            if not 0 < (getattr(self, name) or 0) < math.inf:
                raise InputError(f"a {self.kind} model needs a positive {name}, not {getattr(self, name)}")


def poisson_model(intensity: float) -> ClusterModel:
    return ClusterModel("poisson", intensity)


def matern_model(kappa: float, lambda0: float, radius: float, dimension: int = 3) -> ClusterModel:
    return ClusterModel("matern", kappa * lambda0 * ball_volume(radius, dimension), kappa, lambda0, radius)


def ball_volume(radius: float, dimension: int) -> float:
    return math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1) * radius**dimension


def sample_cluster(model: ClusterModel, window: Window, rng: np.random.Generator) -> Array:
    """The (n, d) coordinates of one realisation in `window`."""
    if model.kind == "poisson":
        points = poisson_in_box(model.intensity, window, rng)
    else:
        assert model.kappa and model.radius
        reach = window.grown(model.radius)  # parents outside the window have children in it
        require_room(model.intensity, reach)
        parents = poisson_in_box(model.kappa, reach, rng)
        points = np.repeat(parents, rng.poisson(model.intensity / model.kappa, len(parents)), axis=0)
        points += model.radius * in_unit_ball(len(points), window.dimension, rng)
    return points[window.contains(points)]


def in_unit_ball(count: int, dimension: int, rng: np.random.Generator) -> Array:
    directions = rng.standard_normal((count, dimension))
    return directions * (rng.random(count) ** (1 / dimension) / np.linalg.norm(directions, axis=1))[:, None]


def poisson_in_box(intensity: float, box: Window, rng: np.random.Generator) -> Array:
    require_room(intensity, box)
    return rng.uniform(box.low, box.high, (rng.poisson(intensity * box.sides.prod()), box.dimension))


def require_room(intensity: float, box: Window) -> None:
    expected = intensity * math.prod(box.sides.tolist())
    require_memory(expected * box.dimension * 32, f"a pattern of {expected:.3g} points", "choose a smaller --size")


def with_intensity(model: ClusterModel, intensity: float) -> ClusterModel:
    """The same clusters, with more or fewer points in each."""
    lambda0 = model.lambda0 and model.lambda0 * intensity / model.intensity
    return ClusterModel(model.kind, intensity, model.kappa, lambda0, model.radius)


def model_curve(model: ClusterModel, statistic: str, r: Array, dimension: int) -> Array:
    """The model's "g", "K" or "L"."""
    unit_ball = ball_volume(1, dimension)
    g, k = np.ones_like(r), unit_ball * r**dimension
    if model.kind == "matern":
        assert model.kappa and model.radius
        g = g + ball_overlap(r / model.radius, dimension) / (model.kappa * ball_volume(model.radius, dimension))
        # The chance that two points of one cluster lie within r, by Gauss-Legendre quadrature.
        nodes, weights = np.polynomial.legendre.leggauss(48)
        ends = np.minimum(r / model.radius, 2)
        apart = ends[:, None] * (nodes + 1) / 2
        density = dimension * apart ** (dimension - 1) * ball_overlap(apart, dimension)
        k = k + ends / 2 * (density @ weights) / model.kappa
    return {"g": g, "K": k, "L": (k / unit_ball) ** (1 / dimension)}[statistic]


def ball_overlap(distance: Array, dimension: int) -> Array:
    """The share of a unit ball that another, `distance` away, covers."""
    z = np.minimum(distance / 2, 1)
    if dimension == 2:
        return 2 / math.pi * (np.arccos(z) - z * np.sqrt(1 - z * z))
    return 1 - z if dimension == 1 else (1 - z) ** 2 * (1 + z / 2)
