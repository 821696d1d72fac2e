"""Edge-corrected sums over the close pairs of any pattern in one region."""

import math
from collections.abc import Sequence

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.pairs import distance_sums, edge_weights
from texinfer.core.pairs.cells import Cells, build_cells, listed_pairs
from texinfer.core.pairs.moments import empty_table
from texinfer.core.parallel import chunks, thread_count, thread_map
from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.points.windows.region import PairWeights, Region

CORRECTIONS = ("translation", "isotropic", "none")

_UNWEIGHTED = PairWeights(edge_weights.in_box, distance_sums.box_sums, ((1.0, 1.0, 1.0), 0.0))
_PAIRS_A_CHUNK = 1e6
_MOST_POINTS_A_CHUNK = 20_000
_KNOTS = 257


class WeightedPairs:
    """The pairs within `reach` under one edge correction, a chunk of first points at a time.

    A thin section shows only some directions at long distances. Beyond `limit`, a multiple of `step` if there is one,
    a pair therefore weighs one over the window's mean overlap in all directions (Ohser 1983), and not in its own.
    """

    def __init__(self, region: Region, correction: str, reach: float, step: float | None = None) -> None:
        if correction not in CORRECTIONS:
            raise InputError(f"there is no {correction} correction; choose from {', '.join(CORRECTIONS)}")
        if correction == "isotropic":
            self.weights = region.isotropic_weights()
        else:
            self.weights = region.translation_weights(reach) if correction == "translation" else _UNWEIGHTED
        self.reach, self.limit = reach, self.weights.limit
        if self.limit < reach and step:
            self.limit = step * math.ceil(self.limit / step)
        self._knots = np.geomspace(self.limit, reach, _KNOTS) if self.limit < reach else np.empty(0)
        self._overlaps = region.mean_overlap(self._knots) if self.limit < reach else np.empty(0)
        self._close_fraction = 2 * region.expected_pairs(1, reach)

    def chunks(self, count: int, pairs: float = _PAIRS_A_CHUNK) -> list[tuple[int, int]]:
        size = pairs / max(count / 2 * self._close_fraction, 1)
        return chunks(count, int(min(max(size, 16), _MOST_POINTS_A_CHUNK)))

    def listed(self, cells: Cells, rows: tuple[int, int]) -> tuple[Array, Array, Array, Array]:
        """The two indices among the sorted points, the distance and the inverse weight of each pair."""
        expected = (rows[1] - rows[0]) * len(cells.order) * self._close_fraction
        first, second, distances = listed_pairs(
            cells, self.reach, rows, ordered=self.weights.ordered, expected=expected
        )
        inverses = self.weights.listed(cells.points, first, second, distances, *self.weights.geometry)
        if self.limit < self.reach:
            far = distances > self.limit
            inverses[far] = self.weights.scale * self.mean_overlap(distances[far])
        return first, second, distances, inverses

    def mean_overlap(self, distances: Array) -> Array:
        """For distances beyond the limit. A pair where no direction of the average fits has no weight."""
        overlaps = np.interp(distances, self._knots, self._overlaps)
        return np.where(overlaps > 0, overlaps, np.inf)


class PairTable:
    """Sums of u, u d and u d^2 over ordered pairs, where u = weight / d^power and a pair far from the edge weighs 1.

    Row 0 holds coincident pairs, with u = weight. The other rows end at `edges[b, 1:]`: the multiples of `step` up to
    `reach` or just past it, and those multiples plus or minus `offsets[b]`, for pairs that go to a point of type b.
    """

    def __init__(
        self, region: Region, correction: str, *, step: float, reach: float, offsets: Sequence[float], power: int = 0
    ) -> None:
        needed = reach / step * (600 + 250 * len(offsets) ** 2 * thread_count())
        require_memory(needed, "so fine a grid of distances", "lower --steps or --bandwidth")
        steps = math.ceil(reach / step * (1 - 1e-12))
        self._fractions = np.array([sorted([offset / step % 1, 1 - offset / step % 1]) for offset in offsets])
        self.edges = step * np.array([np.append(0, np.arange(steps)[:, None] + [*cuts, 1]) for cuts in self._fractions])
        self.middles = np.pad((self.edges[:, :-1] + self.edges[:, 1:]) / 2, ((0, 0), (1, 0)))
        self._step, self._power = step, power
        self._pairs = WeightedPairs(region, correction, step * steps, step)

    def __call__(self, coordinates: Array, label: str | None = None) -> tuple[Array, int]:
        """The table of points that have no types, and the number of unordered pairs that coincide."""
        pairs, rows = self._pairs, self.edges.shape[1]
        if pairs.weights.summed is None:
            tables, coincident = self.typed(coordinates, None, None, label)
            return tables[0, 0], coincident
        if pairs.limit >= pairs.reach:
            return self._summed(coordinates, pairs.weights, rows, label)
        near = 3 * round(pairs.limit / self._step) + 1
        table, coincident = self._summed(coordinates, _UNWEIGHTED, rows, label)
        table[near:] /= pairs.mean_overlap(self.middles[0, near:])[:, None]
        table[:near] = self._summed(coordinates, pairs.weights, near, label)[0]
        return table, coincident

    def _summed(self, coordinates: Array, weights: PairWeights, rows: int, label: str | None) -> tuple[Array, int]:
        """The first so many rows, without listing the pairs."""
        cells, axis = build_cells(coordinates, self.edges[0, rows - 1]), (self._step, *self._fractions[0])

        def add(points: tuple[int, int]) -> tuple[Array, int]:
            assert weights.summed
            part = empty_table(rows + distance_sums.SPARE_ROWS)
            return part[:rows, :3], weights.summed(*cells.arrays, *points, *weights.geometry, axis, self._power, part)

        table, coincident = np.zeros((rows, 3)), 0
        for part, found in thread_map(add, self._pairs.chunks(len(coordinates)), label):
            table += part
            coincident += found
        copies = 1 if weights.ordered else 2
        return table * (copies * weights.scale), coincident * copies // 2

    def typed(
        self, coordinates: Array, types: Array | None, factors: Array | None, label: str | None = None
    ) -> tuple[Array, int]:
        """A table for each (from, to) pair of `types`, numbered from 0. Each point multiplies u by its factor."""
        cells, both_ways = build_cells(coordinates, self._pairs.reach), not self._pairs.weights.ordered
        count, (kinds, length) = len(coordinates), self.edges.shape
        types = np.zeros(count, np.int64) if types is None else types[cells.order].astype(np.int64)
        factors = np.ones(count) if factors is None else factors[cells.order]
        settings = (types, factors, both_ways, self._step, self._fractions, self._power)

        def add(rows: tuple[int, int]) -> tuple[Array, int]:
            part = empty_table(kinds, kinds, length + 1)
            first, second, distances, inverses = self._pairs.listed(cells, rows)
            return part[:, :, :-1, :3], distance_sums.typed_sums(first, second, distances, inverses, *settings, part)

        tables, coincident = np.zeros((kinds, kinds, length, 3)), 0
        # Short lists stay in the cache, but each chunk pays for its own tables.
        for part, found in thread_map(add, self._pairs.chunks(count, max(5e4, tables.size)), label):
            tables += part
            coincident += found
        return tables * self._pairs.weights.scale, coincident if both_ways else coincident // 2
