"""Does the spectrum bend within the band? Then the Hurst value depends on the band, and so on the pixel size."""

from dataclasses import dataclass

import numpy as np

from texinfer.data import Array

_LEAST_BEND = 0.15  # of the Hurst value
_STANDARD_ERRORS = 3.0
_RINGS_AN_OCTAVE = 3
_ITERATIONS = 5


@dataclass(frozen=True, eq=False)
class RadialSpectrum:
    """The spectral density of the image and of the model in rings, in squared grey levels for a cycle a pixel."""

    frequency: Array  # cycles a pixel
    observed: Array
    fitted: Array


@dataclass(frozen=True)
class Bend:
    size: float  # the Hurst value above `frequency`, less that below it
    error: float
    frequency: float  # cycles a pixel

    @property
    def is_clear(self) -> bool:
        return abs(self.size) > max(_LEAST_BEND, _STANDARD_ERRORS * self.error)


def find_bend(frequency: Array, ratio: Array, weights: Array, field_share: Array, lowest: float) -> Bend:
    """Let the slope change a third of the way up the band's octaves, by a gamma regression of each bin's `ratio`.

    Tissue levels off at the coarse end, and the sensor could explain a bend at the fine one. The level, the slope, the
    blur and the noise are free to follow. `lowest` is the least frequency that counts.
    """
    hinge = float(max(lowest, frequency.min()) ** (2 / 3) * frequency.max() ** (1 / 3))
    x = np.log(frequency / hinge)
    field = field_share * np.array([2 * np.minimum(x, 0), np.ones_like(x), x, (frequency / frequency.max()) ** 2])
    design = np.vstack([field, 1 - field_share])
    covariance = np.linalg.inv((design * weights) @ design.T + 1e-2 * np.eye(len(design)))
    coefficients = np.zeros(len(design))
    for _ in range(_ITERATIONS):
        residuals = np.minimum(ratio * np.exp(-np.clip(coefficients @ design, -30, 30)) - 1, 10)
        coefficients += covariance @ (design @ (weights * residuals) - 1e-2 * coefficients)
    return Bend(float(coefficients[0]), float(np.sqrt(covariance[0, 0])), hinge)


def in_rings(frequency: Array, ratio: Array, weights: Array, density: Array) -> RadialSpectrum:
    """`density` is the model's in each bin, and `ratio` the image's periodogram over its expectation."""
    rings = np.unique(np.rint(_RINGS_AN_OCTAVE * np.log2(frequency)), return_inverse=True)[1]

    def mean(values: Array) -> Array:
        return np.bincount(rings, weights * values) / np.bincount(rings, weights)

    fitted = np.exp(mean(np.log(density)))
    return RadialSpectrum(np.exp(mean(np.log(frequency))), fitted * mean(ratio), fitted)
