"""The leading eigenpairs of a kernel matrix on lattice points, without forming it."""

from collections.abc import Callable

import numpy as np
from scipy import fft, linalg

from texinfer.core.memory import require_memory
from texinfer.core.parallel import progress, thread_map
from texinfer.data import Array
from texinfer.errors import InputError

_BLOCK = 16
_TOLERANCE = 1e-8  # of each residual, relative to its eigenvalue
_ROUNDING = 1e-15  # the same, relative to the largest


class Convolution:
    """The matrix kernel(|s - t|) on lattice points, as a convolution over their zero-padded box."""

    def __init__(self, indices: Array, spacing: Array, kernel: Callable[[Array], Array]) -> None:
        indices = indices - indices.min(axis=0)
        self._shape = tuple(indices.max(axis=0) + 1)
        self._places = np.ravel_multi_index(tuple(indices.T), self._shape)
        self._padded = [fft.next_fast_len(2 * side - 1, real=True) for side in self._shape]
        require_memory(64 * float(np.prod(self._padded, dtype=float)), "the basis", "give a coarser --lattice")
        lags = [np.minimum(np.arange(side), side - np.arange(side)) for side in self._padded]
        squares = sum((lag * step) ** 2 for lag, step in zip(np.ix_(*lags), spacing, strict=True))
        self._spectrum = np.ascontiguousarray(fft.rfftn(kernel(np.sqrt(squares))).real)

    def __call__(self, vectors: Array) -> Array:
        """The matrix times each row."""
        return np.array(list(thread_map(self._times, list(vectors))))

    def _times(self, vector: Array) -> Array:
        # One axis at a time, so that lines of padding alone are never transformed: that halves the work.
        box = np.zeros(self._shape)
        box.ravel()[self._places] = vector
        leading = range(len(self._shape) - 1)
        work = fft.rfft(box, self._padded[-1])
        for axis in reversed(leading):
            work = fft.fft(work, self._padded[axis], axis, overwrite_x=True)
        work *= self._spectrum
        for axis in leading:
            work = fft.ifft(work, axis=axis, overwrite_x=True)[(slice(None),) * axis + (slice(self._shape[axis]),)]
        return np.asarray(fft.irfft(work, self._padded[-1])[..., : self._shape[-1]].ravel()[self._places])


def leading_eigenpairs(times: Callable[[Array], Array], excluded: Array, count: int) -> tuple[Array, Array]:
    """Block Lanczos, orthogonal to the orthonormal rows `excluded`. Eigenvalues fall; eigenvectors are rows."""
    skip, n = excluded.shape
    limit = min(n - skip - _BLOCK, 5 * count + 40 * _BLOCK) // _BLOCK * _BLOCK
    require_memory(8.0 * n * (limit + 2 * count), "the basis", "lower --max-basis, or give a coarser --lattice")
    known = np.empty((skip + limit, n))  # pages that are never reached cost nothing
    known[:skip] = excluded
    krylov = known[skip:]
    projected = np.zeros((limit + _BLOCK, limit))  # its lower triangle
    block, _ = _orthonormal(np.random.default_rng(0).standard_normal((_BLOCK, n)), excluded)
    next_check = int(2.2 * count) + 8 * _BLOCK
    with progress("basis", next_check // _BLOCK + 1) as advance:
        for size in range(_BLOCK, limit + 1, _BLOCK):
            newest, recent = slice(size - _BLOCK, size), slice(max(size - 2 * _BLOCK, 0), size)
            krylov[newest] = block
            product = times(block)
            product -= (product @ excluded.T) @ excluded
            projected[newest, recent] = product @ krylov[recent].T
            product -= projected[newest, recent] @ krylov[recent]
            block, coupling = _orthonormal(product, known[: skip + size])
            advance()
            if size >= next_check or size == limit:
                values, vectors = linalg.eigh(projected[:size, :size], driver="evd")
                values, vectors = values[::-1][:count], vectors[:, ::-1][:, :count]
                residuals = np.linalg.norm(coupling @ vectors[-_BLOCK:], axis=0)
                if (residuals <= _TOLERANCE * np.abs(values) + _ROUNDING * values[0]).all():
                    return values, np.ascontiguousarray(vectors.T) @ krylov[:size]
                next_check = size + max(size // 12, 2 * _BLOCK)
    raise InputError(f"the first {count} basis functions did not converge; lower --max-basis")


def _orthonormal(rows: Array, known: Array) -> tuple[Array, Array]:
    """Orthonormal rows B, orthogonal to `known`, and R with rows = R'B. Scaling first keeps tiny rows accurate."""
    columns, triangle = linalg.qr(rows.T, mode="economic", check_finite=False)
    rows = columns.T
    for _ in range(2):
        rows = rows - (rows @ known.T) @ known
        factor = np.linalg.cholesky(rows @ rows.T)
        rows, triangle = np.linalg.inv(factor) @ rows, factor.T @ triangle
        if factor.diagonal().min() > 0.7:  # little cancelled, so one pass was enough
            break
    return rows, triangle
