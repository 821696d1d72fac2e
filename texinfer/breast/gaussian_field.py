"""Tissue as a thresholded Gaussian field."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from texinfer.breast.density_map import DensityMap
from texinfer.data import Array


@dataclass(frozen=True)
class Component:
    """One Gaussian bell of the covariance. It falls to exp(-1/2) of its `weight` at each length, in mm."""

    weight: float
    long: float
    middle: float
    short: float
    axes: Array  # (3, 3): the directions of the three lengths, as columns

    @property
    def matrix(self) -> Array:
        """C, in mm^2: the bell is exp(-h' C^-1 h / 2)."""
        return (self.axes * np.square([self.long, self.middle, self.short])) @ self.axes.T


@dataclass(frozen=True)
class Flicker:
    """An independent offset for each slice of the scan: an artefact of segmenting slice by slice."""

    variance: Array  # (3): of the slices across x, y and z
    thickness: Array  # (3) mm


@dataclass(frozen=True)
class FieldModel:
    """A voxel is glandular where mean + mean_map(x) + Z(x) > 0, for a stationary Gaussian field Z of variance 1.

    Attributes
    ----------
    components : dict of Component
        The Gaussian bells whose sum is the covariance of Z, each with a weight, three lengths in mm and their axes.
    mean : float
        Without a map, the probit of the glandular fraction.
    glandular_fraction : float
        The mean fraction; with a map, over the tissue that was fitted.
    scale : float
        The voxel size, in mm, of the scan that it describes.
    mean_map : DensityMap, optional
        The part of the mean that follows the scan's local density.
    flicker : Flicker, optional
        The part of Z that whole slices share. The components' weights are shares of the rest.

    References
    ----------
    .. [1] Roberts and Teubner (1995), Phys. Rev. E 51, 4141-4154.
    """

    components: dict[str, Component]
    mean: float
    glandular_fraction: float
    scale: float
    mean_map: DensityMap | None = None
    flicker: Flicker | None = None

    def bells(self) -> list[tuple[float, Array]]:
        """The covariance of Z without its flicker, as the weight and the matrix in mm^2 of each bell."""
        rest = 1 - (float(self.flicker.variance.sum()) if self.flicker else 0)
        return [(rest * part.weight, part.matrix) for part in self.components.values()]

    def with_fraction(self, fraction: float) -> "FieldModel":
        """With the mean shifted to give this glandular fraction, over the map's tissue if it has one."""
        mean = self.mean_map.shift_for(fraction) if self.mean_map else NormalDist().inv_cdf(fraction)
        return replace(self, mean=mean, glandular_fraction=fraction)
