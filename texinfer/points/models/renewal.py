"""The gamma renewal process on a space-filling curve (Laporte, Clark and Arbel 2009)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, Window
from texinfer.errors import InputError, require_positive
from texinfer.points.models.model import PointModel

Fold = Callable[[Array], Array]  # from places on the line, in mean gaps, to offsets from the box's low corner

_GAPS_AT_ONCE = 1 << 16
_LEAST_IN_A_TILE = 256  # clusters or points: enough that the seams between tiles do not matter


@dataclass(frozen=True)
class GammaRenewal(PointModel):
    """Points with gamma gaps along a line, which is folded to fill the window.

    Attributes
    ----------
    intensity : float
        Points per unit volume.
    alpha : float
        The gaps' shape: below 1 the points cluster, 1 is Poisson, and above 1 they are regular.
    curve : {"hilbert", "raster"}
        The Hilbert curve folds the line alike in all directions. The raster cuts it into columns along the last axis.
    gap : float, optional
        The mean gap in a raster's column, in the window's unit. By default, the columns' width.
    """

    kind: str = field(default="gamma", init=False)
    intensity: float
    alpha: float = 1.0
    curve: str = "hilbert"
    gap: float | None = None

    def __post_init__(self) -> None:
        require_positive(density=self.intensity, alpha=self.alpha, gap=self.gap)
        if self.curve not in ("hilbert", "raster"):
            raise InputError(f"the curve is {self.curve!r}; it must be hilbert or raster")
        if self.gap and self.curve != "raster":
            raise InputError("--gap is the spacing along a raster; add --curve raster")

    def sample_box(self, box: Window, rng: np.random.Generator) -> Array:
        if self.gap and box.dimension == 1:
            raise InputError("in 1D the density sets the mean gap; leave out --gap")
        expected = self.intensity * math.prod(box.sides.tolist())
        size = 16 * box.dimension + 16
        require_memory(expected * size, f"a pattern of {expected:.3g} points", "choose a smaller --size or density")
        require_memory(10 / self.alpha * size, f"a cluster at alpha {self.alpha:g}", "choose a larger --alpha")
        length, fold = self._hilbert(box.sides) if self.curve == "hilbert" else self._raster(box.sides, rng)
        parts = [np.empty((0, box.dimension))]
        for places in _renewals(length, self.alpha, rng):
            points = fold(places)
            inside = np.logical_and.reduce([axis < side for axis, side in zip(points.T, box.sides, strict=True)])
            parts.append((points if inside.all() else points[inside]) + box.low)
        return np.concatenate(parts)

    def _hilbert(self, sides: Array) -> tuple[float, Fold]:
        """The curve fills the cube on the longest side, and the line skips its tiles that miss the box."""
        from texinfer.core.grids.hilbert import INDEX_BITS, hilbert_cells

        dimension, cube = len(sides), float(sides.max())
        order, children = INDEX_BITS // dimension, 1 << dimension
        tiles, level, in_a_tile = np.zeros(1, np.int64), 0, self.intensity * cube**dimension
        while level < order and in_a_tile * min(self.alpha, 1) / children >= _LEAST_IN_A_TILE:
            level, in_a_tile = level + 1, in_a_tile / children
            require_memory(64.0 * children * len(tiles), "the curve through so flat a box", "drop its thin side")
            tiles = (tiles[:, None] * children + np.arange(children)).ravel()
            tiles = tiles[(hilbert_cells(tiles, dimension, level) * (cube / 2**level) < sides).all(axis=1)]
        cells_in_a_tile = children ** (order - level)

        def fold(places: Array) -> Array:
            steps = (places * (cells_in_a_tile / in_a_tile)).astype(np.int64)
            tile, within = np.divmod(np.minimum(steps, len(tiles) * cells_in_a_tile - 1), cells_in_a_tile)
            return (hilbert_cells(tiles[tile] * cells_in_a_tile + within, dimension, order) + 0.5) * (cube / 2**order)

        return len(tiles) * in_a_tile, fold

    def _raster(self, sides: Array, rng: np.random.Generator) -> tuple[float, Fold]:
        """Points are uniform across their column, so that the density holds where the box cuts one."""
        across = len(sides) - 1
        gap = self.gap or self.intensity ** (-1 / len(sides))
        width = (self.intensity * gap) ** (-1 / max(across, 1))
        columns = np.ceil(sides[:-1] / width)
        length = float(columns.prod() * sides[-1] / gap)
        require_memory(length * 8, f"a raster of {length:.3g} points", "choose a larger --gap")
        strides = np.cumprod([1, *columns])[:-1]

        def fold(places: Array) -> Array:
            column, along = np.divmod(places * gap, sides[-1])
            cells = column[:, None] // strides % columns
            return np.column_stack([(cells + rng.random(cells.shape)) * width, along])

        return length, fold


def _renewals(length: float, alpha: float, rng: np.random.Generator) -> Iterator[Array]:
    """Places below `length` with gaps of mean 1, a batch at a time."""
    # The stationary start: the origin falls uniformly in a gap that is chosen by its length.
    start = rng.random() * rng.standard_gamma(alpha + 1) / alpha
    while start < length:
        gaps = rng.standard_gamma(alpha, int(min(length + 1 / alpha + 16, _GAPS_AT_ONCE))) / alpha
        places = start + np.concatenate([[0], gaps.cumsum()])
        yield places[: np.searchsorted(places[:-1], length)]
        start = places[-1]
