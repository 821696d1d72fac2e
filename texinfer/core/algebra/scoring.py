"""The inner loops of Fisher scoring for a spectrum that is a sum of power laws, one for each direction."""

import math

import numpy as np

from texinfer.core.jit import helper, inline, kernel
from texinfer.data import Array


@inline
def _exp(x: float) -> float:
    """Unlike the C library's, it can be vectorised. Its relative error is below 1e-11 for |x| up to 50."""
    y = max(x, -500.0) / 256
    y2 = y * y
    y4 = y2 * y2  # the Taylor series is grouped so that its parts do not wait for one another
    low = 1 + y + y2 * (1 / 2 + y * (1 / 6))
    middle = 1 / 24 + y * (1 / 120) + y2 * (1 / 720 + y * (1 / 5040))
    z = low + y4 * (middle + y4 * (1 / 40320 + y * (1 / 362880) + y2 * (1 / 3628800)))
    for _ in range(8):
        z *= z
    return z


@helper
def _level(hurst: float, length: float) -> float:
    """The log of the spectral constant times length^(-2 hurst), less that of the factor hurst in the series."""
    constant = math.lgamma(2 * hurst + 1) + math.log(math.sin(math.pi * hurst) / (2 * math.pi * hurst))
    return constant - 2 * hurst * math.log(length)


@kernel("f8(f8[::1], f8[:, :, ::1], f8[:, ::1], f8, f8[:, ::1], f8[::1])", fastmath={"contract"})
def fill_expectation(parameters: Array, series: Array, bins: Array, length: float, power: Array, total: Array) -> float:
    """Fill in each piece's expected `power` and the `total` with the noise, and return the Whittle loss.

    The parameters are the Hurst values, the log topothesies, the noise and the blur. `series` is (pieces, 8, bins), of
    Chebyshev coefficients. The rows of `bins` are the periodogram, weights, squared frequencies and unit noise.
    """
    pieces, degrees, count = series.shape
    observed, weights, squared, noise = bins[0], bins[1], bins[2], bins[3]
    basis, blur = np.empty(degrees), parameters[-1]
    for k in range(count):
        total[k] = parameters[-2] * noise[k]
    for piece in range(pieces):
        row, hurst = power[piece], parameters[piece]
        basis[0], basis[1] = 1.0, 2 * hurst - 1
        for degree in range(2, degrees):
            basis[degree] = 2 * basis[1] * basis[degree - 1] - basis[degree - 2]
        _add_series(row, series[piece], basis, parameters[pieces + piece] + _level(hurst, length))
        for k in range(count):
            row[k] = _exp(row[k] - blur * squared[k])
        for k in range(count):
            total[k] += row[k]
    loss = 0.0
    for k in range(count):
        ratio = observed[k] / total[k]
        loss += weights[k] * (ratio - math.log(ratio) - 1)
    return loss


@kernel("void(f8[::1], f8[:, :, ::1], f8[:, ::1], f8, f8[:, ::1], f8[::1], b1, f8[:, ::1])", fastmath={"contract"})
def fill_jacobian(
    parameters: Array, series: Array, bins: Array, length: float, power: Array, total: Array, blurs: bool, rows: Array
) -> None:
    """A row for the log expectation's derivative by each parameter, then the residuals, all times the root weights."""
    pieces, degrees, count = series.shape
    observed, weights, squared, noise = bins[0], bins[1], bins[2], bins[3]
    basis, scale = np.empty(degrees), np.empty(count)
    by_noise, by_blur, residuals = rows[-3], rows[-2], rows[-1]
    for k in range(count):
        scale[k] = math.sqrt(weights[k]) / total[k]
    for k in range(count):
        by_noise[k] = noise[k] * scale[k]
        by_blur[k] = blurs * squared[k] * (parameters[-2] * noise[k] - total[k]) * scale[k]
        residuals[k] = (observed[k] - total[k]) * scale[k]
    for piece in range(pieces):
        slopes, shares, own, hurst = rows[piece], rows[pieces + piece], power[piece], parameters[piece]
        before, second_kind = -1.0, 0.0
        for degree in range(degrees):
            basis[degree] = 2 * degree * second_kind
            before, second_kind = second_kind, 2 * (2 * hurst - 1) * second_kind - before
        level = (_level(hurst + 1e-6, length) - _level(hurst - 1e-6, length)) / 2e-6  # Numba has no digamma
        _add_series(slopes, series[piece], basis, level)
        for k in range(count):
            shares[k] = own[k] * scale[k]
            slopes[k] *= shares[k]


@inline
def _add_series(row: Array, s: Array, basis: Array, level: float) -> None:
    b0, b1, b2, b3, b4, b5, b6, b7 = basis[0], basis[1], basis[2], basis[3], basis[4], basis[5], basis[6], basis[7]
    for k in range(len(row)):
        low = b0 * s[0, k] + b1 * s[1, k] + b2 * s[2, k] + b3 * s[3, k]
        row[k] = level + low + b4 * s[4, k] + b5 * s[5, k] + b6 * s[6, k] + b7 * s[7, k]


