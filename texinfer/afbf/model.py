"""The field's parameters, its variogram and the features that describe it.

x is the column and y minus the row, so angles turn counter-clockwise on screen. An angle is a frequency direction: the
stripes that it makes run across it. Of M pieces, piece m covers [-pi/2 + m pi/M, -pi/2 + (m + 1) pi/M).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from texinfer.data import Array
from texinfer.errors import InputError

_LEVELLING_ANGLES = 256


@dataclass(frozen=True)
class Trend:
    """An image's least-squares plane, in grey levels a pixel."""

    down: float
    across: float
    shape: tuple[int, int]  # where it was measured; a larger simulation spreads the same rise over its sides


@dataclass(frozen=True, eq=False)
class AfbfModel:
    """An anisotropic fractional Brownian field, as a sensor sees it, plus white noise.

    Without blur and with all its aliases, its semi-variogram at a lag h in pixels is
    noise_variance + 1/2 integral of topothesy(t) |<h, u(t)> / length|^(2 hurst(t)) dt, over [-pi/2, pi/2).

    Parameters
    ----------
    hurst, topothesy : arrays
        Step functions with equal pieces from -90 to 90 degrees. Hurst values lie in (0, 1).
    length : float
        The length unit of the topothesy, in pixels.
    noise_variance : float
        Of white noise, in squared grey levels.
    blur_variance : float
        Of a Gaussian blur, in pixels squared.
    alias_share : float
        Of the power beyond the Nyquist frequency: 1 for point samples, 0 behind ideal optics.
    mean : float, optional
        Of a simulated image. Without one, the field is 0 at the top left.
    outer_scale : float, optional
        The lag in pixels about which the variogram levels off. Without one it grows for ever.
    trend : Trend, optional
        A fitted image's plane, which replaces the random plane of a simulation.

    Examples
    --------
    >>> AfbfModel([0.3, 0.6], [1.0], 256).topothesy.tolist()
    [1.0, 1.0]
    """

    hurst: Array
    topothesy: Array
    length: float
    noise_variance: float = 0.0
    blur_variance: float = 0.0
    alias_share: float = 1.0
    mean: float | None = None
    outer_scale: float | None = None
    trend: Trend | None = None

    def __post_init__(self) -> None:
        hurst, topothesy = (np.array(values, dtype=float, ndmin=1) for values in (self.hurst, self.topothesy))
        if hurst.ndim != 1 or not hurst.size or not ((hurst > 0) & (hurst < 1)).all():
            raise InputError("the Hurst function must be a list of values above 0 and below 1")
        if topothesy.ndim != 1 or not (np.isfinite(topothesy) & (topothesy >= 0)).all() or not topothesy.any():
            raise InputError("the topothesy must be a list of finite values, none negative and not all 0")
        if not 0 < self.length < math.inf:
            raise InputError(f"the length unit is {self.length:g} pixels; give one above 0")
        if not (self.noise_variance >= 0 and self.blur_variance >= 0 and 0 <= self.alias_share <= 1):
            raise InputError("the variances of noise and blur cannot be negative, and the alias share lies in [0, 1]")
        if self.outer_scale is not None and not 1 <= self.outer_scale <= 1e9:
            raise InputError(f"the outer scale is {self.outer_scale:g} pixels; give one from 1 to a billion")
        count = math.lcm(len(hurst), len(topothesy))
        object.__setattr__(self, "hurst", split(hurst, count))
        object.__setattr__(self, "topothesy", split(topothesy, count))

    @classmethod
    def normalised(cls, hurst: ArrayLike, length: float) -> Self:
        """The model whose topothesy makes a constant Hurst value H give the semi-variogram |h / length|^(2H) / 2."""
        values = cls(np.asarray(hurst), np.ones(1), length).hurst
        return cls(values, np.array([math.gamma(h + 1) / math.gamma(h + 0.5) for h in values]) / math.pi**0.5, length)

    @property
    def is_point_sampled(self) -> bool:
        """Whether the sensor leaves the field as it is."""
        return self.blur_variance == 0 and self.alias_share == 1


