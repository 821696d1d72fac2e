"""Many simulated boxes like a scan, on common random numbers: their summaries vary smoothly with the centres' model."""

import math

import numpy as np

from texinfer.breast.compare import texture
from texinfer.breast.ellipsoids import grid_factors
from texinfer.breast.model import BreastModel
from texinfer.core.parallel import thread_map
from texinfer.core.voxels.two_phase import carve_packed, count_unlike
from texinfer.data import Array, Window
from texinfer.points.models.cluster import ClusterModel, in_unit_ball

_SHAPES = 20_000
_AXES = (1, 2, 0)  # rows run along x, as the long axes mostly do: fewer rows an ellipsoid
_EVERY = 2  # so many planes give the correlation


class Replicas:
    """A box's summary is its glandular fraction, followed by its correlation at each direction and lag."""

    def __init__(
        self, model: BreastModel, scan: Array, spacing: Array, widest: float, nipple: Array | None, seed: int
    ) -> None:
        """The marks' distributions stay those of `model`; only the centres vary. `widest` bounds the radius."""
        self.spacing, self.nipple, self.seed = spacing, nipple, seed
        self.model, self.size = model, spacing * scan.shape
        self.near = Window.from_size(self.size).grown(model.reach)
        self.space = self.near.grown(widest)
        rng = np.random.default_rng([seed, 0])
        self.offsets, self.marks = in_unit_ball(_SHAPES, 3, rng), model.sample_marks(_SHAPES, rng)
        self.factors = grid_factors(np.column_stack([np.zeros((_SHAPES, 3)), self.marks]), spacing, _AXES)
        lags = texture.short_lags(scan.shape)
        self.lags = np.ascontiguousarray(texture.lag_offsets(3, lags)[:, _AXES])
        self.length, self.voxels = len(scan), scan.size
        ones, self.inside = texture.bit_planes(scan.transpose(_AXES), max(lags))
        self.observed = self._summary(ones)

    def summaries(self, centres: ClusterModel, boxes: int) -> Array:
        return np.array(list(thread_map(lambda box: self._summary(self._volume(centres, box)), range(boxes))))

    def _summary(self, ones: Array) -> Array:
        fraction = min(max(np.bitwise_count(ones).sum() / self.voxels, 1e-4), 1 - 1e-4)
        unlike, pairs = count_unlike(ones, self.inside, self.lags, _EVERY).T
        return np.array([fraction, *texture.as_correlation(unlike / pairs, fraction)])

    def _volume(self, centres: ClusterModel, box: int) -> Array:
        positions, shapes = self._centres(centres, box)
        if self.nipple is None:
            factors = self.factors[shapes]
            factors[:, :3] += (positions / self.spacing)[:, _AXES]
        else:
            ellipsoids = self.model.aimed(np.column_stack([positions, self.marks[shapes]]), self.nipple, self.size)
            factors = grid_factors(ellipsoids, self.spacing, _AXES)
        ones = self.inside.copy()
        carve_packed(ones, factors, self.length)
        return ones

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
