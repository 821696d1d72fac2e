"""What a Matern fit minimises, and the search for its minimum.

The model is g(r) = 1 + excess * ball_overlap(r / radius), where excess = 1 / (kappa * ball volume) is g(0) - 1.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.points.models.cluster import ball_overlap
from texinfer.points.summaries.estimator import CurveEstimator, CurveOptions
from texinfer.points.summaries.pair_table import PairTable
from texinfer.points.windows.region import Region

_EXCESSES = np.geomspace(1e-3, 1e7, 47)
_RADII = 56
_FINE_STEPS = 2048
_BINS = 400
_CONTRAST_STEPS = 151  # in a 35 mm cube, the paper's r = 0.2, 0.4 ... 30 mm


class Optimum(NamedTuple):
    radius: float
    excess: float
    limit: str  # the end of its range that a parameter ran to, in words; empty if none did


class Criterion(ABC):
    """Compares a summary of a pattern with the model's g at the distances `r`."""

    def __init__(self, r: Array, dimension: int, rmin: float, rmax: float) -> None:
        self._r, self._dimension = r, dimension
        self._radii = np.geomspace(max(0.55 * rmin, r[1] / 2), rmax, _RADII)
        overlaps = ball_overlap(r / self._radii[:, None], dimension)
        self._on_grid = self._prepare(1 + _EXCESSES[:, None] * overlaps[:, None, :])

    @abstractmethod
    def summarise(self, points: Array) -> Array: ...

    @abstractmethod
    def _prepare(self, g: Array) -> Array:
        """All that the loss needs of the model, for g along the last axis."""

    @abstractmethod
    def _loss(self, prepared: Array, summary: Array) -> Array: ...

    def grid_losses(self, summary: Array) -> Array:
        return self._loss(self._on_grid, summary)

    def minimise(self, summary: Array) -> Optimum:
        """Search the whole grid, since there are local minima, then polish."""
        from scipy.optimize import minimize

        def loss(logs: Array) -> float:
            radius, excess = np.exp(logs)
            return float(
                self._loss(self._prepare(1 + excess * ball_overlap(self._r / radius, self._dimension)), summary)
            )

        losses = self.grid_losses(summary)
        row, column = np.unravel_index(losses.argmin(), losses.shape)
        start, bounds = (
            np.log([self._radii[row], _EXCESSES[column]]),
            np.log([self._radii[[0, -1]], _EXCESSES[[0, -1]]]),
        )
        inwards = np.where(start < bounds.mean(axis=1), 1, -1) * (bounds[:, 1] - bounds[:, 0]) / losses.shape / 2
        settings = {"initial_simplex": [start, *(start + np.diag(inwards))], "xatol": 1e-3, "fatol": np.inf}
        best = minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=settings).x
        limits = (
            ("the radius shrinks to the least distance used", "the radius grows to --rmax"),
            ("kappa grows without end", "kappa shrinks to zero"),
        )
        reached = [limits[which][end] for which, end in np.argwhere(np.abs(best[:, None] - bounds) < 0.01)]
        radius, excess = np.exp(best).tolist()
        return Optimum(radius, excess, " and ".join(reached))


class CompositeLikelihood(Criterion):
    """The likelihood of the distances between rmin and rmax, as if pairs were independent (Guan 2006).

    Distances are counted in narrow bins. The loss is minus the log of the likelihood's ratio to Poisson's.
    """

    def __init__(self, region: Region, rmin: float, rmax: float) -> None:
        self._table = PairTable(region, "none", step=rmax / _FINE_STEPS, reach=rmax, offsets=[rmin])
        fine = self._table.edges[0]
        wanted = rmin + (rmax - rmin) * np.linspace(0, 1, _BINS + 1) ** 2  # narrow at first, for tight clusters
        wanted[1:] = np.ceil(wanted[1:] / rmax * _FINE_STEPS - 1e-6) * rmax / _FINE_STEPS
        self._ends = np.unique(np.searchsorted(fine, wanted + 1e-9 * rmax, "right") - 1)
        edges, dimension = fine[self._ends], region.dimension
        if len(edges) < 10:
            raise InputError(f"--rmin and --rmax, {rmin:g} and {rmax:g}, are too close for a fit; widen the range")
        shells = np.diff(edges**dimension)
        r = dimension / (dimension + 1) * np.diff(edges ** (dimension + 1)) / shells
        knots = rmax * np.linspace(0, 1, 65) ** 2
        chances = shells * np.interp(r, knots, region.mean_overlap(knots))
        self._chances = chances / chances.sum()
        super().__init__(r, dimension, rmin, rmax)

    def summarise(self, points: Array) -> Array:
        return np.diff(np.cumsum(self._table(points)[0][:, 0])[self._ends]) / 2

    def _prepare(self, g: Array) -> Array:
        return np.log((g @ self._chances)[..., None] / g)

    def _loss(self, prepared: Array, summary: Array) -> Array:
        return prepared @ summary


class Contrast(Criterion):
    """The squared error of g, as Li et al. use it."""

    def __init__(self, region: Region, count: int, rmin: float, rmax: float) -> None:
        self._estimator = CurveEstimator(region, count, CurveOptions(rmax=rmax, steps=_CONTRAST_STEPS), np.inf)
        self._used = (self._estimator.r > 0) & (self._estimator.r >= rmin)
        if self._used.sum() < 3:
            raise InputError(f"--rmin and --rmax, {rmin:g} and {rmax:g}, are too close for a fit; widen the range")
        super().__init__(self._estimator.r[self._used], region.dimension, rmin, rmax)

    def summarise(self, points: Array) -> Array:
        return self._estimator(points)[0]["g"][self._used]

    def _prepare(self, g: Array) -> Array:
        return g

    def _loss(self, prepared: Array, summary: Array) -> Array:
        return np.nansum((prepared - summary) ** 2, axis=-1)
