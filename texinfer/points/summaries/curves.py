"""The pair correlation function g, Ripley's K and Besag's L. The defaults are spatstat's."""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.core.pairs.distance_sums import smooth
from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, note, warn
from texinfer.points.models.cluster import ball_volume
from texinfer.points.samples import check_pattern
from texinfer.points.summaries.pair_table import PairTable
from texinfer.points.windows import region_of
from texinfer.points.windows.region import Region

_MOST_PAIRS = 1.25e9  # all the pairs of 50,000 points: a few seconds


@dataclass(frozen=True)
class CurveOptions:
    """How to estimate the curves. What is None follows from the pattern."""

    correction: str | None = None  # "translation" (the default), "isotropic" or "none"
    rmax: float | None = None
    steps: int | None = None  # values of r, from 0 to rmax
    bandwidth: float | None = None  # half-width of the Epanechnikov kernel
    divisor: str | None = None  # g divides by the sphere through each pair ("d"), or by that of radius "r"


@dataclass(frozen=True)
class PairCorrelation:
    r: Array
    g: Array
    K: Array
    L: Array
    correction: str
    rmax: float
    bandwidth: float
    divisor: str
    intensity: float
    coincident_pairs: int  # counted in K, left out of g
    options: CurveOptions  # as they were given


def pair_correlation(pattern: PointPattern, options: CurveOptions | None = None) -> PairCorrelation:
    """Estimate g, K and L. Assumes stationarity: a trend in intensity will look like clustering."""
    check_pattern(pattern, 2, "the pair correlation")
    options = options or CurveOptions()
    estimator = CurveEstimator(region_of(pattern.window), len(pattern), options, _MOST_PAIRS)
    curves, coincident = estimator(pattern.coordinates, "Summing pairs")
    estimator.explain(curves, coincident)
    return PairCorrelation(
        r=estimator.r,
        g=curves["g"],
        K=curves["K"],
        L=curves["L"],
        correction=estimator.correction,
        rmax=estimator.rmax,
        bandwidth=estimator.bandwidth,
        divisor=estimator.divisor,
        intensity=pattern.intensity,
        coincident_pairs=coincident,
        options=options,
    )


def default_bandwidth(intensity: float, dimension: int) -> float:
    return (0.26 if dimension == 3 else 0.15) / intensity ** (1 / dimension)


class CurveEstimator:
    """Settles the options for a pattern of `count` points, then treats it and its simulations alike."""

    def __init__(self, region: Region, count: int, options: CurveOptions, most_pairs: float) -> None:
        dimension = region.dimension
        _check(options, region)
        self.correction = options.correction or "translation"
        self.divisor = options.divisor or ("r" if dimension == 2 else "d")
        self.bandwidth = float(options.bandwidth or default_bandwidth(count / region.volume, dimension))
        self.rmax = float(options.rmax or _default_rmax(region, count, most_pairs))
        self.r = np.linspace(0, self.rmax, options.steps or (128 if dimension == 3 else 513))
        self._region = region
        self._power = dimension - 1 if self.divisor == "d" else 0
        self._table = PairTable(
            region,
            self.correction,
            step=self.rmax / (len(self.r) - 1),
            reach=self.rmax + self.bandwidth,
            offset=self.bandwidth,
            power=self._power,
        )
        edges = self._table.edges
        self._middles = np.append(0, (edges[:-1] + edges[1:]) / 2)
        if self.divisor == "d":
            near = np.minimum(self.r / self.bandwidth, 1)
            per_sphere = 1 / 2 + 3 * near / 4 - near**3 / 4  # the kernel's mass above zero
        else:
            per_sphere = np.where(self.r > 0, self.r, np.nan) ** (dimension - 1)
        self._unit_ball = ball_volume(1, dimension)
        self._g_divisor = dimension * self._unit_ball * per_sphere

    def __call__(self, coordinates: Array, label: str | None = None) -> tuple[dict[str, Array], int]:
        """g, K and L, and the number of coincident pairs."""
        table, coincident = self._table(coordinates, label)
        count, dimension = coordinates.shape
        table *= self._region.volume / (count * (count if dimension == 3 else count - 1))
        weights = np.append(table[0, 0], table[1 : 3 * len(self.r) - 2, self._power])
        k = np.cumsum(weights)[::3]
        g = smooth(table, self._middles, self.r, self.bandwidth) / self._g_divisor
        k[~np.isfinite(k)] = np.nan
        if len(endless := np.flatnonzero(~np.isfinite(table[:, 0]))):
            g[self.r + self.bandwidth > self._middles[endless[0]]] = np.nan
        return {"g": g, "K": k, "L": (k / self._unit_ball) ** (1 / dimension)}, coincident

    def explain(self, curves: dict[str, Array], coincident: int) -> None:
        """Say what a reader of the observed curves must know."""
        if coincident:
            warn(f"{coincident:,} pairs of points coincide; K counts them, and g leaves them out")
        if np.isnan(curves["g"][-1]):
            first = self.r[1:][np.isnan(curves["g"][1:])][0]
            warn(
                f"a pair spans the window, so its {self.correction} weight is infinite: g is NaN from r = {first:.4g}, "
                "and K and L from that pair's distance; a smaller --rmax avoids it"
            )


def _check(options: CurveOptions, region: Region) -> None:
    diagonal = math.hypot(*region.sides)
    for name, length in (("rmax", options.rmax), ("bandwidth", options.bandwidth)):
        if length is not None and not 0 < length <= diagonal:
            raise InputError(
                f"--{name} is {length:g}; choose one above 0 and up to {diagonal:g}, the window's diagonal"
            )
    if options.steps is not None and not 2 <= options.steps <= 100_000:
        raise InputError(f"--steps is {options.steps}; choose from 2 to 100,000")
    if options.divisor not in (None, "d", "r"):
        raise InputError(f"the divisor is {options.divisor!r}; it must be d or r")


def _default_rmax(region: Region, count: int, most_pairs: float) -> float:
    if region.dimension == 3:
        usual = math.hypot(*region.sides) / 2
    else:
        holding_a_thousand = (1000 * region.volume / count / ball_volume(1, region.dimension)) ** (1 / region.dimension)
        usual = min(region.sides.min() / 4, holding_a_thousand)
    rmax = region.affordable(count, usual, most_pairs)
    if rmax < usual:
        note(f"with so many points r stops at {rmax:.4g}, not {usual:.4g}; --rmax sets it")
    return rmax
