"""The sums behind K(t, s): which centres are neighbours, and how alike the shapes on them are."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from texinfer.core.pairs import edge_weights
from texinfer.core.pairs.cells import build_cells, listed_pairs
from texinfer.core.parallel import chunks, thread_map
from texinfer.core.shapes.shape_pairs import bin_shape_pairs, choose_pairs
from texinfer.data import Array
from texinfer.fibers.currents import Currents
from texinfer.fibers.features import plan_features
from texinfer.fibers.geometry import lengths_of
from texinfer.points.windows.region import PairWeights, Region

CORRECTIONS = ("translation", "none")

Pairs = tuple[Array, Array]  # as `choose_pairs` returns them

_UNWEIGHTED = PairWeights(edge_weights.in_box, None, ((1.0, 1.0, 1.0), 0.0))
_ROWS_AT_ONCE = 128
_PROBED_CENTRES = 300
_MOST_REMEMBERED = 4000  # shapes whose pairs' bins are kept between simulations: 32 MB


@dataclass(frozen=True, eq=False)
class Design:
    """What is counted, and how."""

    t: Array
    s: Array
    region: Region
    route: str
    weights: PairWeights
    chances: Array  # for each t, that a pair between it and the t before is counted
    seed: int = 0  # of the choice among pairs

    @classmethod
    def of(cls, t: Array, s: Array, region: Region, correction: str, route: str) -> Self:
        weights = region.translation_weights(t[-1]) if correction == "translation" else _UNWEIGHTED
        return cls(t, s, region, route, weights, np.ones(len(t)))

    @property
    def is_corrected(self) -> bool:
        return self.weights is not _UNWEIGHTED

    def sampling(self, pairs: Array, most: float, seed: int) -> Self:
        """The design for about `most` of these `pairs` at each t. The smallest counts are kept whole."""
        if pairs.sum() <= most:
            return self
        ordered = np.sort(pairs)
        cap = ((most - np.cumsum(ordered) + ordered) / np.arange(len(pairs), 0, -1)).max()
        return replace(self, chances=np.minimum(cap / np.maximum(pairs, 1), 1), seed=seed)


class Neighbours:
    """With the translation correction only the centres in the window take part; without it, all may be neighbours."""

    def __init__(self, centres: Array, design: Design, families: Array | None = None) -> None:
        """Centres of one family form no pair."""
        self._design, self._inside = design, design.region.contains(centres)
        members = np.flatnonzero(self._inside) if design.is_corrected else np.arange(len(centres))
        self._cells = build_cells(centres[members], design.t[-1])
        self._families = np.arange(len(centres)) if families is None else families
        self.members = members[self._cells.order]
        self.count = max(int(np.count_nonzero(self._inside)), 1)

    def estimated_pairs(self) -> float:
        """From a sample."""
        centres = self._cells.points.T
        probes = centres[np.random.default_rng(0).permutation(len(centres))[:_PROBED_CENTRES]]
        close = np.count_nonzero(lengths_of(probes[:, None] - probes) <= self._design.t[-1]) - len(probes)
        return (close + 1) / 2 * (len(centres) / max(len(probes), 1)) ** 2

    def lists(self) -> list[Callable[[], Pairs]]:
        """Functions that each list some of the pairs, since all at once may not fit in memory."""
        return [partial(self._pairs, rows) for rows in chunks(len(self.members), _ROWS_AT_ONCE)]

    def _pairs(self, rows: tuple[int, int]) -> Pairs:
        design, weights = self._design, self._design.weights
        expected = (rows[1] - rows[0]) * min(len(self.members), 1000)
        listed = listed_pairs(self._cells, design.t[-1], rows, ordered=False, expected=expected)
        overlaps = weights.listed(self._cells.points, *listed, *weights.geometry) / weights.scale
        centres = (self.members, self._families, self._inside)
        return choose_pairs(*listed, overlaps, *centres, design.t, design.chances, design.seed)


class PairCounter:
    """Bins pairs of one set of shapes by their distance, wherever they are put."""

    def __init__(self, currents: Currents, design: Design, pairs: float, repeated: bool = False) -> None:
        """About so many `pairs` will be binned. If they are `repeated`, small sets remember each result."""
        self._currents, self._design = currents, design
        remembered = len(currents) if repeated and len(currents) <= _MOST_REMEMBERED else 0
        self._known = np.full((remembered, remembered), -1, np.int16)
        self.features = plan_features(currents, min(pairs, remembered**2 / 2 or pairs), design.s, design.route)

    def sums(
        self, lists: Iterable[Callable[[], Pairs]], count: int, shape_at: Array | None = None, label: str | None = None
    ) -> tuple[Array, Array]:
        """The ordered pairs, and K for `count` centres. Both have a last column for any s.

        `shape_at` gives the shape on each centre, if that is not its own.
        """
        squares, size = self._design.s**2, (len(self._design.t), len(self._design.s) + 1, 2)
        shape_at = np.arange(len(self._currents)) if shape_at is None else shape_at
        shapes = (shape_at, *self._currents.arrays, self.features.vectors, self.features.norm_bounds, self._known)

        def part(listing: Callable[[], Pairs]) -> Array:
            (pairs, weights), bins = listing(), np.zeros(size)
            bin_shape_pairs(pairs, weights, *shapes, squares, bins)
            return bins

        bins = sum(thread_map(part, list(lists), label), np.zeros(size))
        pairs, weights = np.moveaxis(bins.cumsum(axis=0).cumsum(axis=1), 2, 0)
        weights[np.isinf(weights[:, -1])] = np.nan  # from a pair that spans the window
        return pairs.astype(np.int64), weights / count
