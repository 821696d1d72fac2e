"""The empirical semi-variogram, and the estimator of Escande and Richard, which fits it by variable projection."""

import math

import numpy as np

from texinfer.afbf.model import AfbfModel, piece_centres, split
from texinfer.data import Array

_RADIUS = 20
# (x, y). Signs alternate so that the lags cover all directions, and yet no two of one length are orthogonal.
LAGS = np.array(
    [(x, y if (x + y) % 2 else -y) for x, y in np.ndindex(_RADIUS + 1, _RADIUS + 1) if 0 < x**2 + y**2 <= _RADIUS**2]
)
MOST_PIECES = 64
HURST_BOUNDS = (0.001, 0.999)

_WORKING_LENGTH = 40.0  # near the lags, so that the columns of the design are alike in size
_ANGLES = 256
_TOLERANCE = 1e-3


def empirical_variogram(picture: Array) -> Array:
    """Half the mean squared difference at each of LAGS, from one autocorrelation and a summed-area table."""
    from scipy import fft

    centred = picture - picture.mean()
    rows, columns = centred.shape
    padded = [fft.next_fast_len(side + _RADIUS, real=True) for side in centred.shape]
    transform = fft.rfft2(centred, padded)
    products = fft.irfft2(transform.real**2 + transform.imag**2, padded)
    table = np.zeros((rows + 1, columns + 1))
    np.cumsum(np.cumsum(centred**2, axis=1), axis=0, out=table[1:, 1:])
    across, down = LAGS[:, 0], -LAGS[:, 1]
    height, width = rows - abs(down), columns - across

    def squares(top: Array, left: Array) -> Array:
        bottom, right = top + height, left + width
        return table[bottom, right] - table[top, right] - table[bottom, left] + table[top, left]

    total = (
        squares(np.maximum(-down, 0), 0 * across) + squares(np.maximum(down, 0), across) - 2 * products[down, across]
    )
    return np.maximum(total, 0) / (2 * height * width)


def fit_variogram(variogram: Array, *, pieces: int, length: float) -> AfbfModel:
    """Least squares on a semi-variogram at LAGS, doubling the number of pieces up to `pieces`."""
    from scipy import optimize

    scale = variogram.mean()
    hurst = None
    for halvings in range(math.ceil(math.log2(pieces)), -1, -1):
        problem = _Projection(variogram / scale, math.ceil(pieces / 2**halvings))
        if hurst is None:
            hurst = min(np.arange(1, 10)[:, None] / 10, key=lambda start: np.linalg.norm(problem.residuals(start)))
        start = split(hurst, problem.pieces)
        hurst = optimize.least_squares(problem.residuals, start, problem.jacobian, HURST_BOUNDS, ftol=_TOLERANCE).x
    assert hurst is not None
    problem.residuals(hurst)
    noise, topothesy = scale * problem.coefficients[0], scale * problem.coefficients[1:]
    if not topothesy.any():  # white noise alone; a model needs some field
        topothesy += scale * np.finfo(float).eps
    return AfbfModel(hurst, topothesy * (length / _WORKING_LENGTH) ** (2 * hurst), length, float(noise))


class _Projection:
    """The residuals as a function of the Hurst values alone: noise and topothesy are solved for, none negative."""

    def __init__(self, target: Array, pieces: int) -> None:
        self.target, self.pieces = target, pieces
        angles = piece_centres(pieces * 2 * math.ceil(_ANGLES / (2 * pieces)))
        squared = (LAGS @ np.array([np.cos(angles), np.sin(angles)]) / _WORKING_LENGTH) ** 2
        self.logs = np.log(np.maximum(squared, 1e-30)).reshape(len(LAGS), pieces, -1)
        self.half_step = np.pi / (2 * len(angles))

    def residuals(self, hurst: Array) -> Array:
        from scipy import optimize

        self.powers = np.exp(self.logs * hurst[:, None])
        self.design = np.column_stack([np.ones(len(LAGS)), self.half_step * self.powers.sum(axis=2)])
        self.coefficients = optimize.nnls(self.design, self.target, maxiter=100 * (self.pieces + 1))[0]
        return self.design @ self.coefficients - self.target

    def jacobian(self, hurst: Array) -> Array:
        """Kaufman's approximation, at the point of the last `residuals`, which is where the solver asks for it."""
        slopes = self.half_step * np.einsum("lpa,lpa->lp", self.powers, self.logs) * self.coefficients[1:]
        basis = np.linalg.qr(self.design[:, self.coefficients > 0])[0]
        return slopes - basis @ (basis.T @ slopes)
