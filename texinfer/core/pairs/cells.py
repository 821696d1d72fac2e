"""The cell list: which points may lie within a reach of one another, in one to three dimensions.

Points are sorted into columns along the last axis, and each column into thin cells. The candidates near a point are
then a few runs of consecutive points, which loops can read as vectors. Missing axes are zeros, put first.
"""

import math
from typing import NamedTuple

import numpy as np

from texinfer.core.jit import inline, kernel
from texinfer.data import Array

CELLS = "f8[:, ::1], i8[::1], f8[:, ::1]"  # the signature of `Cells.arrays`
MOST_RUNS = 121  # rows of the scratch array that `neighbour_runs` fills

_LOW, _WIDTH, _COUNT, _REACH = range(4)  # rows of the grid
_WORTHWHILE_RUN = 24  # points; narrower columns hug the ball better, but each run has a fixed cost


class Cells(NamedTuple):
    points: Array  # (3, n), sorted by cell
    starts: Array  # cell c holds points starts[c] to starts[c + 1]
    grid: Array
    order: Array  # sorted point i is the caller's point order[i]

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.points, self.starts, self.grid


def build_cells(coordinates: Array, reach: float) -> Cells:
    """Sort (n, d) finite coordinates, to find neighbours within a positive `reach`."""
    return Cells(*_sort(np.ascontiguousarray(coordinates, dtype=float), float(reach)))


def close_pairs(coordinates: Array, reach: float) -> tuple[Array, Array, Array]:
    """The two indices and the distance of every unordered pair within `reach`. For few pairs: it stores them."""
    cells = build_cells(coordinates, reach)
    first, second, distances = listed_pairs(cells, reach, (0, len(coordinates)), ordered=False, expected=0)
    return cells.order[first], cells.order[second], distances


def listed_pairs(
    cells: Cells, reach: float, rows: tuple[int, int], *, ordered: bool, expected: float
) -> tuple[Array, Array, Array]:
    """As `close_pairs`, for the pairs whose first point is in the range `rows`. The indices are of sorted points."""
    room = int(1.2 * expected)
    while True:
        first, second, squares = np.empty(room + 1, np.int64), np.empty(room + 1, np.int64), np.empty(room + 1)
        count = _list_pairs(*cells.arrays, *rows, ordered, reach, first, second, squares)
        if count <= room:
            return first[:count], second[:count], np.sqrt(squares[:count], out=squares[:count])
        room = count


def nearest_distances(targets: Array, reach: float, start: float, queries: Array | None = None) -> Array:
    """The distance from each query to the nearest target, or infinity beyond `reach`.

    Without `queries`, from each target to the nearest other. The search begins at the distance `start`, and widens.
    Queries are found fastest when neighbours follow one another.
    """
    radius = min(start, reach)
    cells = build_cells(targets, radius)
    if queries is None:
        places, left = cells.points, cells.order
    else:
        places, left = np.zeros((3, len(queries))), np.arange(len(queries))
        places[3 - queries.shape[1] :] = queries.T
    distances = np.full(len(left), np.inf)
    while True:
        found = _nearest(*cells.arrays, places, queries is None)
        missed = found > radius * (1 + 1e-12)
        found[missed] = np.inf
        distances[left] = found
        if radius >= reach or not missed.any():
            return distances
        places, left, radius = np.ascontiguousarray(places[:, missed]), left[missed], min(3 * radius, reach)
        cells = build_cells(targets, radius)


@inline
def _cell(grid: Array, axis: int, position: float) -> int:
    return int(min(max((position - grid[_LOW, axis]) / grid[_WIDTH, axis], 0.0), grid[_COUNT, axis] - 1))


@inline
def _gap(grid: Array, axis: int, cell: int, position: float) -> float:
    below = grid[_LOW, axis] + cell * grid[_WIDTH, axis] - position
    return max(below, -below - grid[_WIDTH, axis], 0.0)


@inline
def neighbour_runs(points: Array, starts: Array, grid: Array, i: int, first: int, runs: Array) -> int:
    """Fill `runs` with (start, stop) ranges that hold every point from `first` on within reach of point i.

    Returns their number. They hold some farther points too. `first` is i + 1 to meet each pair once, or 0 to meet
    all neighbours, and i itself.
    """
    x, y, z, reach = points[0, i], points[1, i], points[2, i], grid[_REACH, 0]
    rows, depth = int(grid[_COUNT, 1]), int(grid[_COUNT, 2])
    near, far = _cell(grid, 1, y - reach), _cell(grid, 1, y + reach)
    found = 0
    for a in range(_cell(grid, 0, x if first > i else x - reach), _cell(grid, 0, x + reach) + 1):
        left = reach * reach - _gap(grid, 0, a, x) ** 2
        for b in range(near, far + 1):
            column = (a * rows + b) * depth
            room = left - _gap(grid, 1, b, y) ** 2
            if room >= 0 and starts[column + depth] > first:
                half = math.sqrt(room)
                runs[found, 0] = max(starts[column + _cell(grid, 2, z - half)], first)
                runs[found, 1] = starts[column + _cell(grid, 2, z + half) + 1]
                found += runs[found, 0] < runs[found, 1]
    return found


