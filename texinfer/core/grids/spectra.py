"""The product of a grid's spectrum with a separable response, and the magnitude of the result."""

import numpy as np

from texinfer.core.jit import kernel
from texinfer.data import Array


@kernel("void(f4[:, :, :, ::1], f4[:, :, :, ::1], c8[:, ::1], f4[:, :, ::1])", fastmath={"contract"})
def add_filtered(total: Array, parts: Array, by_row: Array, by_column: Array) -> None:
    """total[f, row, column] += spectrum[f, row, column] * by_row[f, row] * by_column[f, column], for f in -m to m.

    The spectrum at f and -f is C - iS and C + iS, where `parts` holds C for 0 to m and then S for 0 to m.
    The last axis but one of `total`, `parts` and `by_column` is the real and the imaginary part.
    """
    most = len(total) // 2
    for f in range(len(total)):
        sign = np.float32(1 if f > most else -1)
        for row in range(total.shape[1]):
            cosine, sine = parts[abs(f - most), row], parts[most + 1 + abs(f - most), row]
            out, factor = total[f, row], by_column[f]
            p, q = by_row[f, row].real, by_row[f, row].imag
            for column in range(total.shape[3]):
                a, b = cosine[0, column] + sign * sine[1, column], cosine[1, column] - sign * sine[0, column]
                c, d = p * factor[0, column] - q * factor[1, column], p * factor[1, column] + q * factor[0, column]
                out[0, column] += a * c - b * d
                out[1, column] += a * d + b * c


@kernel("void(f4[::1], f4[::1])")
def magnitudes(pairs: Array, out: Array) -> None:
    """np.abs of complex numbers given as pairs. Squares in double precision cannot overflow, so it needs no scaling."""
    for n in range(len(out)):
        real, imaginary = np.float64(pairs[2 * n]), np.float64(pairs[2 * n + 1])
        out[n] = np.sqrt(real * real + imaginary * imaginary)
