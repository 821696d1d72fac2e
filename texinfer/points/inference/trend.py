"""A check for a trend in intensity that clustering alone does not set off, and that needs no simulation.

The points are projected on polynomials that are orthonormal over the window. Small clusters inflate the terms of all
degrees alike, while a trend inflates the lowest.
"""

import itertools

import numpy as np

from texinfer.data import Array, PointPattern
from texinfer.errors import warn
from texinfer.points.samples import analysis_rng
from texinfer.points.windows.region import Region

TREND_LEVEL = 0.01

_LOW_DEGREE, _HIGH_DEGREE = 2, 6
_LEAST_POINTS, _MOST_POINTS = 20, 20_000
_WINDOW_POINTS = 40_000
_THIN = 0.1  # of the longest side: clusters would fill such an axis, and so inflate only the other axes' terms


def trend_p_value(pattern: PointPattern, region: Region) -> float | None:
    """The F test of the terms of degree 1 and 2 against those of degree 3 to 6. None for too few points."""
    from scipy.special import fdtrc

    if len(pattern) < _LEAST_POINTS:
        return None
    rng, points = analysis_rng(0), pattern.coordinates
    if len(points) > _MOST_POINTS:
        points = points[rng.choice(len(points), _MOST_POINTS, replace=False)]
    terms, low = _legendre_terms(points, region)
    means, variance = terms.mean(axis=0), 1 / len(points)
    if region.window.kind != "box":
        uniform = _legendre_terms(region.sample(_WINDOW_POINTS, rng), region)[0]
        triangle = np.linalg.qr(uniform, mode="r") / np.sqrt(_WINDOW_POINTS)
        means, variance = np.linalg.solve(triangle.T, means), variance + 1 / _WINDOW_POINTS
    squares = means[1:] ** 2 / variance
    return float(fdtrc(low, len(squares) - low, squares[:low].mean() / max(squares[low:].mean(), 1)))


def checked_trend(pattern: PointPattern, region: Region) -> float | None:
    """`trend_p_value`, with a warning if it is small."""
    if is_trend(p_value := trend_p_value(pattern, region)):
        warn(
            f"the intensity varies over the window (p = {p_value:.1g}): a trend, an unfilled window, or clusters wider "
            "than a fifth of the window; give the tissue as --mask, or test with envelope --inhomogeneous"
        )
    return p_value


def is_trend(p_value: float | None) -> bool:
    return p_value is not None and p_value < TREND_LEVEL


def _legendre_terms(points: Array, region: Region) -> tuple[Array, int]:
    """The products that are orthonormal over the bounding box, by rising degree, and how many have degree 1 or 2."""
    axes = np.flatnonzero(region.sides >= _THIN * region.sides.max())
    scaled = (2 * (points - region.window.low) / region.sides - 1)[:, axes]
    single = np.polynomial.legendre.legvander(scaled.T, _HIGH_DEGREE) * np.sqrt(2 * np.arange(_HIGH_DEGREE + 1) + 1)
    every = itertools.product(range(_HIGH_DEGREE + 1), repeat=len(axes))
    degrees = np.array(sorted((each for each in every if sum(each) <= _HIGH_DEGREE), key=sum))
    terms = np.ones((len(points), len(degrees)))
    for values, degree in zip(single, degrees.T, strict=True):
        terms *= values[:, degree]
    return terms, int(np.count_nonzero(degrees.sum(axis=1) <= _LOW_DEGREE)) - 1
