"""The Matern cluster process, with the Poisson process as its case without clustering."""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, Window
from texinfer.errors import InputError
from texinfer.points.models.model import PointModel

_ROUNDING = 0.05  # how far typed parameters may be from intensity = kappa lambda0 |ball|


@dataclass(frozen=True)
class ClusterModel(PointModel):
    """A Matern cluster process or a Poisson process. `matern_model` and `poisson_model` make one.

    Attributes
    ----------
    kind : {"matern", "poisson"}
    intensity : float
        Points per unit volume. A Poisson model has nothing else.
    kappa : float or None
        Parents per unit volume; they are Poisson.
    lambda0 : float or None
        Children per unit volume, in the ball about each parent.
    radius : float or None
        Of that ball, in the window's unit.
    """

    kind: str
    intensity: float
    kappa: float | None = None
    lambda0: float | None = None
    radius: float | None = None

    def __post_init__(self) -> None:
        needed = {"poisson": ("intensity",), "matern": ("intensity", "kappa", "lambda0", "radius")}
        if self.kind not in needed:
            raise InputError(f"the point model is {self.kind!r}; it must be matern or poisson")
        for name in needed[self.kind]:
            if not 0 < (getattr(self, name) or 0) < math.inf:
                raise InputError(f"a {self.kind} model needs a positive {name}, not {getattr(self, name)}")
        if self.kind == "matern" and not any(self._fits(dimension) for dimension in (1, 2, 3)):
            raise InputError(
                f"the intensity {self.intensity:g} is not kappa x lambda0 x a cluster's volume in any dimension; "
                "matern_model computes it"
            )

    def sample_box(self, box: Window, rng: np.random.Generator) -> Array:
        if self.kind == "poisson":
            return poisson_in_box(self.intensity, box, rng)
        assert self.kappa and self.radius
        intensity = self.intensity if self._fits(box.dimension) else self._implied_intensity(box.dimension)
        reach = box.grown(self.radius)  # parents outside the box have children in it
        require_pattern_memory(intensity, reach)
        parents = poisson_in_box(self.kappa, reach, rng)
        points = np.repeat(parents, rng.poisson(intensity / self.kappa, len(parents)), axis=0)
        points += self.radius * in_unit_ball(len(points), box.dimension, rng)
        return points[box.contains(points)]

    def with_intensity(self, intensity: float) -> "ClusterModel":
        """The same clusters, with more or fewer points in each."""
        lambda0 = self.lambda0 and self.lambda0 * intensity / self.intensity
        return ClusterModel(self.kind, intensity, self.kappa, lambda0, self.radius)

    def theoretical_curve(self, statistic: str, r: Array, dimension: int) -> Array:
        unit_ball = ball_volume(1, dimension)
        g, k = np.ones_like(r), unit_ball * r**dimension
        if self.kind == "matern":
            assert self.kappa and self.radius
            g = g + ball_overlap(r / self.radius, dimension) / (self.kappa * ball_volume(self.radius, dimension))
            # The chance that two points of one cluster lie within r, by Gauss-Legendre quadrature.
            nodes, weights = np.polynomial.legendre.leggauss(48)
            ends = np.minimum(r / self.radius, 2)
            apart = ends[:, None] * (nodes + 1) / 2
            density = dimension * apart ** (dimension - 1) * ball_overlap(apart, dimension)
            k = k + ends / 2 * (density @ weights) / self.kappa
        return {"g": g, "K": k, "L": (k / unit_ball) ** (1 / dimension)}[statistic]

    def _implied_intensity(self, dimension: int) -> float:
        assert self.kappa and self.lambda0 and self.radius
        return self.kappa * self.lambda0 * ball_volume(self.radius, dimension)

    def _fits(self, dimension: int) -> bool:
        return math.isclose(self.intensity, self._implied_intensity(dimension), rel_tol=_ROUNDING)


def poisson_model(intensity: float) -> ClusterModel:
    """The process of independent, uniform points.

    Parameters
    ----------
    intensity : float
        Points per unit volume.

    Returns
    -------
    ClusterModel

    Examples
    --------
    >>> poisson_model(100).kind
    'poisson'
    """
    return ClusterModel("poisson", intensity)


def matern_model(kappa: float, lambda0: float, radius: float, dimension: int = 3) -> ClusterModel:
    """The Matern cluster process [1]_: Poisson points in a ball about each of some Poisson parents.

    Parameters
    ----------
    kappa : float
        Parents per unit volume.
    lambda0 : float
        Children per unit volume inside a ball.
    radius : float
        Of the balls, in the window's unit.
    dimension : int
        The one for which `intensity` is stated. A simulation follows its window's dimension.

    Returns
    -------
    ClusterModel

    References
    ----------
    .. [1] Matern (1986), Spatial Variation, second edition.

    Examples
    --------
    >>> round(matern_model(25, 600, 0.06, dimension=2).intensity)
    170
    """
    return ClusterModel("matern", kappa * lambda0 * ball_volume(radius, dimension), kappa, lambda0, radius)


def ball_volume(radius: float, dimension: int) -> float:
    return math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1) * radius**dimension


def in_unit_ball(count: int, dimension: int, rng: np.random.Generator) -> Array:
    directions = rng.standard_normal((count, dimension))
    return directions * (rng.random(count) ** (1 / dimension) / np.linalg.norm(directions, axis=1))[:, None]


def poisson_in_box(intensity: float, box: Window, rng: np.random.Generator) -> Array:
    require_pattern_memory(intensity, box)
    return rng.uniform(box.low, box.high, (rng.poisson(intensity * box.sides.prod()), box.dimension))


def require_pattern_memory(intensity: float, box: Window) -> None:
    expected = intensity * math.prod(box.sides.tolist())
    require_memory(expected * box.dimension * 32, f"a pattern of {expected:.3g} points", "choose a smaller --size")


def ball_overlap(distance: Array, dimension: int) -> Array:
    """The share of a unit ball that another, `distance` away, covers."""
    z = np.minimum(distance / 2, 1)
    if dimension == 2:
        return 2 / math.pi * (np.arccos(z) - z * np.sqrt(1 - z * z))
    return 1 - z if dimension == 1 else (1 - z) ** 2 * (1 + z / 2)
