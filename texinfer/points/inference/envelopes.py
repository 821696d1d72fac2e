"""Monte Carlo envelopes of g, K or L under a null model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, warn
from texinfer.points.inference.matern_fit import MaternFit, MaternFitter
from texinfer.points.inference.rank_test import LEVEL, rank_test
from texinfer.points.models.cluster import ClusterModel, poisson_model
from texinfer.points.samples import MAX_POINTS, analysis_rng, check_pattern, replicate, thinned
from texinfer.points.summaries.estimator import CurveEstimator, CurveOptions
from texinfer.points.windows import region_of

RECONSTRUCTION_CAVEAT = "This describes the reconstruction, not the tissue"

_MOST_PAIRS = 1e7  # in each simulation
_RANGES_NAMED = 3


@dataclass(frozen=True)
class Envelope:
    r: Array
    observed: Array
    lower: Array  # the global band
    upper: Array
    pointwise_lower: Array
    pointwise_upper: Array
    mean: Array  # of the simulations
    outside: Array  # 1 where the curve is above the global band, -1 where below, else 0
    p_value: float  # global
    statistic: str
    null: str
    test: str  # "one-stage" or "two-stage"
    nsim: int
    level: float
    correction: str
    bandwidth: float
    points_used: int
    verdict: str


def envelope(
    pattern: PointPattern,
    options: CurveOptions | None = None,
    *,
    statistic: str = "g",
    null: ClusterModel | None = None,
    two_stage: bool = False,
    nsim: int = 199,
    level: float = LEVEL,
    rmin: float = 0.0,
    max_points: int = MAX_POINTS,
    reconstructed: bool = False,
    seed: int = 0,
) -> Envelope:
    """Test the pattern against `null`, by default Poisson with the same number of points.

    With a null that was fitted to this pattern the test is conservative. `two_stage` (Baddeley et al. 2017, Comput.
    Stat. Data Anal. 114, 75-87) corrects that by refitting on simulations, at `nsim` times the cost; `null` must then
    be the result of `fit_matern`. `reconstructed` adds the caveat that is due for the centres of fitted ellipsoids.
    """
    check_pattern(pattern, 2, "an envelope")
    if statistic not in ("g", "K", "L"):
        raise InputError(f"the statistic is {statistic!r}; choose g, K or L")
    if nsim < 1 or not 0 < level < 1:
        raise InputError("an envelope needs at least one simulation, and a level between 0 and 1")
    if two_stage and not isinstance(null, MaternFit):
        raise InputError("the two-stage test refits the null model; run fit-matern first, and give --null matern")
    if (nsim + 1) * level < 1:
        warn(f"{nsim} simulations can never reject at level {level:g}; raise --nsim")
    rng = analysis_rng(seed)
    sample = thinned(pattern, max_points, rng)
    count, region = len(sample), region_of(pattern.window)
    model = null or poisson_model(pattern.intensity)
    model = model.with_intensity(model.intensity * count / len(pattern))
    estimator = CurveEstimator(region, count, options or CurveOptions(), _MOST_PAIRS)
    tested = estimator.r >= rmin
    if not tested.any():
        raise InputError(f"--rmin is {rmin:g}, beyond the last r, {estimator.rmax:g}; lower it or raise --rmax")
    require_memory(nsim * (80.0 * tested.sum() + 2000), f"an envelope of {nsim:,} simulations", "lower --nsim")

    def curve(points: Array) -> Array:
        return estimator(points)[0][statistic][tested]

    def simulate(model: ClusterModel, count: int, rng: np.random.Generator, label: str | None = None) -> Array:
        return replicate(lambda stream: curve(region.realisation(model, count, stream)), nsim, rng, label)

    curves, coincident = estimator(sample.coordinates)
    estimator.explain(curves, coincident)
    observed, simulated = curves[statistic][tested], simulate(model, count, rng, "Simulating")
    result = rank_test(observed, simulated, level)
    p_value = result.p_value
    if two_stage:
        assert isinstance(null, MaternFit)
        fitter = MaternFitter(region, count, null.options)

        def refitted_p_value(stream: np.random.Generator) -> float:
            points = region.realisation(model, count, stream)
            return rank_test(curve(points), simulate(fitter.model(points, stream), len(points), stream)).p_value

        p_value, band_level = _second_stage(p_value, refitted_p_value, nsim, level, rng)
        result = rank_test(observed, simulated, band_level)

    r, outside = estimator.r[tested], (observed > result.upper).astype(np.int8) - (observed < result.lower)
    verdict = _verdict(model.kind, p_value, level, statistic, r, outside)
    if model.kind == "matern" and not two_stage:
        verdict += " With a null fitted to the same points the test is conservative; --two-stage corrects that."
    if reconstructed:
        verdict += f" {RECONSTRUCTION_CAVEAT}: fitted centres avoid one another, and hidden ellipsoids have none."
    return Envelope(
        r=r,
        observed=observed,
        lower=result.lower,
        upper=result.upper,
        pointwise_lower=result.pointwise_lower,
        pointwise_upper=result.pointwise_upper,
        mean=simulated.mean(axis=0),
        outside=outside,
        p_value=p_value,
        statistic=statistic,
        null=model.kind,
        test="two-stage" if two_stage else "one-stage",
        nsim=nsim,
        level=level,
        correction=estimator.correction,
        bandwidth=estimator.bandwidth,
        points_used=count,
        verdict=verdict,
    )


def _second_stage(
    first: float, draw: Callable[[np.random.Generator], float], nsim: int, level: float, rng: np.random.Generator
) -> tuple[float, float]:
    """The rank of the first stage's p-value among those of simulations, and the level whose band agrees with it."""
    others = np.sort(replicate(draw, nsim, rng, "Refitting"))
    ties = rng.integers(np.count_nonzero(others == first) + 1)  # broken at random, or the test is conservative again
    p_value = float(1 + np.count_nonzero(others < first) + ties) / (nsim + 1)
    critical = others[max(int(level * (nsim + 1) + 1e-9) - 1, 0)]
    half_step = 0.5 / (nsim + 1)
    band_level = max(critical, first) if p_value <= level else min(critical, first - half_step)
    return p_value, min(band_level, 1 - half_step)


def _verdict(null: str, p_value: float, level: float, statistic: str, r: Array, outside: Array) -> str:
    if p_value > level:
        return f"The {null.title()} model is not rejected (global p = {p_value:.3g})."
    places = [
        f"{word} the band at r = {_ranges(r, outside == side)}"
        for side, word in ((1, "above"), (-1, "below"))
        if (outside == side).any()
    ]
    where = ", and ".join(places) or "on the edge of the band"
    return f"The {null.title()} model is rejected (global p = {p_value:.3g}): {statistic} is {where}."


def _ranges(r: Array, chosen: Array) -> str:
    ends = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    spans = [f"{r[a]:.3g}" + (f" to {r[b - 1]:.3g}" if b - a > 1 else "") for a, b in ends]
    more = len(spans) - _RANGES_NAMED
    return ", ".join(spans[:_RANGES_NAMED]) + (f" and {more} more" if more > 0 else "")
