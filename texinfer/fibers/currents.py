"""Shapes as sums of weighted tangents or normals at Gauss nodes, and the distance between them."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from texinfer.core.memory import require_memory
from texinfer.core.shapes.currents import place_nodes, squared_shape_distances
from texinfer.data import Array, FiberSet, Window, offsets_of
from texinfer.errors import InputError
from texinfer.fibers.geometry import Mesh, checked_mesh, lengths_of

# For segments, then for triangles.
_ERRORS = (5e-8, 1e-5)  # of a rule, in the kernel's norm, as a share of the element's length or area
_ROUGH_NODES = (32, 8)  # along one sigma, where an exponent below 2 gives the kernel a cusp

_BOUNDED_ORDERS = 12
_HIGHEST_ORDER = 2000


@dataclass(frozen=True)
class Metric:
    """The kernel exp(-|x - y|^exponent / (2 sigma^exponent)), and whether a shape differs from its reverse."""

    sigma: float
    exponent: float = 2.0
    oriented: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.sigma < math.inf:
            raise InputError(f"sigma is {self.sigma:g}; choose a positive length")
        if not 0 < self.exponent <= 2:
            raise InputError(
                f"the exponent is {self.exponent:g}, where the kernel gives no distance; choose one above 0, at most 2"
            )


@dataclass(frozen=True, eq=False)
class Currents:
    """The nodes of core.shapes.currents."""

    nodes: Array
    offsets: Array
    sizes: Array
    dimension: int
    metric: Metric
    norms: Array  # NaN until a kernel needs one

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def arrays(self) -> tuple[Array, Array, float, Array, bool]:
        return self.nodes, self.offsets, float(self.metric.exponent), self.norms, bool(self.metric.oriented)

    def distances(self, pairs: ArrayLike) -> Array:
        """The direct sum, for (k, 2) indices of shapes."""
        pairs = np.ascontiguousarray(pairs, dtype=np.int64)
        squares = np.empty(len(pairs))
        squared_shape_distances(*self.arrays, pairs, squares)
        return np.sqrt(np.maximum(squares, 0))


def as_currents(mesh: Mesh, centres: Array, metric: Metric) -> Currents:
    """The shapes, each moved so that its centre is the origin."""
    orders = _orders(mesh, metric)
    counts = orders**2 if mesh.is_surface else orders
    require_memory(60.0 * counts.sum(), f"a sum over {counts.sum():.3g} nodes", "choose a larger --sigma")
    rules = [
        _rule(order, mesh.is_surface) if order and used else np.empty((0, 3))
        for order, used in enumerate(np.bincount(orders))
    ]
    starts = offsets_of(np.array([len(rule) for rule in rules]))
    nodes = np.zeros((counts.sum(), 6))
    place_nodes(
        mesh.vertices, mesh.elements, mesh.owners, centres, orders, np.vstack(rules), starts, metric.sigma, nodes
    )
    offsets = offsets_of(np.bincount(mesh.owners, counts, len(centres)).astype(np.int64))
    return Currents(nodes, offsets, mesh.sizes, centres.shape[1], metric, np.full(len(centres), np.nan))


def currents_distance(
    a: ArrayLike, b: ArrayLike, *, sigma: float, exponent: float = 2.0, oriented: bool = False, centred: bool = True
) -> float:
    """The distance between two polylines as currents [1]_.

    Parameters
    ----------
    a, b : (m, 2) or (m, 3) array
        Their vertices.
    sigma, exponent : float
        The kernel is exp(-|x - y|^exponent / (2 sigma^exponent)), with sigma in the vertices' unit.
    oriented : bool
        If false, b runs the way that is nearer to a.
    centred : bool
        Move them to a common centre of mass first.

    Returns
    -------
    float
        In the vertices' unit.

    References
    ----------
    .. [1] Hansen, Waagepetersen, Svane, Sporring, Stephensen, Hasselholt and Sommer (2021), Currents and K-functions
       for Fiber Point Processes.

    Examples
    --------
    Under a wide kernel, lines of lengths 3 and 4 at right angles are 5 apart.

    >>> round(currents_distance([[0, 0], [3, 0]], [[0, 0], [0, 4]], sigma=1e4), 4)
    5.0
    """
    a, b = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    if a.ndim != 2 or a.shape[1:] != b.shape[1:] or a.shape[1] not in (2, 3):
        raise InputError(f"the polylines have shapes {a.shape} and {b.shape}; give rows of x, y or of x, y, z")
    anywhere = Window.from_size(np.ones(a.shape[1]))
    mesh = checked_mesh(FiberSet(np.vstack([a, b]), np.cumsum([0, len(a), len(b)]), anywhere))
    centres = mesh.centres() if centred else np.zeros((2, a.shape[1]))
    return float(as_currents(mesh, centres, Metric(sigma, exponent, oriented)).distances([[0, 1]])[0])


def _orders(mesh: Mesh, metric: Metric) -> Array:
    """How many Gauss nodes each element needs along an edge. One without length or area needs none."""
    spans = mesh.measures
    if mesh.is_surface:
        corners = mesh.vertices[mesh.elements]
        spans = lengths_of(corners - np.roll(corners, 1, axis=1)).max(axis=1) * (mesh.measures > 0)
    spans = spans / metric.sigma
    limits = _longest_spans(_ERRORS[mesh.is_surface])
    orders = np.searchsorted(limits, spans).astype(float)
    # The bound is far too cautious for long elements, whose need grows only with the waves that the kernel passes.
    long = spans > limits[-1]
    orders[long] = np.ceil(2 * spans[long]) + 6
    if metric.exponent < 2:
        orders = np.maximum(orders, np.ceil(_ROUGH_NODES[mesh.is_surface] * spans))
    if orders.max() > _HIGHEST_ORDER:
        raise InputError(f"sigma is {metric.sigma:g}, and an edge is {spans.max():.3g} times that; raise --sigma")
    return orders.astype(np.int64)


@functools.cache
def _longest_spans(error: float) -> Array:
    """For each order from 0, the longest edge in sigmas for which the remainder of Gauss's rule stays below `error`."""
    spans = [0.0]
    for n in range(1, _BOUNDED_ORDERS + 1):
        remainder = math.factorial(n) ** 4 / ((2 * n + 1) * math.factorial(2 * n) ** 3)
        derivative = math.sqrt(math.prod(range(1, 4 * n, 2)))  # the norm of the kernel's derivative of order 2n
        spans.append((error / (remainder * derivative)) ** (1 / (2 * n)))
    return np.array(spans)


@functools.cache
def _rule(order: int, triangle: bool) -> Array:
    """Rows of (step along the first edge, step along the last, weight); the weights add up to 1."""
    places, weights = np.polynomial.legendre.leggauss(order)
    along, weights = (places + 1) / 2, weights / 2
    if not triangle:
        return np.column_stack([along, np.zeros(order), weights])
    from scipy.special import roots_jacobi

    places, tapered = roots_jacobi(order, 1, 0)  # a square, with one side shrunk to a corner
    across = (places + 1) / 2
    columns = np.outer(1 - across, along), np.repeat(across, order), np.outer(tapered / 2, weights)
    return np.column_stack([column.ravel() for column in columns])
