"""A box as a window: its overlaps have a closed form."""

from collections.abc import Callable

import numpy as np

from texinfer.core.pairs import distance_sums, edge_weights
from texinfer.data import Array, Window
from texinfer.points.windows.region import PairWeights, Region, even_directions, in_three


class BoxRegion(Region):
    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return self.window.low + rng.random((count, self.dimension)) * self.sides

    def mean_overlap(self, distances: Array) -> Array:
        shrinkage = np.abs(even_directions(self.sides)[:, 3 - self.dimension :] / self.sides).T.copy()
        return np.array([np.maximum(1 - length * shrinkage, 0).prod(axis=0).mean() for length in distances])

    def translation_weights(self, reach: float) -> PairWeights:
        geometry = (tuple(in_three(self.sides, 1.0)), 1.0)
        return PairWeights(edge_weights.in_box, distance_sums.box_sums, geometry, self.volume, limit=self.sides.min())

    def isotropic_weights(self) -> PairWeights:
        geometry = (in_three(self.window.bounds, 0.0), self.dimension)
        return PairWeights(edge_weights.spheres_in_box, distance_sums.sphere_sums, geometry, ordered=True)

    def boundary_distances(self, coordinates: Array, enough: Array) -> Array:
        return distances_to_faces(self.window, coordinates)

    def gaussian_mass(self, sigma: float) -> Callable[[Array], Array]:
        from scipy.special import ndtr

        def mass(places: Array) -> Array:
            masses = np.ones(len(places))
            for values, (low, high) in zip(places.T, self.window.bounds, strict=True):
                masses *= ndtr((high - values) / sigma) - ndtr((low - values) / sigma)
            return masses

        return mass


def distances_to_faces(window: Window, coordinates: Array) -> Array:
    distances = np.full(len(coordinates), np.inf)
    for values, (low, high) in zip(coordinates.T, window.bounds, strict=True):
        np.minimum(distances, np.minimum(values - low, high - values), out=distances)
    return distances
