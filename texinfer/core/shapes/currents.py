"""Shapes as currents: their quadrature nodes, inner products and Taylor vectors.

A node is a row of six: its position in units of sigma, then its weighted tangent or normal. Shape a has the nodes
`nodes[offsets[a] : offsets[a + 1]]`. In 2D, both third components are zero.
"""

import math

import numpy as np

from texinfer.core.jit import helper, kernel
from texinfer.data import Array

CURRENTS = "f8[:, ::1], i8[::1], f8"  # nodes, offsets, the kernel's exponent


@kernel("void(f8[:, ::1], i8[:, ::1], i8[::1], f8[:, ::1], i8[::1], f8[:, ::1], i8[::1], f8, f8[:, ::1])")
def place_nodes(
    vertices: Array,
    elements: Array,
    owners: Array,
    centres: Array,
    orders: Array,
    rules: Array,
    rule_starts: Array,
    sigma: float,
    nodes: Array,
) -> None:
    """Fill `nodes`, zeros so far, from segments or triangles that are each moved by their owner's centre.

    The rule of order n starts at row `rule_starts[n]` of `rules`: steps along the first and last edge, and a weight.
    """
    node = 0
    for element in range(len(elements)):
        a, b, c = elements[element, 0], elements[element, 1], elements[element, -1]
        first, last = rule_starts[orders[element]], rule_starts[orders[element] + 1]
        for axis in range(vertices.shape[1]):
            origin = vertices[a, axis] - centres[owners[element], axis]
            along, across = vertices[b, axis] - vertices[a, axis], vertices[c, axis] - vertices[a, axis]
            vector = along
            if elements.shape[1] == 3:
                u, v = (axis + 1) % 3, (axis + 2) % 3
                vector = (vertices[b, u] - vertices[a, u]) * (vertices[c, v] - vertices[a, v]) / 2
                vector -= (vertices[b, v] - vertices[a, v]) * (vertices[c, u] - vertices[a, u]) / 2
            for row in range(first, last):
                nodes[node + row - first, axis] = (origin + rules[row, 0] * along + rules[row, 1] * across) / sigma
                nodes[node + row - first, 3 + axis] = rules[row, 2] * vector
        node += last - first


@helper
def inner_product(nodes: Array, offsets: Array, exponent: float, a: int, b: int) -> float:
    total = 0.0
    for i in range(offsets[a], offsets[a + 1]):
        x, y, z = nodes[i, 0], nodes[i, 1], nodes[i, 2]
        field_x = field_y = field_z = 0.0
        for j in range(np.uint64(offsets[b]), np.uint64(offsets[b + 1])):  # unsigned, so no test for wrapping round
            apart = (nodes[j, 0] - x) ** 2 + (nodes[j, 1] - y) ** 2 + (nodes[j, 2] - z) ** 2
            if exponent != 2:
                apart = math.sqrt(apart) if exponent == 1 else apart ** (exponent / 2)
            nearness = math.exp(-0.5 * apart)
            field_x += nearness * nodes[j, 3]
            field_y += nearness * nodes[j, 4]
            field_z += nearness * nodes[j, 5]
        total += field_x * nodes[i, 3] + field_y * nodes[i, 4] + field_z * nodes[i, 5]
    return total


@helper
def squared_shape_distance(
    nodes: Array, offsets: Array, exponent: float, norms: Array, oriented: bool, a: int, b: int
) -> float:
    """`norms` keeps each <a, a>, and is NaN until that is needed. Threads that race for one write the same value."""
    for shape in (a, b):
        if math.isnan(norms[shape]):
            norms[shape] = inner_product(nodes, offsets, exponent, shape, shape)
    inner = inner_product(nodes, offsets, exponent, min(a, b), max(a, b))
    return norms[a] + norms[b] - 2 * (inner if oriented else abs(inner))


@kernel(f"void({CURRENTS}, f8[::1], b1, i8[:, ::1], f8[::1])")
def squared_shape_distances(
    nodes: Array, offsets: Array, exponent: float, norms: Array, oriented: bool, pairs: Array, squares: Array
) -> None:
    for pair in range(len(pairs)):
        a, b = pairs[pair, 0], pairs[pair, 1]
        squares[pair] = squared_shape_distance(nodes, offsets, exponent, norms, oriented, a, b)


# The order of these sums is free: the vectors only bound distances, with room for rounding.
@kernel("void(f8[:, ::1], i8[::1], i8[::1], i8, f8[:, :, ::1], f8[::1])", fastmath={"reassoc", "contract"})
def taylor_vectors(nodes: Array, offsets: Array, shapes: Array, degree: int, vectors: Array, tails: Array) -> None:
    """Fill (shape, multi-index, axis) `vectors` up to `degree`, and `tails` with a bound on the norm of the rest."""
    dimension, most = vectors.shape[2], 0
    for shape in shapes:
        most = max(most, offsets[shape + 1] - offsets[shape])
    powers, weights, partial = np.zeros((3, degree + 1, most)), np.zeros((3, most)), np.zeros((3, most))
    shrink = np.ones(degree + 2)
    for k in range(1, degree + 2):
        shrink[k] = 1 / math.sqrt(k)
    for row in range(len(shapes)):
        first = offsets[shapes[row]]
        count = offsets[shapes[row] + 1] - first
        tails[row] = 0.0
        for n in range(count):
            node = first + n
            radius = math.sqrt(nodes[node, 0] ** 2 + nodes[node, 1] ** 2 + nodes[node, 2] ** 2)
            fading = math.exp(-0.5 * radius * radius)
            for axis in range(3):
                weights[axis, n], power = fading * nodes[node, 3 + axis], 1.0
                for k in range(degree + 1):
                    powers[axis, k, n] = power
                    power *= nodes[node, axis] * shrink[k + 1]
            # A node's squared norm is spread over the degrees as a Poisson law with the mean radius^2.
            term, kept = fading, 0.0
            for k in range(degree + 1):
                kept += term * term
                term *= radius * shrink[k + 1]
            weight = nodes[node, 3] ** 2 + nodes[node, 4] ** 2 + nodes[node, 5] ** 2
            tails[row] += math.sqrt(weight * (max(1 - kept, 0.0) + 1e-13))
        index = 0
        for i in range(degree + 1 if dimension == 3 else 1):
            for j in range(degree + 1 - i):
                for axis in range(3):
                    for n in range(count):
                        partial[axis, n] = weights[axis, n] * powers[2, i, n] * powers[1, j, n]
                for k in range(degree + 1 - i - j):
                    x = y = z = 0.0
                    for n in range(count):
                        x += partial[0, n] * powers[0, k, n]
                        y += partial[1, n] * powers[0, k, n]
                        z += partial[2, n] * powers[0, k, n]
                    vectors[row, index, 0], vectors[row, index, 1] = x, y
                    if dimension == 3:
                        vectors[row, index, 2] = z
                    index += 1
