"""What gives a simulation the image's contrast: the image's plane, and the scale at which its variogram levels off.

A power law that fits the grain goes on growing at coarse scales, where tissue does not. The variance about the plane
is a mean of the variogram over all pairs of pixels, so it fixes that outer scale.
"""

import dataclasses
import math

import numpy as np

from texinfer.afbf.model import AfbfModel, Trend, band_variogram, piece_centres, point_variogram, split
from texinfer.afbf.sensor import model_variogram
from texinfer.data import Array

_FEWEST_ANGLES = 64
_POINTS = 4096  # stand for the region's pixels
_CELLS = 256  # along each direction
_LARGEST_SCALE = 10.0  # times the region's side; beyond it, levelling off changes nothing
_BEYOND_THE_BLUR = np.array([[100, 0]])
_HALVINGS = 12


def with_contrast(model: AfbfModel, picture: Array, region: Array) -> AfbfModel:
    """The model with the mean, the trend and the outer scale of the picture's pixels in `region`."""
    mean, trend, variance = _plane(picture, region)
    angles = len(model.hurst) * math.ceil(_FEWEST_ANGLES / len(model.hurst))
    hurst, topothesy = split(model.hurst, angles)[:, None], split(model.topothesy, angles)[:, None]
    distances, weights = _pair_weights(region, piece_centres(angles))
    weights *= topothesy * model.length ** (-2 * hurst) * np.pi / (2 * angles)
    sensor = (model_variogram(model, _BEYOND_THE_BLUR) - point_variogram(model, _BEYOND_THE_BLUR))[0]

    def is_too_large(log_scale: float) -> bool:
        return bool(sensor + np.sum(weights * band_variogram(distances, hurst, math.exp(log_scale))) > variance)

    low, high, scale = 0.0, math.log(_LARGEST_SCALE * max(trend.shape)), None
    if is_too_large(high):
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if is_too_large(middle) else (middle, high)
        scale = math.exp((low + high) / 2)
    return dataclasses.replace(model, mean=mean, trend=trend, outer_scale=scale)


def _plane(picture: Array, region: Array) -> tuple[float, Trend, float]:
    """The mean, the least-squares plane and the variance about it."""
    counts = region.sum(axis=1), region.sum(axis=0)
    down, across = (np.arange(len(each)) - np.average(np.arange(len(each)), weights=each) for each in counts)
    mean = float(picture.mean(where=region))
    centred = np.where(region, picture - mean, 0)
    mixed = down @ np.einsum("ij,j->i", region, across)
    moments = np.array([down @ centred.sum(axis=1), across @ centred.sum(axis=0)])
    slopes = np.linalg.solve([[counts[0] @ down**2, mixed], [mixed, counts[1] @ across**2]], moments)
    rows, columns = (int(np.ptp(np.flatnonzero(each))) + 1 for each in counts)
    variance = (np.vdot(centred, centred) - slopes @ moments) / counts[0].sum()
    return mean, Trend(float(slopes[0]), float(slopes[1]), (rows, columns)), float(variance)


def _pair_weights(region: Array, angles: Array) -> tuple[Array, Array]:
    """Distances along each angle, and the weights that turn a semi-variogram there into the variance about a plane.

    That variance is the sum over pairs of the semi-variogram times the plane's hat matrix, over the number of points.
    """
    step = max(1, math.isqrt(int(np.count_nonzero(region)) // _POINTS))
    rows, columns = step * np.array(np.nonzero(region[step // 2 :: step, step // 2 :: step]))
    basis = np.linalg.qr(np.column_stack([np.ones(len(rows)), rows, columns]))[0].T
    along = np.outer(np.cos(angles), columns) - np.outer(np.sin(angles), rows)
    along -= along.min(axis=1, keepdims=True)
    widths = along.max(axis=1, keepdims=True) / (_CELLS - 1)
    cells = np.rint(along / widths).astype(int)
    sums = np.array([[np.bincount(each, vector, _CELLS) for vector in basis] for each in cells])
    products = np.fft.irfft((abs(np.fft.rfft(sums, 2 * _CELLS)) ** 2).sum(axis=1))[:, :_CELLS]
    products[:, 1:] *= 2  # each pair in both orders
    return widths * np.maximum(np.arange(_CELLS), 1 / 3), products / len(rows)  # in one cell, a third of it apart
