"""A box as a window: its overlaps have a closed form."""

import numpy as np

from texinfer.core.pairs import distance_sums
from texinfer.data import Array
from texinfer.points.windows.region import PairWeights, Region, even_directions, in_three


class BoxRegion(Region):
    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return self.window.low + rng.random((count, self.dimension)) * self.sides

    def mean_overlap(self, distances: Array) -> Array:
        shrinkage = np.abs(even_directions(self.dimension)[:, 3 - self.dimension :] / self.sides).T.copy()
        return np.array([np.maximum(1 - length * shrinkage, 0).prod(axis=0).mean() for length in distances])

    def translation_weights(self, reach: float) -> PairWeights:
        return PairWeights(distance_sums.box_sums, (tuple(in_three(self.sides, 1.0)), 1.0), self.volume)

    def isotropic_weights(self) -> PairWeights:
        return PairWeights(distance_sums.sphere_sums, (in_three(self.window.bounds, 0.0), self.dimension), ordered=True)
