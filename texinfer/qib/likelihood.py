"""The likelihood of y_j = F_j w_j + noise with w_j ~ N(0, L'L), from sufficient statistics.

The loadings L have a row for each component and a column for each basis function.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from texinfer.core.algebra import symmetric
from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_each, thread_map
from texinfer.data import Array
from texinfer.qib.model import damped

_WORK_A_CHUNK = 2e7  # multiplications; less does not repay a thread
_POINTS_AT_ONCE = 4096
_TYPICAL_MASKS = 10


@dataclass(frozen=True, eq=False)
class Statistics:
    """All that a fit needs of the voxels."""

    packed: Array  # each patient's damped Gram matrix A_j, packed
    total: Array  # (k, k): the sum of the A_j
    moments: Array  # (N, k): b_j = F_j'y_j
    squares: float  # the sum of y_j'y_j
    freedom: int

    @property
    def patients(self) -> int:
        return len(self.moments)

    @property
    def size(self) -> int:
        return len(self.total)

    @cached_property
    def inverse_total(self) -> Array:
        return np.linalg.inv(self.total)

    def leading(self, size: int) -> "Statistics":
        """The statistics of the first `size` functions."""
        return replace(self, total=self.total[:size, :size].copy(), moments=self.moments[:, :size].copy())

    def products(self, loadings: Array) -> Array:
        """L A_j for each patient: (N, H, k). Nearly all of a large fit's time is spent here."""
        thin = np.zeros((len(loadings), symmetric.padded(self.size)))
        thin[:, : self.size] = loadings
        products = np.zeros((self.patients, *thin.shape))
        pieces = chunks(self.patients, int(_WORK_A_CHUNK / max(thin.size * self.size, 1)) + 1)
        thread_each(lambda piece: symmetric.add_products(self.packed, thin, products, *piece), pieces)
        return np.ascontiguousarray(products[..., : self.size])


def require_fit_memory(patients: int, size: int) -> None:
    what = f"a fit of {patients} patients with {size} basis functions"
    require_memory(8.0 * patients * symmetric.packed_length(size), what, "lower --max-basis or --basis")


def statistics(
    functions: Array, rows: Sequence[Array], values: Sequence[Array], *, centred: bool, damping: float
) -> Statistics:
    """Patient j has `values[j]` at `rows[j]` of `functions` (n, k), which are `centred` within each mask or not."""
    n, size = functions.shape

    gram_on = _Grams(functions, rows)

    def of_patient(j: int) -> tuple[Array, Array, float]:
        residuals = values[j] - values[j].mean()
        spread = np.zeros((2, n))
        spread[0, rows[j]], spread[1, rows[j]] = residuals, 1
        moments, sums = spread @ functions
        gram = gram_on(spread[1] > 0)
        if centred:
            gram -= np.outer(sums, sums / len(residuals))
        return damped(gram, damping, n), moments, float(residuals @ residuals)

    packed = np.empty((len(rows), symmetric.packed_length(size)))
    total, moments, squares = np.zeros((size, size)), np.empty((len(rows), size)), 0.0
    for j, (gram, moments[j], square) in enumerate(thread_map(of_patient, range(len(rows)), "patients")):
        packed[j] = symmetric.pack(gram)
        total += gram
        squares += square
    return Statistics(packed, total, moments, squares, sum(len(each) - centred for each in rows))


class _Grams:
    """F_j'F_j for any mask. Centred tumours overlap, so each starts from the nearest of a few nested typical ones."""

    def __init__(self, functions: Array, rows: Sequence[Array]) -> None:
        self._functions = functions
        counts = np.bincount(np.concatenate(rows), minlength=len(functions))
        levels = np.unique(np.linspace(1, len(rows) + 1, _TYPICAL_MASKS).round())[::-1]
        self._masks = counts >= levels[:, None]  # from empty to the whole union
        shells = np.diff(self._masks, axis=0, prepend=False)
        self._grams = np.cumsum(list(thread_map(self._summed, list(shells))), axis=0)

    def __call__(self, mask: Array) -> Array:
        nearest = (self._masks != mask).sum(axis=1).argmin()
        typical = self._masks[nearest]
        return np.asarray(self._grams[nearest] + self._summed(mask & ~typical) - self._summed(typical & ~mask))

    def _summed(self, mask: Array) -> Array:
        rows, gram = np.flatnonzero(mask), np.zeros((self._functions.shape[1],) * 2)
        for start, stop in chunks(len(rows), _POINTS_AT_ONCE):
            part = self._functions[rows[start:stop]]
            gram += part.T @ part
        return gram


class State:
    """The model at one value of the loadings and the noise variance."""

    def __init__(self, data: Statistics, loadings: Array, sigma2: float, products: Array | None = None) -> None:
        self.data, self.loadings, self.sigma2 = data, loadings, sigma2
        self.products = data.products(loadings) if products is None else products
        patients, rank, size = self.products.shape
        self._stacked = self.products.reshape(patients * rank, size)
        self._grams = (self._stacked @ loadings.T).reshape(patients, rank, rank)
        precisions = np.eye(rank) + self._grams / sigma2
        projections = data.moments @ loadings.T
        self.covariances = np.linalg.inv(precisions)  # of each patient's standardised scores, given the image
        self.expected = np.einsum("jab,jb->ja", self.covariances, projections) / sigma2
        self._explained = float(np.vdot(projections, self.expected))
        self.deviance = float(
            data.freedom * np.log(2 * np.pi * sigma2)
            + np.linalg.slogdet(precisions)[1].sum()
            + (data.squares - self._explained) / sigma2
        )

    @property
    def rank(self) -> int:
        return len(self.loadings)

    def gradient(self) -> Array:
        """Of the deviance, by the flattened loadings and then by ln sigma^2."""
        second = self.covariances + self.expected[:, :, None] * self.expected[:, None, :]
        by_loadings = second.reshape(len(self._stacked), self.rank).T @ self._stacked
        by_loadings -= self.expected.T @ self.data.moments
        misfit = self.data.squares - 2 * self._explained + np.vdot(self._grams, second)
        return np.append(2 / self.sigma2 * by_loadings, self.data.freedom - misfit / self.sigma2)
