"""Fit a Matern cluster process, or say why a Poisson process is all that the points support."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field

import numpy as np

from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, note, warn
from texinfer.points.inference.criteria import CompositeLikelihood, Contrast, Criterion, Optimum
from texinfer.points.inference.rank_test import LEVEL
from texinfer.points.inference.trend import checked_trend, is_trend
from texinfer.points.inference.verdicts import TREND_CAVEAT
from texinfer.points.models.cluster import ClusterModel, ball_volume, poisson_model
from texinfer.points.rounding import rounding_of
from texinfer.points.samples import MAX_POINTS, analysis_rng, check_pattern, replicate, thinned
from texinfer.points.windows import region_of
from texinfer.points.windows.region import Region

_LEAST_POINTS = 10
_MOST_PAIRS = 5e6  # in each simulation
_POISSON_SIMULATIONS = 99
_WIDEST_INTERVAL = 10  # the ratio of its ends, for the radius; its square for kappa
_MOST_RUNAWAYS = 0.2  # share of the bootstrap's fits


@dataclass(frozen=True)
class FitOptions:
    """How to fit a Matern process.

    Attributes
    ----------
    method : {"likelihood", "contrast"}
        The composite likelihood of the pairs' distances, or the squared error of g.
    rmin : float
        Closer pairs are left out, as a hard core requires. In the pattern's unit.
    rmax : float, optional
        Farther pairs are left out. By default half the second longest side; for the contrast, 6/7 of that side.
    level : float
        Of the test for clustering; 1 skips the test.

    Examples
    --------
    >>> FitOptions(rmin=0.01).method
    'likelihood'
    """

    method: str = "likelihood"
    rmin: float = 0.0
    rmax: float | None = None
    level: float = LEVEL


@dataclass(frozen=True, kw_only=True)
class MaternFit(ClusterModel):
    """A `ClusterModel` with the evidence for it.

    Attributes
    ----------
    kind, intensity, kappa, lambda0, radius
        As in `ClusterModel`.
    cluster_size : float or None
        The mean number of points in a cluster.
    p_clustering, p_trend : float or None
        Of the test against Poisson points, and of the check for a trend.
    identified : bool or None
        Whether the points determine kappa and the radius. None when no bootstrap checked that.
    points_used, bootstrap : int
        The points that pairs were taken from, and the number of refits.
    verdict : str
        The result in words.
    options : FitOptions
        With `rmax` as it was used.
    interval : dict
        The 95 % intervals, as NAME_low and NAME_high.
    """

    cluster_size: float | None = None
    p_clustering: float | None = None
    identified: bool | None
    points_used: int
    bootstrap: int
    verdict: str
    options: FitOptions
    interval: dict[str, float] = field(default_factory=dict)
    p_trend: float | None = None


def fit_matern(
    pattern: PointPattern,
    options: FitOptions | None = None,
    *,
    bootstrap: int = 199,
    max_points: int = MAX_POINTS,
    seed: int = 0,
) -> MaternFit:
    """Fit kappa and the radius of a Matern cluster process [1]_; lambda0 follows from the intensity.

    Parameters
    ----------
    pattern : PointPattern
        At least 10 points, in one to three dimensions.
    options : FitOptions, optional
        The criterion, and the distances that it uses.
    bootstrap : int
        The number of refits that give the intervals; 0 for none.
    max_points : int
        Pairs are taken from a random sample of so many points when there are more.
    seed : int
        Of the random numbers.

    Returns
    -------
    MaternFit
        A Poisson model when there is no evidence of clustering, or when a parameter runs to a limit.

    References
    ----------
    .. [1] Guan (2006), J. Am. Stat. Assoc. 101, 1502-1512.

    Examples
    --------
    >>> from texinfer.data import Window
    >>> from texinfer.points import matern_model, simulate_points
    >>> clusters = simulate_points(matern_model(50, 800, 0.04, 2), Window.from_size([1, 1]))
    >>> round(fit_matern(clusters, bootstrap=0).radius, 2)
    0.04
    """
    check_pattern(pattern, _LEAST_POINTS, "a cluster fit")
    rng = analysis_rng(seed)
    sample = thinned(pattern, max_points, rng)
    fitter = MaternFitter(region_of(pattern.window), len(sample), options or FitOptions(), rounding_of(pattern))
    p_trend = checked_trend(pattern, fitter.region)
    if repeats := len(sample) - len(np.unique(sample.coordinates, axis=0)):
        warn(f"{repeats:,} points repeat another's position; the fit leaves out pairs that coincide")
    p_value, optimum = fitter.search(sample.coordinates, rng, "Testing for clustering")
    evidence = "" if p_value is None else f" (p = {p_value:.2g} against Poisson)"
    model, size = poisson_model(pattern.intensity), None
    identified: bool | None = False
    interval: dict[str, float] = {}
    if optimum is None:
        verdict = (
            f"The points are not clustered{evidence}, so kappa and the radius are not identified. The model is Poisson."
        )
    elif optimum.limit:
        verdict = (
            f"The parameters are not identified: {optimum.limit}. A Poisson model is stored, which describes the "
            f"intensity alone{evidence}. Try another --rmin or --rmax."
        )
        warn("the Matern parameters are not identified; a Poisson model is stored instead")
    else:
        model = fitter.as_model(optimum, pattern.intensity)
        size, identified = model.intensity / (model.kappa or math.nan), None
        verdict = f"A Matern cluster process is fitted{evidence}."
        if bootstrap:
            interval, identified = _intervals(fitter, model, len(sample) / len(pattern), bootstrap, rng)
        if identified is False:
            verdict += " Its parameters are not identified: very different values fit as well. See the intervals."
            warn("the Matern parameters are not identified: very different values fit as well")
    if optimum and is_trend(p_trend):
        verdict += f" {TREND_CAVEAT}"
    return MaternFit(
        **asdict(model),
        cluster_size=size,
        p_clustering=p_value,
        identified=identified,
        points_used=len(sample),
        bootstrap=bootstrap if interval else 0,
        verdict=verdict,
        options=fitter.options,
        interval=interval,
        p_trend=p_trend,
    )


class MaternFitter:
    """Settles the options for a pattern of `count` points, then fits it and its simulations alike."""

    def __init__(self, region: Region, count: int, options: FitOptions, rounded: Callable[[Array], Array]) -> None:
        if options.method not in ("likelihood", "contrast"):
            raise InputError(f"the method is {options.method!r}; choose likelihood or contrast")
        if not 0.01 <= options.level <= 1:
            raise InputError(f"the level is {options.level:g}; choose one from 0.01 to 1")
        rmin, rmax, diagonal = options.rmin, options.rmax, math.hypot(*region.sides)
        if rmax is None:
            side = float(np.sort(region.sides)[-2:][0])  # not a section's thickness
            usual = side * (1 / 2 if options.method == "likelihood" else 6 / 7)
            if (rmax := region.affordable(count, usual, _MOST_PAIRS)) < usual:
                note(f"with so many points the fit uses pairs up to {rmax:.4g}, not {usual:.4g}; --rmax sets that")
        if not 0 <= rmin < rmax <= diagonal:
            raise InputError(
                f"--rmin is {rmin:g} and --rmax {rmax:g}; they must rise from 0 to at most {diagonal:g}, the diagonal"
            )
        self.region, self.count, self.rounded = region, count, rounded
        self.options = FitOptions(options.method, float(rmin), float(rmax), options.level)
        self._likelihood = CompositeLikelihood(region, rmin, rmax)
        self._criterion: Criterion = (
            self._likelihood if options.method == "likelihood" else Contrast(region, count, rmin, rmax)
        )

    def search(
        self, points: Array, rng: np.random.Generator, label: str | None = None
    ) -> tuple[float | None, Optimum | None]:
        """The p-value of clustering, and the best parameters unless the points are not clustered."""
        observed, p_value = self._clustering(points), None
        if self.options.level < 1:
            simulated = replicate(
                lambda stream: self._clustering(self.rounded(self.region.sample(len(points), stream))),
                _POISSON_SIMULATIONS,
                rng,
                label,
            )
            p_value = float(1 + np.count_nonzero(simulated >= observed)) / (len(simulated) + 1)
        return p_value, self.optimum(points) if observed > 0 and (p_value or 0) <= self.options.level else None

    def optimum(self, points: Array) -> Optimum:
        return self._criterion.minimise(self._criterion.summarise(points))

    def model(self, points: Array, rng: np.random.Generator) -> ClusterModel:
        """What `fit_matern` would store for these points."""
        optimum, intensity = self.search(points, rng)[1], len(points) / self.region.volume
        return poisson_model(intensity) if optimum is None or optimum.limit else self.as_model(optimum, intensity)

    def as_model(self, optimum: Optimum, intensity: float) -> ClusterModel:
        kappa = 1 / (optimum.excess * ball_volume(optimum.radius, self.region.dimension))
        return ClusterModel("matern", intensity, kappa, intensity * optimum.excess, optimum.radius)

    def _clustering(self, points: Array) -> float:
        """The log of the best composite likelihood's ratio to Poisson's."""
        return float(-self._likelihood.grid_losses(self._likelihood.summarise(points)).min())


def _intervals(
    fitter: MaternFitter, model: ClusterModel, share_used: float, count: int, rng: np.random.Generator
) -> tuple[dict[str, float], bool]:
    """Percentile intervals from a parametric bootstrap, and whether they pin the parameters down."""
    names = ("intensity", "kappa", "lambda0", "radius")
    as_sampled = model.with_intensity(model.intensity * share_used)

    def refit(stream: np.random.Generator) -> list[float]:
        points = fitter.rounded(fitter.region.realisation(as_sampled, fitter.count, stream))
        optimum = fitter.optimum(points)
        again = fitter.as_model(optimum, len(points) / fitter.region.volume / share_used)
        return [*(getattr(again, name) for name in names), bool(optimum.limit)]

    *estimates, runaways = replicate(refit, count, rng, "Bootstrapping").T
    interval = {
        f"{name}_{end}": float(np.quantile(values, share, method="weibull"))
        for name, values in zip(names, estimates, strict=True)
        for end, share in (("low", 0.025), ("high", 0.975))
    }
    narrow = (
        interval["radius_high"] <= _WIDEST_INTERVAL * interval["radius_low"]
        and interval["kappa_high"] <= _WIDEST_INTERVAL**2 * interval["kappa_low"]
    )
    return interval, bool(narrow and runaways.mean() <= _MOST_RUNAWAYS)
