"""The share of a sphere's surface that lies in a box, in closed form, for many radii about one centre.

The share outside is that beyond each face, less that beyond each edge, plus that beyond each corner. By the
Gauss-Bonnet theorem a corner's area is half the sum of its three edges' areas plus a linear term, so only the edges
need arctangents. The loops over radii have no branches or library calls, and so run on vectors.
"""

import math

from texinfer.core.jit import helper, inline
from texinfer.data import Array

LEAST_SHARE = 1e-12  # below this, a sphere's share is the rounding error of zero

_TAN_1, _TAN_2, _TAN_3 = (math.tan(sixteenths * math.pi / 16) for sixteenths in (1, 2, 3))
_TINY = 1e-150


@inline
def _angle(y: float, x: float) -> float:
    """atan2(y, x) for y, x >= 0: turn to within pi / 16 of zero, where ten terms of the series reach 1e-16."""
    low, high = min(x, y), max(x, y, _TINY)
    tangent = 1.0 if low > _TAN_3 * high else _TAN_2 if low > _TAN_1 * high else 0.0
    turned = math.pi / 4 if low > _TAN_3 * high else math.pi / 8 if low > _TAN_1 * high else 0.0
    t = (low - tangent * high) / (high + tangent * low)
    square = t * t
    fourth = square * square
    even = 1 + fourth * (1 / 5 + fourth * (1 / 9 + fourth * (1 / 13 + fourth * (1 / 17))))
    odd = 1 / 3 + fourth * (1 / 7 + fourth * (1 / 11 + fourth * (1 / 15 + fourth * (1 / 19))))
    angle = turned + t * (even - square * odd)
    return math.pi / 2 - angle if y > x else angle


@helper
def shares_inside(faces: Array, dimension: int, radii: Array, count: int, inverses: Array, shares: Array) -> None:
    """Fill `shares` for the first `count` radii. `faces` (3, 2) holds the centre's distance to each face.

    As in the cell list, missing axes come first. `inverses` is scratch space.
    """
    largest = 0.0
    for k in range(count):
        largest = max(largest, radii[k])
    for k in range(count):
        inverses[k], shares[k] = 1 / max(radii[k], _TINY), 1.0
    for axis in range(3 - dimension, 3):
        for side in range(2):
            face = faces[axis, side]
            if face > largest:  # the short cut: no sphere meets this face, and so none meets its edges
                continue
            _cut_face(face, dimension, inverses, count, shares)
            for other in range(axis + 1, 3):
                for other_side in range(2):
                    second = faces[other, other_side]
                    if face * face + second * second > largest * largest:
                        continue
                    if dimension == 2:
                        _restore_corner(face, second, inverses, count, shares)
                    else:
                        third = 3 - axis - other
                        _restore_edge(face, second, faces[third, 0], faces[third, 1], inverses, count, shares)


@helper
def _cut_face(face: float, dimension: int, inverses: Array, count: int, shares: Array) -> None:
    if dimension == 3:
        for k in range(count):
            shares[k] -= max(1 - face * inverses[k], 0.0) / 2
    elif dimension == 2:
        for k in range(count):
            shares[k] -= _arccos(face * inverses[k]) / math.pi
    else:
        for k in range(count):
            shares[k] -= 0.5 if face * inverses[k] < 1 - 1e-15 else 0.0


@inline
def _arccos(a: float) -> float:
    return _angle(math.sqrt(max((1 - a) * (1 + a), 0.0)), a)


@helper
def _restore_corner(first: float, second: float, inverses: Array, count: int, shares: Array) -> None:
    """Give back the arc of a circle that two sides have both cut."""
    for k in range(count):
        overlap = _arccos(first * inverses[k]) + _arccos(second * inverses[k]) - math.pi / 2
        shares[k] += max(overlap, 0.0) / (2 * math.pi)


@helper
def _restore_edge(
    first: float, second: float, near_end: float, far_end: float, inverses: Array, count: int, shares: Array
) -> None:
    """Give back the area that two faces have both cut, less this edge's part in the corners at its ends."""
    for k in range(count):
        a, b = min(first * inverses[k], 1.0), min(second * inverses[k], 1.0)
        height = math.sqrt(max(1 - a * a - b * b, 0.0))
        half_area = _angle(height, a * b) - a * _angle(height, b) - b * _angle(height, a)
        in_corner = half_area - math.pi / 3 + (a + b) * (math.pi / 4)
        corners = (1.0 if near_end * inverses[k] < height else 0.0) + (1.0 if far_end * inverses[k] < height else 0.0)
        shares[k] += (2 * half_area - corners * in_corner) * (1 / (4 * math.pi))
