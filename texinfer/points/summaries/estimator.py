"""g, K and L from the sums over close pairs. The defaults are spatstat's."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from texinfer.core.pairs.distance_sums import smooth
from texinfer.data import Array
from texinfer.errors import InputError, note, warn
from texinfer.points.models.cluster import ball_volume
from texinfer.points.summaries.pair_table import PairTable
from texinfer.points.windows.region import Region

Curves = dict[str, Array]

_STEPS_A_THICKNESS = 32  # of a table, in a thin window: there a weight holds for a whole row
_ENOUGH_STEPS = 4096


@dataclass(frozen=True)
class CurveOptions:
    """How to estimate the curves. What is None follows from the pattern.

    Attributes
    ----------
    correction : {"translation", "isotropic", "none"}, optional
        The edge correction; by default "translation".
    rmax : float, optional
        The last distance, in the pattern's unit.
    steps : int, optional
        How many distances there are, from 0 to `rmax`.
    bandwidth : float, optional
        The half-width of g's Epanechnikov kernel, in the pattern's unit.
    divisor : {"d", "r"}, optional
        Whether g divides by the sphere through each pair, or by that of radius r.

    Examples
    --------
    >>> CurveOptions(rmax=0.1).rmax
    0.1
    """

    correction: str | None = None
    rmax: float | None = None
    steps: int | None = None
    bandwidth: float | None = None
    divisor: str | None = None


def default_bandwidth(intensity: float, dimension: int) -> float:
    return (0.26 if dimension == 3 else 0.15) / intensity ** (1 / dimension)


class CurveEstimator:
    """Settles the options for a pattern of `count` points, then treats it and its simulations alike."""

    def __init__(
        self, region: Region, count: int, options: CurveOptions, most_pairs: float, usual_rmax: float | None = None
    ) -> None:
        dimension = region.dimension
        _check(options, region)
        self.correction = options.correction or "translation"
        self.divisor = options.divisor or ("r" if dimension == 2 else "d")
        self.bandwidth = float(options.bandwidth or default_bandwidth(count / region.volume, dimension))
        self.rmax = float(options.rmax or _default_rmax(region, count, most_pairs, usual_rmax))
        self.r = np.linspace(0, self.rmax, options.steps or (128 if dimension == 3 else 513))
        self.power = dimension - 1 if self.divisor == "d" else 0
        self.region = region
        self._given_bandwidth = options.bandwidth
        steps = min(_STEPS_A_THICKNESS * self.rmax / region.sides.min(), _ENOUGH_STEPS)
        self._steps_between = math.ceil(steps / (len(self.r) - 1))

    def __call__(self, coordinates: Array, label: str | None = None) -> tuple[Curves, int]:
        """g, K and L, and the number of coincident pairs."""
        table, coincident = self._table(coordinates, label)
        count, dimension = coordinates.shape
        table *= self.region.volume / (count * (count if dimension == 3 else count - 1))
        return self._curves(table, self._table.middles[0], self.bandwidth), coincident

    def inhomogeneous(self, coordinates: Array, intensities: Array, label: str | None = None) -> tuple[Curves, int]:
        """The same with each pair divided by the intensities at its points, renormalised to the window's volume."""
        tables, coincident = self._table.typed(coordinates, None, 1 / intensities, label)
        return self._curves(tables[0, 0] / (1 / intensities).sum(), self._table.middles[0], self.bandwidth), coincident

    def between_types(self, coordinates: Array, types: Array, intensities: Array | None = None) -> Curves:
        """Curves of shape (from, to, r). With `intensities`, each of its point's own type, the inhomogeneous ones."""
        counts, volume = np.bincount(types), self.region.volume
        bandwidths = self.bandwidths(counts)
        table = self._table_for(bandwidths)
        factors = None if intensities is None else 1 / intensities
        tables = table.typed(coordinates, types, factors, "Summing pairs of types")[0]
        tables *= (volume / ordered_pairs(counts))[..., None, None] if intensities is None else 1 / volume
        curves = [[self._curves(*each) for each in zip(row, table.middles, bandwidths, strict=True)] for row in tables]
        return {name: np.array([[each[name] for each in row] for row in curves]) for name in ("g", "K")}

    def bandwidths(self, counts: Array) -> list[float]:
        """For pairs that go to each type. That of a rare type is limited, since all pairs within it are visited."""
        usual = (default_bandwidth(count / self.region.volume, self.region.dimension) for count in counts)
        return [float(self._given_bandwidth or min(each, max(self.rmax, self.bandwidth))) for each in usual]

    def g_divisor(self, bandwidth: float) -> Array:
        """What the kernel's sum is divided by at each r."""
        dimension = self.region.dimension
        if self.divisor == "d":
            near = np.minimum(self.r / bandwidth, 1)
            per_sphere = 1 / 2 + 3 * near / 4 - near**3 / 4  # the kernel's mass above zero
        else:
            per_sphere = np.where(self.r > 0, self.r, np.nan) ** (dimension - 1)
        return np.asarray(dimension * ball_volume(1, dimension) * per_sphere)

    def as_radius(self, k: Array) -> Array:
        """L: the radius of the ball whose volume is K."""
        return np.asarray((k / ball_volume(1, self.region.dimension)) ** (1 / self.region.dimension))

    def explain(self, curves: Curves, coincident: int) -> None:
        """Say what a reader of the observed curves must know."""
        if coincident:
            warn(f"{coincident:,} pairs of points coincide; K counts them, and g leaves them out")
        if np.isnan(curves["g"][-1]):
            first = self.r[1:][np.isnan(curves["g"][1:])][0]
            warn(
                f"a pair spans the window, so its {self.correction} weight is infinite: g is NaN from r = {first:.4g}, "
                "and K and L from that pair's distance; a smaller --rmax avoids it"
            )

    @functools.cached_property
    def _table(self) -> PairTable:
        return self._table_for([self.bandwidth])

    def _table_for(self, bandwidths: list[float]) -> PairTable:
        step, reach = self.rmax / ((len(self.r) - 1) * self._steps_between), self.rmax + max(bandwidths)
        return PairTable(self.region, self.correction, step=step, reach=reach, offsets=bandwidths, power=self.power)

    def _curves(self, table: Array, middles: Array, bandwidth: float) -> Curves:
        weights = np.append(table[0, 0], table[1:, self.power])
        k = np.cumsum(weights)[:: 3 * self._steps_between][: len(self.r)]
        g = smooth(np.ascontiguousarray(table), middles, self.r, bandwidth) / self.g_divisor(bandwidth)
        k[~np.isfinite(k)] = np.nan
        if len(endless := np.flatnonzero(~np.isfinite(table[:, 0]))):
            g[self.r + bandwidth > middles[endless[0]]] = np.nan
        return {"g": g, "K": k, "L": self.as_radius(k)}


def ordered_pairs(counts: Array) -> Array:
    """How many pairs go from each type to each. NaN for a type of one point with itself."""
    pairs = np.outer(counts, counts) - np.diag(counts)
    return np.where(pairs > 0, pairs, np.nan)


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


def _default_rmax(region: Region, count: int, most_pairs: float, limit: float | None) -> float:
    if region.dimension == 3:
        usual = math.hypot(*region.sides) / 2
    else:
        holding_a_thousand = (1000 * region.volume / count / ball_volume(1, region.dimension)) ** (1 / region.dimension)
        usual = min(region.sides.min() / 4, holding_a_thousand)
    usual = min(usual, limit or usual)
    rmax = region.affordable(count, usual, most_pairs)
    if rmax < usual:
        note(f"with so many points r stops at {rmax:.4g}, not {usual:.4g}; --rmax sets it")
    return rmax