@inline
def _lay_grid(coordinates: Array, reach: float) -> Array:
    count, dimension = coordinates.shape
    grid, sides, largest = np.zeros((4, 3)), np.zeros(3), 0.0
    for axis in range(dimension if count else 0):
        low, high = math.inf, -math.inf
        for i in range(count):
            low, high = min(low, coordinates[i, axis]), max(high, coordinates[i, axis])
        grid[_LOW, 3 - dimension + axis], sides[3 - dimension + axis] = low, high - low
        largest = max(largest, abs(low), abs(high))
    reach += 1e-9 * reach + 1e-14 * largest  # so that rounding loses no pair
    # When nearly every pair is in reach, one column gives the longest runs.
    width = reach / 4 if reach < 0.75 * max(sides[0], sides[1]) else 2 * reach
    while True:
        columns = max(sides[0] // width, 1.0) * max(sides[1] // width, 1.0)
        run = count / columns * min(2 * reach / sides[2], 1.0)
        if columns == 1 or (columns <= count / 2 if width >= reach else run >= _WORTHWHILE_RUN):
            break
        width *= 2
    for axis in range(3):
        cells = sides[axis] // width if axis < 2 else min(8 * sides[2] // reach, count // columns)
        grid[_COUNT, axis] = max(cells, 1.0)
        grid[_WIDTH, axis] = max(sides[axis] / grid[_COUNT, axis], reach / 8)
        grid[_REACH, axis] = reach
    return grid


@kernel(f"Tuple(({CELLS}, i8[::1]))(f8[:, ::1], f8)")
def _sort(coordinates: Array, reach: float) -> tuple[Array, Array, Array, Array]:
    count, dimension = coordinates.shape
    grid = _lay_grid(coordinates, reach)
    starts = np.zeros(int(grid[_COUNT, 0] * grid[_COUNT, 1] * grid[_COUNT, 2]) + 2, np.int64)
    homes = np.zeros(count, np.int64)
    for i in range(count):
        for axis in range(3 - dimension, 3):
            homes[i] = homes[i] * int(grid[_COUNT, axis]) + _cell(grid, axis, coordinates[i, axis - 3 + dimension])
        starts[homes[i] + 2] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    points, order = np.zeros((3, count)), np.zeros(count, np.int64)
    for i in range(count):
        place = starts[homes[i] + 1]
        starts[homes[i] + 1] += 1
        order[place] = i
        for axis in range(dimension):
            points[3 - dimension + axis, place] = coordinates[i, axis]
    return points, starts[:-1], grid, order


@inline
def squared_distance(points: Array, i: int, j: int) -> float:
    return (points[0, j] - points[0, i]) ** 2 + (points[1, j] - points[1, i]) ** 2 + (points[2, j] - points[2, i]) ** 2


@kernel(f"i8({CELLS}, i8, i8, b1, f8, i8[::1], i8[::1], f8[::1])")
def _list_pairs(
    points: Array,
    starts: Array,
    grid: Array,
    start: int,
    stop: int,
    ordered: bool,
    reach: float,
    first: Array,
    second: Array,
    squares: Array,
) -> int:
    """Count the pairs, and store as many as there is room for. The last place is scratch space."""
    runs = np.zeros((MOST_RUNS, 2), np.int64)
    count, last, farthest = 0, len(squares) - 1, reach * reach * (1 + 1e-15)
    for i in range(start, stop):
        for run in range(neighbour_runs(points, starts, grid, i, 0 if ordered else i + 1, runs)):
            for j in range(runs[run, 0], runs[run, 1]):
                square, place = squared_distance(points, i, j), np.uint64(min(count, last))
                first[place], second[place], squares[place] = i, j, square
                count += (square <= farthest) & (j != i)
    return count


@kernel(f"f8[::1]({CELLS}, f8[:, ::1], b1)")
def _nearest(points: Array, starts: Array, grid: Array, places: Array, among_points: bool) -> Array:
    """A place that is among the points is nearest to itself, and so takes the second least distance."""
    runs, distances = np.zeros((MOST_RUNS, 2), np.int64), np.zeros(places.shape[1])
    for i in range(places.shape[1]):
        x, y, z = places[0, i], places[1, i], places[2, i]
        least = second = math.inf
        for run in range(neighbour_runs(places, starts, grid, i, 0, runs)):
            for j in range(np.uint64(runs[run, 0]), np.uint64(runs[run, 1])):
                square = (points[0, j] - x) ** 2 + (points[1, j] - y) ** 2 + (points[2, j] - z) ** 2
                least, second = min(least, square), min(second, max(least, square))
        distances[i] = math.sqrt(second if among_points else least)
    return distances
