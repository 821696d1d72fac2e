"""The interface between a window and the estimators."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from texinfer.data import Array, Window
from texinfer.errors import InputError
from texinfer.points.models.cluster import ClusterModel, ball_volume

_DIRECTIONS = 4096


class PairWeights(NamedTuple):
    """The kernels of one edge correction, with the arguments that describe the window to them."""

    listed: Callable[..., Array]  # of core.pairs.edge_weights: the inverse weights of listed pairs
    summed: Callable[..., int] | None  # of core.pairs.distance_sums, which is faster since it lists none
    geometry: tuple[object, ...]
    scale: float = 1.0  # makes a pair far from the edge weigh 1
    ordered: bool = False  # the weight depends on which point comes first, so each pair is met twice
    limit: float = math.inf  # beyond this distance some directions do not fit in the window, and the weights fail


class Region(ABC):
    """A window as the estimators use it. A new kind of window implements the abstract methods, in its own file."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self.dimension = window.dimension
        self.volume = window.volume
        self.sides = window.sides

    def contains(self, coordinates: Array) -> Array:
        return self.window.contains(coordinates)

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """A Poisson pattern, given that it has `count` points."""

    @abstractmethod
    def mean_overlap(self, distances: Array) -> Array:
        """The isotropised set covariance over the volume: the chance that a step of each length stays inside."""

    @abstractmethod
    def translation_weights(self, reach: float) -> PairWeights:
        """Weights for pairs within `reach`: the volume over the window's overlap with its shift by the pair."""

    @abstractmethod
    def boundary_distances(self, coordinates: Array, enough: Array) -> Array:
        """Each point's distance to the boundary. Where that exceeds `enough`, any value that does may stand for it."""

    @abstractmethod
    def gaussian_mass(self, sigma: float) -> Callable[[Array], Array]:
        """The function that gives the mass inside the window of a round Gaussian about each of (n, d) places."""

    def isotropic_weights(self) -> PairWeights:
        """Ripley's weights: one over the fraction of a sphere that lies in the window."""
        remedy = "use --correction translation"
        raise InputError(f"the isotropic correction needs a box or a 2D outline; {remedy}")

    def realisation(self, model: ClusterModel, count: int, rng: np.random.Generator) -> Array:
        """A pattern to compare with one of `count` points: Poisson with that count, or Matern with at least a pair."""
        if model.kind == "poisson":
            return self.sample(count, rng)
        while len(points := model.sample(self.window, rng)) < 2:
            pass
        return points

    def expected_pairs(self, count: int, reach: float) -> float:
        """Roughly how many unordered pairs of `count` uniform points lie within `reach`; too many, if anything."""
        within = min(ball_volume(reach, self.dimension), np.minimum(self.sides, 2 * reach).prod())
        return count * count / 2 * min(within / self.volume, 1.0)

    def affordable(self, count: int, reach: float, pairs: float) -> float:
        """`reach`, shortened until it takes in no more than about so many pairs."""
        while self.expected_pairs(count, reach) > pairs:
            reach *= 0.95
        return reach


def in_three(values: Array, filler: float) -> Array:
    """Values for each axis, with the missing axes put first as the cell list has them."""
    return np.concatenate([np.full((3 - len(values), *values.shape[1:]), filler), values])


def even_directions(sides: Array) -> Array:
    """Unit vectors spread evenly over half the sphere: an overlap is the same for a shift and its opposite.

    They are finest along the shortest of the `sides`, since a thin section shows few directions at long distances.
    """
    if len(sides) == 1:
        return np.array([[0.0, 0.0, 1.0]])
    spread = (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS
    if len(sides) == 2:
        return np.column_stack([np.zeros(_DIRECTIONS), np.cos(math.pi * spread), np.sin(math.pi * spread)])
    turn, ring = math.pi * np.arange(_DIRECTIONS) * (3 - math.sqrt(5)), np.sqrt(1 - spread**2)
    return np.roll(np.column_stack([spread, ring * np.cos(turn), ring * np.sin(turn)]), sides.argmin(), axis=1)
