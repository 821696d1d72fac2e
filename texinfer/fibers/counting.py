"""The sums behind K(t, s), for shapes on their own centres or on one another's."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from texinfer.core.pairs.cells import build_cells
from texinfer.core.parallel import chunks, thread_map
from texinfer.core.shapes.shape_pairs import bin_shape_pairs
from texinfer.data import Array, Window
from texinfer.fibers.currents import Currents
from texinfer.fibers.features import plan_features
from texinfer.fibers.geometry import lengths_of
from texinfer.points.windows.region import in_three

CORRECTIONS = ("translation", "none")

_ROWS_AT_ONCE = 128
_PROBED_CENTRES = 300
_MOST_REMEMBERED = 4000  # shapes whose pairs' bins are kept between permutations: 32 MB


@dataclass(frozen=True, eq=False)
class Design:
    """What is counted, and how."""

    t: Array
    s: Array
    window: Window
    correction: str
    route: str


class PairCounter:
    """With the translation correction only the shapes in the window take part; without it, all may be neighbours."""

    def __init__(
        self, currents: Currents, centres: Array, design: Design, families: Array | None = None, rounds: int = 1
    ) -> None:
        """Shapes of one family form no pair. `rounds` is how often `sums` will be called."""
        inside, translated = design.window.contains(centres), design.correction == "translation"
        members = np.flatnonzero(inside) if translated else np.arange(len(centres))
        self._cells = build_cells(centres[members], design.t[-1])
        self.shapes = members[self._cells.order]  # the shape at each of the sorted centres
        self._places = (
            self.shapes if families is None else families[self.shapes],
            inside[self.shapes].astype(np.int64),
            in_three(translated / design.window.sides, 0.0),
        )
        self._inside = max(int(np.count_nonzero(inside)), 1)
        self._currents, self._design = currents, design
        remembered = len(centres) if rounds > 1 and len(centres) <= _MOST_REMEMBERED else 0
        self._known = np.full((remembered, remembered), -1, np.int16)
        pairs = rounds * _pairs_within(centres[members], design.t[-1])
        self.features = plan_features(currents, min(pairs, remembered**2 / 2 or pairs), design.s, design.route)

    def sums(self, shapes: Array, label: str | None = None) -> tuple[Array, Array]:
        """The ordered pairs, and K, with `shapes` on the sorted centres. Both have a last column for any s."""
        t, squares = self._design.t, self._design.s**2
        places = (*self._cells.arrays, shapes, *self._places)
        distances = (*self._currents.arrays, self.features.vectors, self.features.norm_bounds, self._known)

        def part(rows: tuple[int, int]) -> Array:
            bins = np.zeros((len(t), len(squares) + 1, 2))
            arguments: list[Any] = [*places, *distances, t, squares, *rows, bins]
            bin_shape_pairs(*arguments)
            return bins

        bins = sum(thread_map(part, chunks(len(shapes), _ROWS_AT_ONCE), label), np.zeros((len(t), len(squares) + 1, 2)))
        pairs, weights = np.moveaxis(bins.cumsum(axis=0).cumsum(axis=1), 2, 0)
        weights[np.isinf(weights[:, -1])] = np.nan  # from a pair that spans the window
        return pairs.astype(np.int64), weights / self._inside


def _pairs_within(centres: Array, reach: float) -> float:
    """An estimate, from a sample."""
    probes = centres[np.random.default_rng(0).permutation(len(centres))[:_PROBED_CENTRES]]
    close = np.count_nonzero(lengths_of(probes[:, None] - probes) <= reach) - len(probes)
    return (close + 1) / 2 * (len(centres) / max(len(probes), 1)) ** 2
