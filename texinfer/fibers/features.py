"""Short vectors whose dot products bound the distances between shapes, and whether they are worth making.

For the exponent 2, the kernel's Taylor series gives orthonormal coordinates. A shape's vector is its orthogonal
projection on their main components, so the squared distance is that of the vectors, plus at most (e_a + e_b)^2, where
e bounds the norm left out. Degree and rank therefore change the time, never a count.
"""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_each
from texinfer.core.shapes.currents import taylor_vectors
from texinfer.core.shapes.shape_pairs import KEPT, LANES, LEFT, SIZE
from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.fibers.currents import Currents
from texinfer.fibers.geometry import lengths_of

ROUTES = ("auto", "direct", "features")

# Nanoseconds: a kernel value; a Taylor entry at a node; a vector's entry in a pair; a product in a matrix product.
_KERNEL_COST, _TAYLOR_COST, _PAIR_COST, _MATRIX_COST = 5.0, 0.15, 0.3, 0.06
_HIGHEST_DEGREE = 40
_MOST_TRAINING = 768  # shapes that the main components are drawn from
_PROBED_NODES = 2000
_BLOCK_ENTRIES = 1 << 21


@dataclass(frozen=True, eq=False)
class TaylorVectors:
    vectors: Array  # (n, rank); no rows on the direct route
    norm_bounds: Array  # (n, 3), as core.shapes.shape_pairs names them

    @property
    def route(self) -> str:
        return "features" if len(self.vectors) else "direct"


@dataclass(frozen=True)
class _Work:
    """The distances that are wanted."""

    pairs: float
    direct_cost: float  # of one pair
    doubt: float  # the share of pairs whose bounds straddle an s, for each unit of e^2

    def fallback_cost(self, left: Array) -> Array:
        """Of the direct sums that remain when vectors leave out these mean squared norms."""
        return self.pairs * self.direct_cost * np.minimum(self.doubt * left, 1)


def plan_features(currents: Currents, pairs: float, s: Array, route: str) -> TaylorVectors:
    """What is cheapest for about so many `pairs`, unless `route` is "direct" or "features"."""
    if route not in ROUTES:
        raise InputError(f"the route is {route!r}; choose {', '.join(ROUTES)}")
    if route == "features" and currents.metric.exponent != 2:
        raise InputError("feature vectors exist only for the exponent 2; leave out --route")
    norm_bounds = np.zeros((len(currents), 3))
    norm_bounds[:, SIZE] = currents.sizes
    if route != "direct" and currents.metric.exponent == 2:
        size = currents.sizes.mean()
        direct_cost = _KERNEL_COST * (len(currents.nodes) / len(currents)) ** 2
        # A direct sum also needs its shapes' norms, unless an earlier one did.
        work = _Work(pairs + len(currents), direct_cost, 4 * len(s) / np.clip(s[-1], size / 1000, size / 2) ** 2)
        costs = _costs(currents, work)
        if route == "features" or costs.min() < work.pairs * direct_cost:
            degree = int(costs.argmin())
            return _projected(currents, degree, _main_components(currents, degree, work), norm_bounds)
    return TaylorVectors(np.empty((0, 0)), norm_bounds)


def _entries(degree: int, dimension: int) -> int:
    return dimension * math.comb(degree + dimension, dimension)


def _costs(currents: Currents, work: _Work) -> Array:
    """The time that the vectors would take at each degree, with the direct sums that they would leave."""
    nodes = currents.nodes[np.random.default_rng(0).integers(len(currents.nodes), size=_PROBED_NODES)]
    squares, weights = lengths_of(nodes[:, :3]) ** 2, lengths_of(nodes[:, 3:])
    ratios = np.vstack([np.exp(-squares), squares / np.arange(1, _HIGHEST_DEGREE + 1)[:, None]])
    beyond = np.maximum(1 - np.cumsum(np.cumprod(ratios, axis=0), axis=0), 0)
    tails = np.sqrt(beyond) @ weights / weights.sum() * currents.sizes.mean()
    entries = np.array([_entries(degree, currents.dimension) for degree in range(_HIGHEST_DEGREE + 1)], float)
    training = min(len(currents), _MOST_TRAINING)
    rank = np.minimum(entries, training) / 2
    products = entries * (len(currents) * rank + 6 * training * rank) + 60 * rank**3
    making = _TAYLOR_COST * len(currents.nodes) * entries + _MATRIX_COST * products
    return making + _PAIR_COST * work.pairs * rank + work.fallback_cost(tails**2)


def _taylor(currents: Currents, shapes: Array, degree: int) -> tuple[Array, Array]:
    dimension = currents.dimension
    vectors, tails = np.empty((len(shapes), _entries(degree, dimension) // dimension, dimension)), np.empty(len(shapes))
    taylor_vectors(currents.nodes, currents.offsets, shapes, degree, vectors, tails)
    return vectors.reshape(len(shapes), -1), tails


def _main_components(currents: Currents, degree: int, work: _Work) -> Array:
    """Orthonormal columns, as many as pay for themselves."""
    shapes = np.random.default_rng(0).permutation(len(currents))[:_MOST_TRAINING]
    sample = _taylor(currents, shapes, degree)[0]
    wide = sample.shape[1] > len(sample)
    energies, axes = np.linalg.eigh(sample @ sample.T if wide else sample.T @ sample)
    left = np.cumsum(np.concatenate([[0], energies[:-1]]))[::-1] / len(sample)  # at each rank from 1
    if wide and len(sample) < len(currents):  # shapes outside the sample fit less well, the more so at a high rank
        left = left * (len(left) / np.arange(len(left), 0, -1)) ** 2
    each_rank = _PAIR_COST * work.pairs + _MATRIX_COST * len(currents) * sample.shape[1]
    rank = 1 + int(np.argmin(each_rank * np.arange(len(left)) + work.fallback_cost(np.abs(left))))
    return np.linalg.qr(sample.T @ axes[:, -rank:])[0] if wide else axes[:, -rank:].copy()


def _projected(currents: Currents, degree: int, basis: Array, norm_bounds: Array) -> TaylorVectors:
    entries, rank = basis.shape
    require_memory(8.0 * len(currents) * rank, "the feature vectors", "choose a larger --sigma, or --route direct")
    vectors = np.zeros((len(currents), LANES * math.ceil(rank / LANES)))

    def fill(rows: tuple[int, int]) -> None:
        block = slice(*rows)
        whole, tails = _taylor(currents, np.arange(*rows), degree)
        vectors[block, :rank] = whole @ basis
        norm_bounds[block, KEPT] = kept = lengths_of(vectors[block]) ** 2
        norm_bounds[block, LEFT] = np.sqrt(np.maximum(lengths_of(whole) ** 2 - kept, 0) + tails**2)

    thread_each(fill, chunks(len(currents), min(1024, _BLOCK_ENTRIES // entries)), "feature vectors")
    return TaylorVectors(vectors, norm_bounds)