@dataclass(frozen=True, eq=False)
class DirectionalFeatures:
    """Over the pieces, round the circle. Those of the topothesy are divided by its mean."""

    hurst_index: float  # the least Hurst value
    hurst_mean: float
    hurst_range: float
    hurst_sd: float
    hurst_tv: float  # the sum of the absolute jumps
    topothesy_sd: float
    topothesy_tv: float


def features(model: AfbfModel) -> DirectionalFeatures:
    def total_variation(values: Array) -> float:
        return float(np.abs(values - np.roll(values, 1)).sum())

    hurst, relative = model.hurst, model.topothesy / model.topothesy.mean()
    return DirectionalFeatures(
        hurst_index=float(hurst.min()),
        hurst_mean=float(hurst.mean()),
        hurst_range=float(np.ptp(hurst)),
        hurst_sd=float(hurst.std()),
        hurst_tv=total_variation(hurst),
        topothesy_sd=float(relative.std()),
        topothesy_tv=total_variation(relative),
    )


def piece_edges(count: int) -> Array:
    return np.linspace(-np.pi / 2, np.pi / 2, count + 1)


def piece_centres(count: int) -> Array:
    return (np.arange(count) + 0.5) * np.pi / count - np.pi / 2


def split(values: Array, count: int) -> Array:
    """A step function's values at the centres of `count` equal pieces."""
    return values[(2 * np.arange(count) + 1) * len(values) // (2 * count)]


def either_side(values: Array, count: int) -> Array:
    """`split`, from above and from below: the two rows differ where a centre falls exactly on a jump."""
    return np.stack([split(values, count), split(values[::-1], count)[::-1]])


def point_variogram(model: AfbfModel, lags: Array) -> Array:
    """The semi-variogram of the field alone at (n, 2) lags (x, y), in closed form."""
    from scipy import special

    x, y = np.asarray(lags, dtype=float).T[:, :, None]
    power = model.hurst + 0.5

    def primitive(angle: Array) -> Array:
        """The integral of |cos|^(2 hurst) from 0, in units of its integral over a period."""
        turns = np.round(angle / np.pi)
        rest = angle - turns * np.pi
        return turns + np.sign(rest) * (1 - special.betainc(power, 0.5, np.cos(rest) ** 2)) / 2

    edges = piece_edges(len(power)) - np.arctan2(y, x)
    integrals = special.beta(power, 0.5) * (primitive(edges[:, 1:]) - primitive(edges[:, :-1]))
    unbounded = (integrals * (np.hypot(x, y) / model.length) ** (2 * model.hurst)) @ model.topothesy / 2
    if model.outer_scale is None:
        return unbounded
    count = len(power) * math.ceil(_LEVELLING_ANGLES / len(power))
    hurst, along = split(model.hurst, count), abs(x * np.cos(piece_centres(count)) + y * np.sin(piece_centres(count)))
    lost = (along ** (2 * hurst) - band_variogram(along, hurst, model.outer_scale)) * model.length ** (-2 * hurst)
    return unbounded - lost @ split(model.topothesy, count) * np.pi / (2 * count)


def band_variogram(lag: Array, hurst: Array | float, outer_scale: float) -> Array:
    """lag^(2 hurst), less a smooth term that levels it off at outer_scale^(2 hurst).

    That term's spectrum falls exponentially, so the power law is untouched at periods below the outer scale.
    """
    return lag ** (2 * hurst) - outer_scale ** (2 * hurst) * np.expm1(hurst * np.log1p((lag / outer_scale) ** 2))


def log_spectral_constant(hurst: Array) -> Array:
    """log c, where the spectral density is topothesy * c * length^(-2 hurst) * |frequency|^(-2 hurst - 2)."""
    from scipy import special

    return special.gammaln(2 * hurst + 1) + np.log(np.sin(np.pi * hurst) / (2 * np.pi))
