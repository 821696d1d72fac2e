"""The ellipsoid model for real scans: one shape in many sizes, with a rough border and an optional density map."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from texinfer.breast.density_map import DensityMap
from texinfer.breast.ellipsoids import HALF_LENGTHS, MARKS, angles_of, turned, turns_by
from texinfer.breast.model import BreastModel
from texinfer.core.voxels.rough import NOISE_LIMIT
from texinfer.data import Array
from texinfer.points.models.cluster import ClusterModel
from texinfer.points.models.laws import Law, normal

TILT = 0.15  # radians: the sd of an ellipsoid's turn about each axis

_SIZE_LIMIT = 2.0  # standard deviations of the log of the size
_NORMAL = np.linspace(-_SIZE_LIMIT, _SIZE_LIMIT, 2001)
_MASS = np.exp(-(_NORMAL**2) / 2)
_BELOW = np.concatenate([[0], (_MASS[1:] + _MASS[:-1]).cumsum()]) / (_MASS[1:] + _MASS[:-1]).sum()


@dataclass(frozen=True)
class RoughShapes:
    """Lengths are in mm. The half-lengths are geometric means, with each ellipsoid weighted by its volume."""

    La: float
    Lb: float
    Lc: float
    spread: float  # the sd of the log of an ellipsoid's size, before it is cut at two sd
    roughness: float  # the sd of the border's displacement
    axes: Array  # (3, 3): the mean directions of La, Lb and Lc, as columns
    grain: Array  # (3): the sd, along x, y and z, of the Gaussian that smooths the border's noise

    @property
    def half_lengths(self) -> Array:
        return np.array([self.La, self.Lb, self.Lc])

    @property
    def radius(self) -> float:
        """Of the ball with the same volume."""
        return float((self.La * self.Lb * self.Lc) ** (1 / 3))

    def sizes(self, levels: Array) -> Array:
        """The factor on the half-lengths at these quantiles, between 0 and 1, of the ellipsoids."""
        centre = np.average(_NORMAL, weights=_MASS * np.exp(3 * self.spread * _NORMAL))
        return np.exp(self.spread * (np.interp(levels, _BELOW, _NORMAL) - centre))

    def amplitudes(self, radii: Array) -> Array:
        """The border's displacement as a share of each radius."""
        return np.minimum(self.roughness / radii, 1)

    def reaches(self, sizes: Array) -> Array:
        """How far from its centre an ellipsoid of each size can cover a voxel."""
        return self.La * sizes * (1 + NOISE_LIMIT * self.amplitudes(self.radius * sizes))

    def laws(self) -> dict[str, Law]:
        """The marks' means and sds, counting each ellipsoid once. The true laws are neither normal nor independent."""
        sizes = self.sizes((np.arange(1000) + 0.5) / 1000)
        lengths = [normal(length * sizes.mean(), length * sizes.std()) for length in self.half_lengths]
        angles = [normal(angle, TILT) for angle in angles_of(self.axes[None])[0]]
        return dict(zip(MARKS, lengths + angles, strict=True))


@dataclass(frozen=True, kw_only=True)
class RoughModel(BreastModel):
    """Its `marks` only summarise the `shapes`, but for those named in `overridden`, which are drawn from their laws.

    Overridden angles are measured from the fitted axes.
    """

    shapes: RoughShapes
    intensity_map: DensityMap | None = None  # a factor on the intensity of Poisson centres
    overridden: frozenset[str] = field(default_factory=frozenset)

    def __post_init__(self) -> None:
        if self.overridden & set(HALF_LENGTHS):
            super().__post_init__()

    @property
    def shortest(self) -> float:
        return min(super().shortest, self.shapes.Lc * float(self.shapes.sizes(np.zeros(1))[0]))

    @property
    def reach(self) -> float:
        fitted = float(self.shapes.reaches(self.shapes.sizes(np.ones(1)))[0])
        border = NOISE_LIMIT * self.shapes.roughness * self.shapes.La / self.shapes.radius
        return max(fitted, super().reach + border) if self.overridden else fitted

    def sample_marks(self, count: int, rng: np.random.Generator) -> Array:
        return self._marks_of(self.shapes.sizes(rng.permutation((np.arange(count) + rng.random(count)) / count)), rng)

    def sample(self, size: Array, rng: np.random.Generator) -> Array:
        peak = float(self.intensity_map.values.max()) if self.intensity_map else 1.0
        centres = self._centres_near(size, more_clusters(self.centres, peak), rng)
        if self.intensity_map:
            centres = centres[rng.random(len(centres)) * peak < self.intensity_map.at(centres)]
        sizes = self.shapes.sizes(rng.random(len(centres)))
        if not self.overridden:  # most ellipsoids are far smaller than the reach
            outside = np.linalg.norm(np.maximum(abs(centres - size / 2) - size / 2, 0), axis=1)
            near = outside < self.shapes.reaches(sizes)
            centres, sizes = centres[near], sizes[near]
        return np.column_stack([centres, self._marks_of(sizes, rng)])

    def _marks_of(self, sizes: Array, rng: np.random.Generator) -> Array:
        tilts = angles_of(turns_by(rng.normal(0, TILT, (len(sizes), 3))))
        marks = np.column_stack([np.outer(sizes, self.shapes.half_lengths), tilts])
        if self.overridden:
            marks = np.where([name in self.overridden for name in MARKS], self._from_laws(len(sizes), rng), marks)
        return turned(self.shapes.axes, marks)


def rough_model(
    centres: ClusterModel, shapes: RoughShapes, scale: float, intensity_map: DensityMap | None = None
) -> RoughModel:
    return RoughModel(centres, shapes.laws(), scale, shapes.axes, shapes=shapes, intensity_map=intensity_map)


def more_clusters(centres: ClusterModel, factor: float) -> ClusterModel:
    """With `factor` times as many clusters, or Poisson centres."""
    return replace(centres, intensity=centres.intensity * factor, kappa=centres.kappa and centres.kappa * factor)


def noise_taps(sd: float) -> Array:
    """A sampled Gaussian of `sd` voxels that keeps the variance of white noise."""
    taps = np.exp(-((np.arange(-math.ceil(3 * sd), math.ceil(3 * sd) + 1) / sd) ** 2) / 2)
    return (taps / np.linalg.norm(taps)).astype(np.float32)
