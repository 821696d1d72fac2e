"""Many simulated boxes like a scan, on common random numbers: their summaries vary smoothly with the centres' model."""

import math

import numpy as np

from texinfer.breast import texture
from texinfer.breast.ellipsoids import aimed_at, grid_factors
from texinfer.breast.model import BreastModel
from texinfer.core.parallel import thread_map
from texinfer.core.raster import carve
from texinfer.data import Array, Window
from texinfer.points.cluster import ClusterModel, in_unit_ball

_SHAPES = 20_000


def summarise(labels: Array) -> Array:
    """The glandular fraction, followed by the correlation at each direction and lag."""
    fraction = min(max(np.count_nonzero(labels) / labels.size, 1e-4), 1 - 1e-4)
    lags = texture.short_lags(labels.shape)
    return np.array([fraction, *texture.phase_correlation(labels, fraction, lags, every=2).ravel()])


class Replicas:
    def __init__(
        self, model: BreastModel, shape: tuple[int, ...], spacing: Array, widest: float, nipple: Array | None, seed: int
    ) -> None:
        """The marks are `model`'s for good. No cluster radius may exceed `widest`."""
        self.shape, self.spacing, self.nipple, self.seed = shape, spacing, nipple, seed
        self.near = Window.from_size(spacing * shape).grown(model.reach)
        self.space = self.near.grown(widest)
        rng = np.random.default_rng([seed, 0])
        self.offsets, self.marks = in_unit_ball(_SHAPES, 3, rng), model.sample_marks(_SHAPES, rng)
        self.factors = grid_factors(np.column_stack([np.zeros((_SHAPES, 3)), self.marks]), spacing)

    def summaries(self, centres: ClusterModel, boxes: int) -> Array:
        return np.array(list(thread_map(lambda box: summarise(self.volume(centres, box)), range(boxes))))

    def volume(self, centres: ClusterModel, box: int) -> Array:
        positions, shapes = self._centres(centres, box)
        if self.nipple is None:
            factors = self.factors[shapes]
            factors[:, :3] += positions / self.spacing
        else:
            factors = grid_factors(
                aimed_at(self.nipple, np.column_stack([positions, self.marks[shapes]])), self.spacing
            )
        volume = np.ones(self.shape, np.uint8)
        carve(volume, factors, 0, len(volume))
        return volume

    def _centres(self, centres: ClusterModel, box: int) -> tuple[Array, Array]:
        """Parents arrive in a fixed order, and a higher kappa only admits more of them."""
        rate = centres.kappa or centres.intensity
        expected = rate * self.space.volume
        draws = np.random.default_rng([self.seed, 1, box]).random((int(expected + 8 * math.sqrt(expected) + 20), 6))
        draws = draws[-np.log1p(-draws[:, 0]).cumsum() < expected]
        counts = (
            _poisson_quantiles(centres.intensity / rate, draws[:, 1]) if centres.kappa else np.ones(len(draws), int)
        )
        parent = np.repeat(np.arange(len(draws)), counts)
        birth_order = np.arange(len(parent)) - (counts.cumsum() - counts)[parent]
        shapes = ((draws[parent, 2] * _SHAPES).astype(int) + birth_order) % _SHAPES
        positions = self.space.low + draws[parent, 3:] * self.space.sides + (centres.radius or 0) * self.offsets[shapes]
        near = self.near.contains(positions)
        return positions[near], shapes[near]


def _poisson_quantiles(mean: float, levels: Array) -> Array:
    counts = np.arange(1, int(mean + 10 * math.sqrt(mean) + 10))
    log_masses = np.concatenate([[0], np.log(mean / counts).cumsum()]) - mean
    return np.searchsorted(np.exp(log_masses).cumsum(), levels)
