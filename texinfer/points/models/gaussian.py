"""Points scattered by a Gaussian about centres: clusters about random ones, or one each about a lattice."""

import math
from dataclasses import dataclass, field

import numpy as np

from texinfer.data import Array, Window
from texinfer.errors import InputError, require_positive
from texinfer.points.models.cluster import ball_volume, poisson_in_box, require_pattern_memory
from texinfer.points.models.model import PointModel

_REACH = 5  # standard deviations; centres farther from the box are left out


@dataclass(frozen=True)
class NeymanScott(PointModel):
    """Gaussian clusters about Poisson parents: the Thomas process.

    Attributes
    ----------
    intensity : float
        Points per unit volume.
    sigma : float
        The sd of a cluster on each axis, in the window's unit.
    kappa : float, optional
        Parents per unit volume. By default the square root of the intensity, as in Laporte et al.
    """

    kind: str = field(default="neyman-scott", init=False)
    intensity: float
    sigma: float
    kappa: float | None = None

    def __post_init__(self) -> None:
        require_positive(density=self.intensity, sigma=self.sigma, kappa=self.kappa)
        object.__setattr__(self, "kappa", self.kappa or math.sqrt(self.intensity))

    def sample_box(self, box: Window, rng: np.random.Generator) -> Array:
        assert self.kappa
        reach = box.grown(_REACH * self.sigma)
        require_pattern_memory(self.intensity, reach)
        parents = poisson_in_box(self.kappa, reach, rng)
        centres = np.repeat(parents, rng.poisson(self.intensity / self.kappa, len(parents)), axis=0)
        return _scattered(centres, self.sigma, box, rng)

    def theoretical_curve(self, statistic: str, r: Array, dimension: int) -> Array:
        """Two points of one cluster differ by a Gaussian of variance 2 sigma^2 on each axis."""
        from scipy.special import gammainc

        assert self.kappa
        exponent, unit_ball = r**2 / (4 * self.sigma**2), ball_volume(1, dimension)
        g = 1 + np.exp(-exponent) / (self.kappa * (4 * math.pi * self.sigma**2) ** (dimension / 2))
        k = unit_ball * r**dimension + gammainc(dimension / 2, exponent) / self.kappa
        return np.asarray({"g": g, "K": k, "L": (k / unit_ball) ** (1 / dimension)}[statistic])


@dataclass(frozen=True)
class JitteredLattice(PointModel):
    """A square or cubic lattice at a random offset, with each point moved at random.

    Attributes
    ----------
    intensity : float
        Points per unit volume.
    jitter : float
        The sd of a point's Gaussian shift on each axis, in the window's unit.
    """

    kind: str = field(default="lattice", init=False)
    intensity: float
    jitter: float = 0.0

    def __post_init__(self) -> None:
        require_positive(density=self.intensity)
        if not 0 <= self.jitter < math.inf:
            raise InputError(f"the jitter is {self.jitter:g}; it must be 0 or more")

    def sample_box(self, box: Window, rng: np.random.Generator) -> Array:
        step = self.intensity ** (-1 / box.dimension)
        reach = box.grown(_REACH * self.jitter)
        require_pattern_memory(self.intensity, reach.grown(step / 2))
        axes = [np.arange(low + step * rng.random(), high, step) for low, high in reach.bounds]
        centres = np.stack(np.meshgrid(*axes, indexing="ij", copy=False), axis=-1).reshape(-1, box.dimension)
        return _scattered(centres, self.jitter, box, rng)


def _scattered(centres: Array, sd: float, box: Window, rng: np.random.Generator) -> Array:
    points = rng.normal(centres, sd)
    return points[box.contains(points)]
