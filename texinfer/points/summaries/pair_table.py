"""Edge-corrected sums over the close pairs of any pattern in one region."""

import math

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.core.pairs import distance_sums
from texinfer.core.pairs.cells import build_cells
from texinfer.core.parallel import chunks, thread_map
from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.points.windows.region import PairWeights, Region

CORRECTIONS = ("translation", "isotropic", "none")

_UNWEIGHTED = PairWeights(distance_sums.box_sums, ((1.0, 1.0, 1.0), 0.0))
_PAIRS_A_CHUNK = 1e6
_MOST_POINTS_A_CHUNK = 20_000


class PairTable:
    """Sums of u, u d and u d^2 over ordered pairs, where u = weight / d^power and a pair far from the edge weighs 1.

    Row 0 holds coincident pairs, with u = weight. The other rows end at `edges[1:]`: the multiples of `step` up to
    `reach` or just past it, and those multiples plus or minus `offset`.
    """

    def __init__(
        self, region: Region, correction: str, *, step: float, reach: float, offset: float, power: int = 0
    ) -> None:
        if correction not in CORRECTIONS:
            raise InputError(f"there is no {correction} correction; choose from {', '.join(CORRECTIONS)}")
        require_memory(reach / step * 600, "so fine a grid of distances", "lower --steps or --bandwidth")
        steps = math.ceil(reach / step * (1 - 1e-12))
        first, second = sorted([offset / step % 1, 1 - offset / step % 1])
        self.edges = step * np.append(0, np.arange(steps)[:, None] + [first, second, 1])
        self._close_share = 2 * region.expected_pairs(1, self.edges[-1])
        self._axis = ((step, first, second), power)
        if correction == "isotropic":
            self._weights = region.isotropic_weights()
        elif correction == "translation":
            self._weights = region.translation_weights(self.edges[-1])
        else:
            self._weights = _UNWEIGHTED

    def __call__(self, coordinates: Array, label: str | None = None) -> tuple[Array, int]:
        """The table, and the number of unordered pairs that coincide."""
        cells = build_cells(coordinates, self.edges[-1])

        def add(rows: tuple[int, int]) -> tuple[Array, int]:
            part = np.zeros((len(self.edges) + 1, 3))
            return part[:-1], self._weights.kernel(*cells.arrays, *rows, *self._weights.geometry, *self._axis, part)

        count = len(coordinates)
        size = _PAIRS_A_CHUNK / max(count / 2 * self._close_share, 1)
        table, coincident = np.zeros((len(self.edges), 3)), 0
        for part, found in thread_map(add, chunks(count, int(min(max(size, 16), _MOST_POINTS_A_CHUNK))), label):
            table += part
            coincident += found
        copies = 1 if self._weights.ordered else 2
        return table * (copies * self._weights.scale), coincident * copies // 2
