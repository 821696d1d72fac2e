"""A pairwise Gibbs process with a hard core and a square well, at a fixed density."""

import math
from dataclasses import dataclass, field

import numpy as np

from texinfer.core.parallel import progress
from texinfer.data import Array, Window
from texinfer.errors import InputError, require_positive
from texinfer.points.models.cluster import ball_volume, require_pattern_memory
from texinfer.points.models.model import PointModel

_DENSEST_PACKING = {1: 1.0, 2: math.pi / math.sqrt(12), 3: math.pi / math.sqrt(18)}


@dataclass(frozen=True)
class Gibbs(PointModel):
    """A fixed number of points that repel or attract in pairs, drawn on a torus.

    Attributes
    ----------
    intensity : float
        Points per unit volume.
    hard_core : float
        The least distance between two points, in the window's unit.
    reach, energy : float
        Each pair within `reach` weighs a pattern by exp(-`energy`), so a negative energy attracts.
    sweeps : int
        The number of Metropolis moves of every point.
    """

    kind: str = field(default="gibbs", init=False)
    intensity: float
    hard_core: float = 0.0
    reach: float = 0.0
    energy: float = 0.0
    sweeps: int = 200

    def __post_init__(self) -> None:
        require_positive(density=self.intensity, sweeps=self.sweeps)
        if not (math.isfinite(self.energy) and 0 <= self.hard_core < math.inf and 0 <= self.reach < math.inf):
            raise InputError("the Gibbs model needs a finite energy, and a hard core and a reach of 0 or more")
        if self.energy and self.reach <= self.hard_core:
            raise InputError("--energy acts between --hard-core and --reach; give a --reach beyond the hard core")
        if not (self.hard_core or self.reach):
            raise InputError("the Gibbs model has no interaction; give --hard-core, or --reach and --energy")

    def sample_box(self, box: Window, rng: np.random.Generator) -> Array:
        from texinfer.core.pairs.metropolis import sweep

        packing = self.intensity * ball_volume(self.hard_core / 2, box.dimension)
        if packing >= _DENSEST_PACKING[box.dimension]:
            raise InputError(f"the hard cores would fill {packing:.0%} of space; lower --hard-core or the density")
        reach = max(self.reach, self.hard_core)
        sides = np.maximum(box.sides, 4 * reach)  # so that no point meets its own surroundings round the torus
        require_pattern_memory(4 * self.intensity, Window.from_size(sides + 2 * reach))
        count = int(self.intensity * sides.prod() + rng.random())
        spacing = self.intensity ** (-1 / box.dimension)
        points, overlaps = rng.uniform(0, sides, (count, box.dimension)), 0
        points = points[np.lexsort((points // (4 * spacing)).T[::-1])]  # neighbours share the cache
        with progress("Gibbs sweeps", self.sweeps) as advance:
            for _ in range(self.sweeps if count else 0):
                steps = spacing * 10 ** rng.uniform(-1.5, 0.5, (count, 1))  # short in a crowd, long between crowds
                proposals = rng.normal(points, steps) % sides
                allowances = rng.exponential(size=count)
                points, overlaps = sweep(points, proposals, allowances, sides, self.hard_core, reach, self.energy)
                advance()
        if overlaps:
            raise InputError(
                f"hard cores that fill {packing:.0%} of space still overlap after {self.sweeps} sweeps; "
                "raise --sweeps, or lower --hard-core"
            )
        return points[(points < box.sides).all(axis=1)] + box.low
