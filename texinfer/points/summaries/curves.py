"""The pair correlation function g, Ripley's K, Besag's L and the nearest-neighbour G of a pattern."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from texinfer.data import Array, PointPattern
from texinfer.errors import InputError
from texinfer.points.cell_types import types_of
from texinfer.points.samples import check_pattern
from texinfer.points.summaries.estimator import CurveEstimator, CurveOptions
from texinfer.points.summaries.intensity import KernelIntensity
from texinfer.points.summaries.nearest import NearestOfType, nearest_neighbour_curve
from texinfer.points.windows import region_of

_MOST_PAIRS = 1.25e9  # all the pairs of 50,000 points: a few seconds
_MOST_LISTED_PAIRS = 2e8  # with types or intensities, a pair costs more


@dataclass(frozen=True)
class PairCorrelation:
    """The curves of `pair_correlation`. Lengths are in the pattern's unit.

    Attributes
    ----------
    r, g, K, L, G : ndarray, shape (steps,)
        The distances and the curves of all points. G is the fraction of the points with a neighbour within r.
    correction, rmax, bandwidth, divisor
        The settings that were used.
    options : CurveOptions
        The same, as they were given.
    intensity : float
        Points per unit volume.
    coincident_pairs : int
        Pairs at distance 0. K counts them, and g leaves them out.
    sigma : float or None
        The sd of the intensity's kernel, if g, K and L are the inhomogeneous forms.
    type_column, types, type_counts
        The mark that gave the types, their sorted names, and the points of each.
    cross_K, cross_g, cross_G : ndarray, shape (from, to, steps)
        The curves between types.
    cross_bandwidth : ndarray, shape (to,)
        The half-width of g's kernel for each type that a pair goes to.
    """

    r: Array
    g: Array
    K: Array
    L: Array
    correction: str
    rmax: float
    bandwidth: float
    divisor: str
    intensity: float
    coincident_pairs: int
    options: CurveOptions
    G: Array | None = None
    sigma: float | None = None
    type_column: str | None = None
    types: Array | None = None
    type_counts: Array | None = None
    cross_K: Array | None = None
    cross_g: Array | None = None
    cross_G: Array | None = None
    cross_bandwidth: Array | None = None


def pair_correlation(
    pattern: PointPattern,
    options: CurveOptions | None = None,
    *,
    types: str | None = None,
    inhomogeneous: bool = False,
    sigma: float | None = None,
) -> PairCorrelation:
    """Estimate g, K, L and G, for all points and between their types.

    Parameters
    ----------
    pattern : PointPattern
        Points in one to three dimensions.
    options : CurveOptions, optional
        The distances, the edge correction and g's kernel.
    types : str, optional
        The mark that holds each point's type.
    inhomogeneous : bool
        Divide each pair by the intensity at its points [1]_. Without that, a trend looks like clustering.
    sigma : float, optional
        The sd of the intensity's Gaussian kernel, in the pattern's unit. By default, 0.75 of Scott's rule.

    Returns
    -------
    PairCorrelation

    References
    ----------
    .. [1] Baddeley, Moller and Waagepetersen (2000), Statistica Neerlandica 54, 329-350.

    Examples
    --------
    >>> from texinfer.data import Window
    >>> points = np.random.default_rng(0).random((2000, 2))
    >>> curves = pair_correlation(PointPattern(points, Window.from_size([1, 1])), CurveOptions(rmax=0.1))
    >>> round(float(curves.L[-1]), 2)
    0.1
    """
    check_pattern(pattern, 2, "the pair correlation")
    if sigma is not None and not inhomogeneous:
        raise InputError("--sigma is the kernel of a varying intensity; add --inhomogeneous")
    options, region, points = options or CurveOptions(), region_of(pattern.window), pattern.coordinates
    estimator = CurveEstimator(
        region, len(pattern), options, _MOST_LISTED_PAIRS if types or inhomogeneous else _MOST_PAIRS
    )
    kernel = KernelIntensity(region, points, sigma) if inhomogeneous else None
    between = _between_types(pattern, types, estimator, kernel) if types else {}
    if kernel:
        kernel.check(intensities := kernel.at_points(points, exact=True))
        curves, coincident = estimator.inhomogeneous(points, intensities, "Summing pairs")
    else:
        curves, coincident = estimator(points, "Summing pairs")
    estimator.explain(curves, coincident)
    return PairCorrelation(
        r=estimator.r,
        g=curves["g"],
        K=curves["K"],
        L=curves["L"],
        G=nearest_neighbour_curve(points, region, estimator.r),
        correction=estimator.correction,
        rmax=estimator.rmax,
        bandwidth=estimator.bandwidth,
        divisor=estimator.divisor,
        intensity=pattern.intensity,
        coincident_pairs=coincident,
        options=options,
        sigma=kernel.sigma if kernel else None,
        **between,
    )


def _between_types(
    pattern: PointPattern, mark: str, estimator: CurveEstimator, kernel: KernelIntensity | None
) -> dict[str, Any]:
    names, types = types_of(pattern, mark)
    points, counts, intensities = pattern.coordinates, np.bincount(types), None
    if kernel:
        intensities = np.zeros(len(pattern))
        for place, name in enumerate(names):
            intensities[types == place] = own = kernel.at_points(points[types == place], exact=True)
            kernel.check(own, f"points of type {name}")
    curves = estimator.between_types(points, types, intensities)
    pairs = np.array(list(itertools.product(range(len(names)), repeat=2)))
    return {
        "type_column": mark,
        "types": np.array(names),
        "type_counts": counts,
        "cross_K": curves["K"],
        "cross_g": curves["g"],
        "cross_G": NearestOfType(points, estimator.region, estimator.r)(types, pairs).reshape(curves["K"].shape),
        "cross_bandwidth": np.array(estimator.bandwidths(counts)),
    }
