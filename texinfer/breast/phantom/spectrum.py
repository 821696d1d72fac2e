"""The spectrum of a sum of Gaussian bells on a periodic grid, a few planes at a time."""

import math

import numpy as np

from texinfer.data import Array

_REACH = 5.5  # standard deviations; beyond them a bell is below the rounding of float32


class Spectrum:
    """Of the covariance sum(weight exp(-h' C^-1 h / 2)), for `bells` of (weight, C) in voxels.

    A bell is wrapped round the period, never cut, since a cut draws a plaid. A narrow one has few points in space and
    a wide one has few in frequency, so no array of the period's size is ever held.
    """

    def __init__(self, bells: list[tuple[float, Array]], period: tuple[int, ...]) -> None:
        from scipy import sparse

        self.period = period
        lags, waves = [(np.zeros((1, 3), int), np.zeros(1))], [(np.zeros((1, 3), int), np.zeros(1))]
        for weight, matrix in bells:
            in_bins = np.linalg.inv(matrix) * np.outer(period, period) / (2 * math.pi) ** 2
            if np.linalg.det(matrix) < np.linalg.det(in_bins):
                points, heights = _bell(matrix)
                lags.append((points % period, heights * weight / math.prod(period)))
            else:
                points, heights = _bell(in_bins)
                waves.append((points % period, heights * weight / heights.sum()))
        points, heights = map(np.concatenate, zip(*waves, strict=True))
        rows = points[:, 1] * period[2] + points[:, 2]
        self._wide = sparse.csr_array((heights, (points[:, 0], rows)), (period[0], period[1] * period[2]), np.float32)
        points, heights = map(np.concatenate, zip(*lags, strict=True))
        half = points[:, 2] <= period[2] // 2  # the rest mirrors it
        points, heights, self._columns = points[half], heights[half], int(points[half, 2].max()) + 1
        self._places, rows = np.unique(points[:, 1] * self._columns + points[:, 2], return_inverse=True)
        self._narrow = sparse.csr_array((heights, (rows, points[:, 0])), (len(self._places), period[0]))

    def planes(self, start: int, stop: int) -> Array:
        """The variance of each wave whose first frequency index is in this range."""
        from scipy import fft

        first, second, third = self.period
        partial = np.zeros((stop - start, second * self._columns), np.complex64)
        phases = np.exp(-2j * math.pi / first * np.outer(np.arange(first), np.arange(start, stop)))
        partial[:, self._places] = (self._narrow @ phases).T
        variances = fft.hfft(fft.fft(partial.reshape(stop - start, second, -1), axis=1), third)
        wide = self._wide[start:stop].tocoo()
        variances.reshape(stop - start, -1)[wide.row, wide.col] += wide.data
        return np.asarray(variances.clip(0, out=variances))


def _bell(matrix: Array) -> tuple[Array, Array]:
    """The whole points h within reach of exp(-h' C^-1 h / 2), and its values there."""
    lower = np.linalg.cholesky(matrix)
    points, scores = np.zeros((1, 0), int), np.zeros((1, 0))
    for axis in range(3):
        middle = scores @ lower[axis, :axis]
        half = lower[axis, axis] * np.sqrt(np.maximum(_REACH**2 - (scores**2).sum(axis=1), 0))
        first = np.ceil(middle - half).astype(int)
        counts = np.floor(middle + half).astype(int) + 1 - first
        row = np.repeat(np.arange(len(counts)), counts)
        along = np.arange(len(row)) + (first + counts - counts.cumsum())[row]
        points = np.column_stack([points[row], along])
        scores = np.column_stack([scores[row], (along - middle[row]) / lower[axis, axis]])
    return points, np.exp(-(scores**2).sum(axis=1) / 2)
