"""What is measured in the windows of one depth."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.ultrasound.homodyned import power_sums, xu_statistics

_LEAST_SHARE = 0.25  # of the fullest window's values, for one that a mask cuts to count by itself
_FRAMES_TRIED = 8  # for the size of the speckle
_TREND_VARIANCE = 0.04  # of the log of the gain in a window, which lowers R by 4 %
_TREND_ERRORS = 6.0


class Moments(NamedTuple):
    """Central moments of intensity, for each window or pooled."""

    size: Array
    mean: Array
    second: Array
    third: Array

    @property
    def snr(self) -> Array:
        return self.mean / np.sqrt(self.second)

    @property
    def skewness(self) -> Array:
        return self.third / self.second**1.5

    def pooled(self) -> "Moments":
        weights = self.size / self.size.sum()
        shift = self.mean - weights @ self.mean
        third = self.third + 3 * self.second * shift + shift**3
        return Moments(self.size.sum(), *(weights @ x for x in (self.mean, self.second + shift**2, third)))

    def usable(self) -> "Moments":
        """The windows that vary, and of which a mask leaves enough."""
        kept = (self.second > 0) & (self.size >= _LEAST_SHARE * self.size[self.second > 0].max())
        return Moments(*(values[kept] for values in self))


class Measured(NamedTuple):
    moments: Moments  # of each window in each frame
    correlation: Array  # between frames, at each lag
    sums: Array  # `power_sums` of all the values
    cell: Array  # the samples, lines and frames that make one independent sample
    trend: float  # dB from one sample to the next
    has_trend: bool

    @property
    def independent_samples(self) -> float:
        return float(self.sums[0] / self.cell.prod())


def measure(depth: float, windows: Sequence[tuple[Array, Array | None]], lags: int) -> Measured:
    """`windows` are envelopes (samples, lines, frames), each with its mask if there is one."""
    moments, correlations, pairs = [], np.zeros(lags), np.zeros(lags)
    by_row, samples = np.zeros((5, len(windows[0][0]))), []
    for window, mask in windows:
        intensity = np.square(window, dtype=float, order="C")
        inside = np.ones((1, 1, window.shape[2]), bool) if mask is None else mask
        intensity *= inside
        by_row += power_sums(intensity, (1, 2))
        size = np.broadcast_to(inside, window.shape).sum(axis=(0, 1))
        mean = intensity.sum(axis=(0, 1)) / np.maximum(size, 1)
        varies = intensity.max(axis=(0, 1)) > intensity.min(axis=(0, 1), where=inside, initial=math.inf)
        tried = np.flatnonzero(varies)[:: max(varies.sum() // _FRAMES_TRIED, 1)]
        samples.append(intensity[:, :, tried])

        values = ((intensity - mean) * (inside & varies)).reshape(-1, window.shape[2])
        squares = values * values
        second, third = np.array([squares.sum(axis=0), np.einsum("ij,ij->j", squares, values)]) / np.maximum(size, 1)
        moments.append(np.array([size, mean, second, third])[:, size > 0])
        values /= np.sqrt(np.where(varies, second, 1))
        used = (inside & varies).reshape(-1, window.shape[2]).astype(float)
        products, shared = values.T @ values, used.T @ used * len(values) / len(used)
        for lag in range(min(lags, len(mean))):
            correlations[lag] += np.trace(products, lag)
            pairs[lag] += np.trace(shared, lag)
    if not pairs[0]:
        raise InputError(f"every window at a depth of {depth:g} mm is blank; choose other --depths")
    correlation = correlations / np.where(pairs, pairs, math.nan)
    shape = len(by_row[0]), sum(window.shape[1] for window, _ in windows), windows[0][0].shape[2]
    level = _fitted_logs(by_row, 2)
    even = [each / np.exp(level)[:, None, None] for each in samples]
    curves = _correlation(even), _correlation([each.swapaxes(0, 1) for each in even]), correlation
    cell = np.array([_cell(curve, count) for curve, count in zip(curves, shape, strict=True)])
    each = Moments(*np.concatenate(moments, axis=1))
    slope = max(np.diff(_fitted_logs(by_row, 1)), key=abs, default=0) * 10 / math.log(10)
    return Measured(each, correlation, by_row.sum(axis=1), cell, slope, _has_trend(by_row, level, cell.prod()))


def _lag_sums(intensity: Array) -> Array:
    """Along the first axis: the sums of products of the standardised envelope at each lag, and their numbers."""
    used, envelope = intensity > 0, np.sqrt(intensity)
    count = used.sum(axis=(0, 1))
    values = (envelope - envelope.sum(axis=(0, 1)) / count) * used
    values /= np.sqrt(np.maximum(np.square(values).sum(axis=(0, 1)) / count, 1e-300))
    spectra = (np.square(np.abs(np.fft.rfft(each, 2 * len(each), 0))).sum(axis=(1, 2)) for each in (values, used))
    return np.array([np.fft.irfft(spectrum)[: len(values)] for spectrum in spectra])


def _correlation(windows: Sequence[Array]) -> Array:
    lag_sums = [_lag_sums(each) for each in windows]
    total = np.zeros((2, max(each.shape[1] for each in lag_sums)))
    for each in lag_sums:
        total[:, : each.shape[1]] += each
    found = total[0] / np.where(total[1] > 0.5, total[1], math.nan)
    return found * (1 + 0.09 * (1 - found))  # the intensity's, from the envelope's, which bright echoes sway less


def _cell(correlation: Array, count: int) -> float:
    """The values for each independent one, among `count` in a row, if the correlation is Gaussian.

    Its width is read where it falls to a half, since the tail belongs to the tissue's structure or to a trend.
    """
    known = np.flatnonzero(np.isfinite(correlation))[1:]
    if not known.size:
        return 1.0
    lag = next((lag for lag in known if correlation[lag] < 0.5), known[-1])
    lags = np.arange(1 - count, count)
    return float((1 - np.abs(lags) / count) @ np.clip(correlation[lag], 0, 1) ** ((lags / lag) ** 2))


def _fitted_logs(by_row: Array, degree: int) -> Array:
    """The mean log intensity of each row, by a polynomial in depth. It is level beyond the rows that hold values."""
    count, rows = by_row[0], np.flatnonzero(by_row[0])
    if len(rows) < 4:
        return np.zeros(len(count))
    fit = np.polynomial.Polynomial.fit(rows, by_row[3, rows] / count[rows], degree, w=np.sqrt(count[rows]))
    return fit(np.arange(len(count)).clip(rows[0], rows[-1]))


def _has_trend(by_row: Array, level: Array, cell: float) -> bool:
    """Whether the `level` varies both enough to matter and beyond chance."""
    variance, sums = np.cov(level, aweights=by_row[0], ddof=0), by_row.sum(axis=1)
    # Rayleigh speckle's log has a variance of pi^2 / 6. Sparse echoes have a wider one, as -U shows, and are larger.
    spread = (-xu_statistics(sums)[1] - variance / 2) / np.euler_gamma
    chance = np.pi**2 / 6 * max(spread, 1) ** 3 * cell / sums[0]
    return bool(variance > max(_TREND_VARIANCE, _TREND_ERRORS**2 * chance))