@kernel(
    "f8(f8[:, ::1], f8[::1], f8[::1], i8[::1], f8[::1], f8[:, ::1], f8[::1], f8[::1], i8, f8[::1], f8[:, ::1])",
    fastmath={"reassoc", "contract"},
)
def penalised_step(
    information: Array,
    descent: Array,
    offset: Array,
    bound: Array,
    fixed: Array,
    roughness: Array,
    spreads: Array,
    usual: Array,
    updates: int,
    step: Array,
    precision: Array,
) -> float:
    """Fill in the Newton `step` and the prior's `precision`, after so many `updates` of its two `spreads`.

    The precision is diag(fixed), plus roughness / spread on each of the first two blocks. `offset` is the point less
    the prior's centre. A parameter at its lower or upper `bound` (-1 or 1) is held if it presses on it. An update sets
    a spread to its block's roughness over the degrees of freedom that the data fix, plus one of the `usual` spread.
    The result is NaN if the information is not positive, else 0.
    """
    size, pieces = len(descent), len(roughness)
    hessian, factor, root = np.empty((size, size)), np.empty((size, size)), np.zeros((size, size))
    held, is_plain = np.zeros(size, np.bool_), pieces < 3 or abs(roughness[0, 1] - roughness[0, 2]) < 1e-9
    for remaining in range(updates, -1, -1):
        first_held = size
        for i in range(size):
            for j in range(size):
                precision[i, j] = 0.0
            if i < 2 * pieces:
                block = i // pieces
                for j in range(pieces):
                    precision[i, block * pieces + j] = roughness[i - block * pieces, j] / spreads[block]
            precision[i, i] += fixed[i]
            for j in range(size):
                hessian[i, j] = information[i, j] + precision[i, j]
            step[i] = descent[i] - _dot(precision[i], offset, size)
            held[i] = bound[i] != 0 and bound[i] * step[i] >= 0
            if held[i]:
                step[i], first_held = 0.0, min(first_held, i)
        shared = 0  # rows of the factor that holding parameters does not change
        if remaining:
            if not _cholesky(hessian, factor, 0):
                return np.nan
            _invert_transposed(factor, root)
            shared = first_held
        for i in range(first_held, size):
            if held[i]:
                for j in range(size):
                    hessian[i, j] = hessian[j, i] = 0.0
                hessian[i, i] = 1.0
        if not _cholesky(hessian, factor, shared):
            return np.nan
        _solve(factor, step)
        if remaining:
            for block in range(2):
                start, rough, unfixed = block * pieces, 0.0, 0.0
                for i in range(pieces):
                    for j in range(pieces):
                        a, b = start + i, start + j
                        rough += (offset[a] + step[a]) * roughness[i, j] * (offset[b] + step[b])
                if is_plain:  # a multiple of the identity plus a constant, so the trace needs no product
                    for k in range(start, size):
                        total = squares = 0.0
                        for a in range(start, start + pieces):
                            total += root[a, k]
                            squares += root[a, k] ** 2
                        unfixed += roughness[0, 1] * total**2 + (roughness[0, 0] - roughness[0, 1]) * squares
                else:
                    for i in range(pieces):
                        for j in range(i + 1):
                            covariance = _dot(root[start + i], root[start + j], size)
                            unfixed += (1 if i == j else 2) * roughness[i, j] * covariance
                spreads[block] = (rough + usual[block]) / (max(pieces - 1 - unfixed / spreads[block], 0.0) + 1)
    return 0.0


@inline
def _dot(a: Array, b: Array, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += a[k] * b[k]
    return total


@helper
def _cholesky(matrix: Array, factor: Array, first: int) -> bool:
    """The lower factor, from row `first` on. Where noise hides the field, its level needs a ridge."""
    for ridge in (0.0, 1e-10, 1e-6, 1e-2):
        positive = True
        for i in range(0 if ridge else first, len(matrix)):
            row = factor[i]
            for j in range(i):
                row[j] = (matrix[i, j] - _dot(row, factor[j], j)) / factor[j, j]
            pivot = matrix[i, i] + ridge * (1 + matrix[i, i]) - _dot(row, row, i)
            if not pivot > 0:
                positive = False
                break
            row[i] = np.sqrt(pivot)
        if positive:
            return True
    return False


@helper
def _invert_transposed(factor: Array, root: Array) -> None:
    """The upper triangle of the transposed inverse, so that root @ root.T inverts the factored matrix."""
    for a in range(len(factor)):
        row = root[a]
        row[a] = 1 / factor[a, a]
        for k in range(a + 1, len(factor)):
            row[k] = -_dot(factor[k, a:], row[a:], k - a) / factor[k, k]


@helper
def _solve(factor: Array, values: Array) -> None:
    for i in range(len(values)):
        values[i] = (values[i] - _dot(factor[i], values, i)) / factor[i, i]
    for i in range(len(values) - 1, -1, -1):
        values[i] /= factor[i, i]
        for j in range(i):
            values[j] -= factor[i, j] * values[i]
