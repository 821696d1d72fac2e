"""Multi-resolution thin-plate splines (Tzeng and Huang 2018), orthogonal and ordered from smooth to rough."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks
from texinfer.data import Array
from texinfer.errors import InputError

SPARE = 4  # functions to compute beyond those wanted, to see where a tie ends

_DENSE_POINTS = 1000
_TIE = 1e-8  # the relative gap below which eigenvalues count as equal
_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Spline:
    """Functions that can be evaluated anywhere: sums of kernels about the knots, plus linear terms."""

    knots: Array  # (n, d)
    weights: Array  # (n, functions)
    linear: Array  # (d + 1, functions)

    def at(self, points: Array) -> Array:
        values = _with_ones(points) @ self.linear
        for start, stop in chunks(len(points), max(_PAIRS_AT_ONCE // len(self.knots), 1)):
            values[start:stop] += _kernel_matrix(points[start:stop], self.knots) @ self.weights
        return np.asarray(values)


@dataclass(frozen=True, eq=False)
class Basis:
    knots: Array  # (n, d)
    values: Array  # (n, K) with F'F = nI; the first d + 1 columns span the constant and the coordinates
    eigenvalues: Array  # of the later columns
    kernel_times: Callable[[Array], Array]  # the kernel matrix times each row

    def cuts_a_tie(self, size: int) -> bool:
        """Whether the first `size` columns end among equal eigenvalues, where only the whole span is defined."""
        kept = size - self.knots.shape[1] - 1
        if not 0 < kept < len(self.eigenvalues):
            return False
        return bool(self.eigenvalues[kept - 1] - self.eigenvalues[kept] < _TIE * abs(self.eigenvalues[kept - 1]))

    def spline(self, coefficients: Array) -> Spline:
        """The functions `values[:, :K] @ coefficients`, continued beyond the knots."""
        size, first = len(coefficients), self.knots.shape[1] + 1
        weights = self.values[:, first:size] @ (coefficients[first:] / self.eigenvalues[: size - first, None])
        remainder = self.values[:, :size] @ coefficients - self.kernel_times(weights.T).T
        return Spline(self.knots, weights, np.linalg.lstsq(_with_ones(self.knots), remainder)[0])


def dense_basis(knots: Array, size: int) -> Basis:
    """The first `size` functions on any distinct points, by a dense eigensolver."""
    from scipy import linalg

    linear = _linear_functions(knots)
    n, count = len(knots), size - len(linear)
    require_memory(32.0 * n * n, f"a basis of {size} functions", "keep --max-basis under a quarter of the points")
    matrix = _kernel_matrix(knots, knots)
    projected = matrix - (matrix @ linear.T) @ linear
    projected -= linear.T @ (linear @ projected)
    eigenvalues, vectors = np.empty(0), np.empty((n, 0))
    if count:
        eigenvalues, vectors = linalg.eigh(projected, subset_by_index=(n - count, n - 1), overwrite_a=True)
    values = np.sqrt(n) * np.hstack([linear.T, vectors[:, ::-1]])
    return Basis(knots, values, eigenvalues[::-1], lambda rows: rows @ matrix)


def lattice_basis(indices: Array, spacing: Array, size: int) -> Basis:
    """The first `size` functions on the points `indices * spacing`, by FFT and Lanczos where that is quicker."""
    from texinfer.qib.lanczos import Convolution, leading_eigenpairs

    knots = indices * spacing
    n, dimension = knots.shape
    if n <= _DENSE_POINTS or size > n // 4 + SPARE:
        return dense_basis(knots, size)
    linear = _linear_functions(knots)
    times = Convolution(indices, spacing, partial(_kernel, dimension=dimension))
    eigenvalues, vectors = leading_eigenpairs(times, linear, max(size - len(linear), 1))
    values = np.empty((n, size))
    values[:, : len(linear)], values[:, len(linear) :] = linear.T, vectors[: size - len(linear)].T
    values *= np.sqrt(n)
    return Basis(knots, values, eigenvalues[: size - len(linear)], times)


def _kernel(distance: Array, dimension: int) -> Array:
    if dimension == 1:
        return distance**3 / 12
    if dimension == 2:
        return np.asarray(distance**2 * np.log(np.where(distance > 0, distance, 1)) / (8 * np.pi))
    return -distance / 8


def _kernel_matrix(points: Array, knots: Array) -> Array:
    from scipy.spatial.distance import cdist

    return _kernel(cdist(points, knots), knots.shape[1])


def _with_ones(points: Array) -> Array:
    return np.column_stack([np.ones(len(points)), points])


def _linear_functions(knots: Array) -> Array:
    """Orthonormal rows: the constant, then the coordinates."""
    centred = knots - knots.mean(axis=0)
    if np.linalg.matrix_rank(centred) < knots.shape[1]:
        raise InputError("the tumours' points all lie on one slanted line or plane; give larger masks")
    return np.linalg.qr(_with_ones(centred))[0].T
