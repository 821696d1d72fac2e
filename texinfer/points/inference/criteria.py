"""What a Matern fit minimises, and the search for its minimum.

The model is g(r) = 1 + excess * ball_overlap(r / radius), where excess = 1 / (kappa * ball volume) is g(0) - 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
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
_NEWTON_STEPS = 12
_DIFFERENCE, _TOLERANCE = 2e-3, 1e-3  # of the parameters' logarithms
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

        def loss(log_radii: Array, log_excesses: Array) -> Array:
            overlaps = ball_overlap(self._r / np.exp(log_radii)[:, None], self._dimension)
            return self._loss(self._prepare(1 + np.exp(log_excesses)[:, None] * overlaps[:, None]), summary)

        losses = self.grid_losses(summary)
        row, column = np.unravel_index(losses.argmin(), losses.shape)
        start, bounds = (
            np.log([self._radii[row], _EXCESSES[column]]),
            np.log([self._radii[[0, -1]], _EXCESSES[[0, -1]]]),
        )
        best = _polished(loss, start, bounds, (bounds[:, 1] - bounds[:, 0]) / losses.shape)
        limits = (
            ("the radius shrinks to the least distance used", "the radius grows to --rmax"),
            ("kappa grows without end", "kappa shrinks to zero"),
        )
        reached = [limits[which][end] for which, end in np.argwhere(np.abs(best[:, None] - bounds) < 0.01)]
        radius, excess = np.exp(best).tolist()
        return Optimum(radius, excess, " and ".join(reached))


def _polished(loss: Callable[[Array, Array], Array], best: Array, bounds: Array, cell: Array) -> Array:
    """The minimum near `best`. `loss` gives a table for two lists of values, and `cell` is the step of the grid.

    Newton's method takes a few calls where the loss is a smooth bowl. Nelder and Mead's takes forty, but copes with
    valleys and bounds.
    """
    place, least = best, np.inf
    for _ in range(_NEWTON_STEPS):
        f = loss(*(place[:, None] + [-_DIFFERENCE, 0, _DIFFERENCE]))
        slope = np.array([f[2, 1] - f[0, 1], f[1, 2] - f[1, 0]]) / 2
        a, b = f[2, 1] + f[0, 1] - 2 * f[1, 1], f[1, 2] + f[1, 0] - 2 * f[1, 1]
        c = (f[2, 2] + f[0, 0] - f[2, 0] - f[0, 2]) / 4
        if not (f[1, 1] <= least and a > 0 and a * b > c * c):
            break
        best, least = place, f[1, 1]
        step = -_DIFFERENCE * np.array([[b, -c], [-c, a]]) @ slope / (a * b - c * c)
        place = best + step / max(np.abs(2 * step / cell).max(), 1)
        if ((place < bounds[:, 0]) | (place > bounds[:, 1])).any():
            break
        if np.abs(step).max() < _TOLERANCE:
            return np.asarray(place)

    from scipy.optimize import minimize

    inwards = np.where(best < bounds.mean(axis=1), 1, -1) * cell / 2
    settings = {"initial_simplex": [best, *(best + np.diag(inwards))], "xatol": _TOLERANCE, "fatol": np.inf}
    found = minimize(lambda x: loss(x[:1], x[1:])[0, 0], best, method="Nelder-Mead", bounds=bounds, options=settings)
    return np.asarray(found.x)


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
