"""The inner loops of Fisher scoring for a spectrum that is a sum of power laws, one for each direction."""

import numpy as np

from texinfer.core.jit import helper, inline, kernel
from texinfer.data import Array


@inline
def _exp(x: float) -> float:
    """Unlike the C library's, it can be vectorised. Its relative error is below 1e-11 for |x| up to 50."""
    y = max(x, -500.0) / 256
    z = 1.0
    for degree in range(10, 0, -1):
        z = 1 + z * y * (1 / degree)
    for _ in range(8):
        z *= z
    return z


@kernel("f8[:, ::1](f8[:, :, ::1], f8[:, ::1], f8[::1], f8[::1])", fastmath={"contract"})
def exponential_series(series: Array, basis: Array, level: Array, shift: Array) -> Array:
    """exp(level[piece] + shift[bin] + basis[piece] @ series[piece]), for series of (pieces, 8, bins)."""
    pieces, _, bins = series.shape
    values = np.empty((pieces, bins))
    for piece in range(pieces):
        row, s = values[piece], series[piece]
        _add_series(row, s, basis[piece], level[piece])
        for k in range(bins):
            row[k] = _exp(row[k] + shift[k])
    return values


@kernel("void(f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[::1], f8[:, ::1], f8[::1])", fastmath={"contract"})
def fill_jacobian(jacobian: Array, series: Array, basis: Array, level: Array, power: Array, scale: Array) -> None:
    """The second block of rows gets power * scale, and the first that times (level + basis @ series)."""
    pieces, _, bins = series.shape
    for piece in range(pieces):
        slopes, shares, own = jacobian[piece], jacobian[pieces + piece], power[piece]
        _add_series(slopes, series[piece], basis[piece], level[piece])
        for k in range(bins):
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
