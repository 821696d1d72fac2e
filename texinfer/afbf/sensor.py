"""What a sensor does to the field: it blurs it, and keeps only a share of the aliases of point sampling."""

import numpy as np

from texinfer.afbf.model import AfbfModel, log_spectral_constant, point_variogram
from texinfer.afbf.sectors import alias_grid, from_alias_grid, sector_shares
from texinfer.data import Array

_FILTER_SIDE = 65  # odd, so that the filter has a centre
_VARIOGRAM_SIDE = 129


def model_variogram(model: AfbfModel, lags: Array) -> Array:
    """The semi-variogram of the model's images, blur and noise included, at (n, 2) whole lags (x, y), none of them 0.

    The sensor's part is a numerical integral, good for lags up to about 60 pixels.
    """
    variogram = model.noise_variance + point_variogram(model, lags)
    if model.is_point_sampled:
        return variogram
    sampled, sensed = _spectra(model, _VARIOGRAM_SIDE)
    lost = 4 * np.pi**2 * np.fft.ifft2(sampled - sensed).real  # as a covariance
    x, y = np.asarray(lags).T
    within_reach = np.maximum(abs(x), abs(y)) <= _VARIOGRAM_SIDE // 2
    return variogram - lost[0, 0] + lost[y % _VARIOGRAM_SIDE, x % _VARIOGRAM_SIDE] * within_reach


def sensor_filter(model: AfbfModel) -> Array:
    """The (row, column) filter that turns point samples of the field into what the sensor sees."""
    sampled, sensed = _spectra(model, _FILTER_SIDE)
    sampled[0, 0] = sensed[0, 0] = 1
    return np.fft.fftshift(np.fft.ifft2(np.sqrt(sensed / sampled)).real)[::-1]


def _spectra(model: AfbfModel, side: int) -> tuple[Array, Array]:
    """The spectral density of point samples and of the sensor's image, at the frequencies of a DFT [y, x]."""
    axis, step = 2 * np.pi * np.fft.fftfreq(side), 2 * np.pi / side
    x, y = np.meshgrid(axis, axis)
    x[0, 0] = step  # the pole, which is left out below
    squared = x**2 + y**2
    weights = model.topothesy * np.exp(log_spectral_constant(model.hurst)) * model.length ** (-2 * model.hurst)
    direct = (sector_shares(x, y, step, step, len(weights)) * squared[..., None] ** (-model.hurst - 1)) @ weights
    direct[0, 0] = squared[0, 0] = 0
    onto_axis = from_alias_grid(axis)
    aliases = onto_axis @ np.tensordot(weights, alias_grid(model.hurst[None])[0], 1) @ onto_axis.T
    return direct + aliases, (direct + model.alias_share * aliases) * np.exp(-model.blur_variance * squared)
