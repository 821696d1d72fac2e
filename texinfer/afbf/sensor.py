"""What a sensor does to the field: it blurs it, and keeps only a share of the aliases of point sampling."""

import functools

import numpy as np

from texinfer.afbf.model import AfbfModel, log_spectral_constant, point_variogram
from texinfer.afbf.sectors import alias_grid, from_alias_grid, shared_cells
from texinfer.data import Array

_FILTER_SIDE = 65  # odd, so that the filter has a centre
_VARIOGRAM_SIDE = 129


def model_variogram(model: AfbfModel, lags: Array) -> Array:
    """The semi-variogram of the model's images, with its blur, noise and outer scale, but not its trend.

    Parameters
    ----------
    model : AfbfModel
    lags : (n, 2) array of int
        (x, y) in pixels, none of them (0, 0). The sensor's part is a numerical integral, good up to about 60 pixels.

    Returns
    -------
    (n,) array
        Half the mean squared difference at each lag, in squared grey levels.

    Examples
    --------
    >>> model_variogram(AfbfModel.normalised(0.5, 10), np.array([[3, 4]])).round(6).tolist()
    [0.25]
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
    axis = 2 * np.pi * np.fft.fftfreq(side)
    squared = np.add.outer(axis**2, axis**2)
    weights = model.topothesy * np.exp(log_spectral_constant(model.hurst)) * model.length ** (-2 * model.hurst)
    cell, sector, share, log_squared = _direct_cells(side, len(weights))
    laws = share * weights[sector] * np.exp(-(model.hurst[sector] + 1) * log_squared)
    direct = np.bincount(cell, laws, side**2).reshape(side, side)
    direct[0, 0] = 0
    onto_axis = from_alias_grid(axis)
    aliases = onto_axis @ np.tensordot(weights, alias_grid(model.hurst[None])[0], 1) @ onto_axis.T
    return direct + aliases, (direct + model.alias_share * aliases) * np.exp(-model.blur_variance * squared)


@functools.lru_cache(maxsize=16)
def _direct_cells(side: int, sectors: int) -> tuple[Array, ...]:
    axis, step = 2 * np.pi * np.fft.fftfreq(side), 2 * np.pi / side
    x, y = np.meshgrid(axis, axis)
    x[0, 0] = step  # the pole, which the caller leaves out
    return shared_cells(x, y, step, sectors)
