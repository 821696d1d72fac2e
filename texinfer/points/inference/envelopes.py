"""Monte Carlo envelopes of g, K, L or G under a model of the points' positions."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, PointPattern
from texinfer.errors import InputError, note
from texinfer.points.inference import verdicts
from texinfer.points.inference.matern_fit import MaternFit, MaternFitter
from texinfer.points.inference.rank_test import LEVEL, rank_test
from texinfer.points.inference.trend import checked_trend, is_trend
from texinfer.points.inference.verdicts import Envelope
from texinfer.points.models.cluster import ClusterModel, poisson_model
from texinfer.points.rounding import rounding_of
from texinfer.points.samples import MAX_POINTS, analysis_rng, check_pattern, replicate, thinned
from texinfer.points.summaries.estimator import CurveEstimator, CurveOptions
from texinfer.points.summaries.intensity import KernelIntensity
from texinfer.points.summaries.nearest import nearest_neighbour_curve, usual_reach
from texinfer.points.windows import region_of

_MOST_PAIRS = 1e7  # in each simulation


def envelope(
    pattern: PointPattern,
    options: CurveOptions | None = None,
    *,
    statistic: str = "g",
    null: ClusterModel | None = None,
    two_stage: bool = False,
    inhomogeneous: bool = False,
    sigma: float | None = None,
    nsim: int = 199,
    level: float = LEVEL,
    rmin: float = 0.0,
    max_points: int = MAX_POINTS,
    reconstructed: bool = False,
    seed: int = 0,
) -> Envelope:
    """Test a pattern against simulations of a null model, by the global rank test [1]_.

    Parameters
    ----------
    pattern : PointPattern
        Points in one to three dimensions.
    options : CurveOptions, optional
        The distances, the edge correction and g's kernel.
    statistic : {"g", "K", "L", "G"}
        The curve to test.
    null : ClusterModel, optional
        By default Poisson, with as many points. Against a model fitted to this pattern the test is conservative.
    two_stage : bool
        Correct that by refitting on simulations [2]_, at `nsim` times the cost. `null` must come from `fit_matern`.
    inhomogeneous : bool
        Test against independent points with the pattern's own smoothed intensity, estimated again in each simulation.
    sigma : float, optional
        The sd of that smoothing, in the pattern's unit. By default 0.75 of Scott's rule. r then ends at half of it.
    nsim : int
        The number of simulations.
    level : float
        Of the test and its bands.
    rmin : float
        The first distance to test.
    max_points : int
        A larger pattern is thinned at random to so many points, and the null with it.
    reconstructed : bool
        Add the caveat that is due for the centres of fitted ellipsoids.
    seed : int
        Of the random numbers.

    Returns
    -------
    Envelope

    References
    ----------
    .. [1] Myllymaki, Mrkvicka, Grabarnik, Seijo and Hahn (2017), J. R. Stat. Soc. B 79, 381-404.
    .. [2] Baddeley, Hardegen, Lawrence, Milne, Nair and Rakshit (2017), Comput. Stat. Data Anal. 114, 75-87.

    Examples
    --------
    >>> from texinfer.data import Window
    >>> from texinfer.points import matern_model, simulate_points
    >>> clusters = simulate_points(matern_model(50, 800, 0.04, 2), Window.from_size([1, 1]))
    >>> envelope(clusters, nsim=39).p_value
    0.025
    """
    check_pattern(pattern, 2, "an envelope")
    verdicts.check_test(statistic, nsim, level)
    if two_stage and not isinstance(null, MaternFit):
        raise InputError("the two-stage test refits the null model; run fit-matern first, and give --null matern")
    if inhomogeneous and (null or statistic == "G"):
        raise InputError("--inhomogeneous tests g, K or L against independent points; leave out --null, or G")
    if sigma is not None and not inhomogeneous:
        raise InputError("--sigma is the kernel of a varying intensity; add --inhomogeneous")
    rng = analysis_rng(seed)
    sample = thinned(pattern, max_points, rng)
    count, region, rounded = len(sample), region_of(pattern.window), rounding_of(pattern)
    model = null or poisson_model(pattern.intensity)
    model = model.with_intensity(model.intensity * count / len(pattern))
    kernel = KernelIntensity(region, sample.coordinates, sigma) if inhomogeneous else None
    reach = kernel.sigma / 2 if kernel else usual_reach(count, region) if statistic == "G" else None
    estimator = CurveEstimator(region, count, options or CurveOptions(), _MOST_PAIRS, reach)
    tested = verdicts.distances_tested(estimator.r, rmin)
    require_memory(nsim * (80.0 * tested.sum() + 2000), f"an envelope of {nsim:,} simulations", "lower --nsim")
    trend = kernel.sampler(sample.coordinates) if kernel else None
    if kernel and estimator.rmax > kernel.sigma:
        note(f"beyond r = {kernel.sigma / 2:.3g} the intensity absorbs the pattern, so a smaller --rmax has more power")

    def curve(points: Array, explain: bool = False) -> Array:
        if statistic == "G":
            return np.asarray(nearest_neighbour_curve(points, region, estimator.r)[tested])
        if kernel:
            intensities = kernel.at_points(points, exact=False)
            if explain:
                kernel.check(intensities)
        curves, coincident = estimator.inhomogeneous(points, intensities) if kernel else estimator(points)
        if explain:
            estimator.explain(curves, coincident)
        return np.asarray(curves[statistic][tested])

    def draw(model: ClusterModel, count: int, rng: np.random.Generator) -> Array:
        return rounded(trend(count, rng) if trend else region.realisation(model, count, rng))

    def simulate(model: ClusterModel, count: int, rng: np.random.Generator, label: str | None = None) -> Array:
        return replicate(lambda stream: curve(draw(model, count, stream)), nsim, rng, label)

    observed, simulated = curve(sample.coordinates, explain=True), simulate(model, count, rng, "Simulating")
    result = rank_test(observed, simulated, level)
    p_value = result.p_value
    if two_stage:
        assert isinstance(null, MaternFit)
        fitter = MaternFitter(region, count, null.options, rounded)

        def refitted_p_value(stream: np.random.Generator) -> float:
            points = draw(model, count, stream)
            return rank_test(curve(points), simulate(fitter.model(points, stream), len(points), stream)).p_value

        p_value, band_level = _second_stage(p_value, refitted_p_value, nsim, level, rng)
        result = rank_test(observed, simulated, band_level)

    tested_result = Envelope(
        r=estimator.r[tested],
        **verdicts.bands(observed, simulated, result),
        p_value=p_value,
        statistic=statistic,
        null=model.kind,
        test="two-stage" if two_stage else "one-stage",
        nsim=nsim,
        level=level,
        correction="Kaplan-Meier" if statistic == "G" else estimator.correction,
        bandwidth=estimator.bandwidth,
        points_used=count,
        verdict="",
        sigma=kernel.sigma if kernel else None,
        p_trend=None if kernel else checked_trend(pattern, region),
    )
    return replace(tested_result, verdict=_verdict(tested_result, pattern.unit, reconstructed))


def _verdict(result: Envelope, unit: str, reconstructed: bool) -> str:
    null = f"The {'inhomogeneous ' if result.sigma else ''}{result.null.title()} model"
    sentences = [
        verdicts.verdict(null, result.p_value, result.level, [result.statistic], result.r, result.outside, unit)
    ]
    if result.p_value <= result.level and is_trend(result.p_trend):
        sentences.append(verdicts.TREND_CAVEAT)
    if result.null == "matern" and result.test == "one-stage":
        sentences.append("With a null fitted to the same points the test is conservative; --two-stage corrects that.")
    if reconstructed:
        sentences.append(verdicts.RECONSTRUCTION_CAVEAT)
    return " ".join(sentences)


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
