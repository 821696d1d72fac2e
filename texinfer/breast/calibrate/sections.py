"""The statistics that the direct fit matches: of a scan, and of three planes from each of many simulated boxes."""

import functools
import math

import numpy as np

from texinfer.breast.compare import texture
from texinfer.breast.density_map import DensityMap
from texinfer.breast.ellipsoids import turns_by
from texinfer.breast.phantom.rough_border import smoothed
from texinfer.breast.rough import TILT, RoughShapes
from texinfer.core.voxels.rough import LANES, NOISE_LIMIT, SIZE_CLASSES, TABLE_SIZE, carve_sections
from texinfer.core.voxels.two_phase import count_sandwiches, count_unlike
from texinfer.data import Array
from texinfer.points.models.cluster import ClusterModel, in_unit_ball

FRACTION_SCALE, _SCALE = 0.02, 0.05  # the differences of the logs that count as one unit of misfit
LEVELS = (np.arange(TABLE_SIZE) + 0.5) / TABLE_SIZE

_NOISE_MARGIN, _NOISE_SHIFTS = 32, 192  # voxels: for the widest filter, and for each box to get its own part
_ORDERS = [(0, 1, 2), (1, 2, 0), (2, 0, 1)]


class Sections:
    """The statistics are ln(-ln p), then those of pairs, then those of triples, each over its scale."""

    def __init__(self, labels: Array, spacing: Array) -> None:
        self.shape, self.spacing = np.array(labels.shape), spacing
        lags = texture.fitted_lags(labels.shape, spacing)
        steps = texture.directions(3)[1]
        pairs = np.array([lag * step for step in steps for lag in lags if (2 * lag * abs(step) < self.shape).all()])
        triples = np.array([lag * step for step in steps[:3] for lag in lags if 2 <= lag <= step @ self.shape / 4])
        triple_lags, triple_rows = np.unique(triples.sum(axis=1), return_inverse=True)
        self._counts = len(pairs), len(triple_lags)
        self._pairs, self._triples, self._inside, scan = [], [], [], []
        for axis, order in enumerate(_ORDERS):
            flat = np.flatnonzero(pairs[:, axis] == 0)
            self._pairs.append((flat, np.ascontiguousarray(pairs[flat][:, order])))
            flat = triples[:, axis] == 0
            self._triples.append((triple_rows[flat], np.ascontiguousarray(triples[flat][:, order[1:]])))
            ones, inside = texture.bit_planes(labels.transpose(order), 2 * max(lags))
            self._inside.append(inside[:1])
            scan.append(ones)
        self.observed = self._statistics(scan)

    def simulated(
        self, boxes: "Boxes", centres: ClusterModel, shapes: RoughShapes, intensity_map: DensityMap | None
    ) -> Array:
        sizes = shapes.sizes(LEVELS)
        matrices = boxes.unit_matrices(shapes) * (sizes**2)[:, None, None]
        amplitudes = shapes.amplitudes(shapes.radius * sizes)
        weights, cell = (intensity_map.values, intensity_map.step) if intensity_map else (np.ones((1, 1, 1)), 1.0)
        offsets, children = boxes.offsets * (centres.radius or 0) / self.spacing, _children(centres)
        density, planes = (centres.kappa or centres.intensity) * float(self.spacing.prod()), []
        for axis, order in enumerate(_ORDERS):
            noise = boxes.noise(axis, *(shapes.grain / self.spacing)[list(order[1:])].tolist())
            ones = np.repeat(self._inside[axis], len(boxes.rows[axis]), axis=0)
            carve_sections(
                *(ones.view("<u2"), axis, self.shape, noise, boxes.rows[axis], density, bool(centres.kappa)),
                *(boxes.margins, children, offsets, matrices, amplitudes, weights, cell / self.spacing),
            )
            planes.append(ones)
        return self._statistics(planes)

    def _statistics(self, planes: list[Array]) -> Array:
        """Counts are pooled over the planes before any log is taken."""
        pairs, triples = (np.full((count, 2), 0.5) for count in self._counts)
        glandular = voxels = 0.0
        for ones, plane, (pair_rows, lags), (triple_rows, steps) in zip(
            planes, self._inside, self._pairs, self._triples, strict=True
        ):
            inside = np.repeat(plane, len(ones), axis=0)
            pairs[pair_rows] += count_unlike(ones, inside, lags, 1)
            # Each family of planes counts as if it filled the box, so that scan and simulations weigh the axes alike.
            area = float(np.bitwise_count(plane).sum()) * len(ones)
            np.add.at(triples, triple_rows, count_sandwiches(ones, inside, steps) * (self.shape.prod() / area))
            glandular, voxels = glandular + np.bitwise_count(ones).sum(), voxels + area
        p = (glandular + 0.5) / (voxels + 1)
        unlike = np.log(pairs[:, 0] / pairs[:, 1] / (2 * p * (1 - p)))
        sandwiches = np.log(triples[:, 0] / triples[:, 1])
        return np.concatenate([[math.log(-math.log(p)) / FRACTION_SCALE], unlike / _SCALE, sandwiches / _SCALE])


class Boxes:
    """The random numbers of `count` boxes. With them fixed, the statistics vary smoothly with the model."""

    def __init__(
        self, sections: Sections, count: int, models: list[tuple[ClusterModel, RoughShapes]], rng: np.random.Generator
    ) -> None:
        """Centres are drawn as far outside the box as the widest of `models` needs."""
        self._shape, self._spacing = sections.shape, sections.spacing
        self._turns, self.offsets = turns_by(rng.normal(0, TILT, (TABLE_SIZE, 3))), in_unit_ball(TABLE_SIZE, 3, rng)
        self._matrices: dict[bytes, Array] = {}
        self._white, self.rows = [], []
        for across, down, along in _ORDERS:
            sides = self._shape[[down, along]] + 2 * _NOISE_MARGIN + _NOISE_SHIFTS + LANES
            self._white.append(rng.standard_normal(sides, dtype=np.float32))
            starts = (_NOISE_MARGIN + rng.integers(_NOISE_SHIFTS, size=(count, 2))) @ [sides[1], 1]
            places = ((np.arange(count) + rng.random()) / count * self._shape[across]).astype(int)
            self.rows.append(np.column_stack([rng.integers(2**62, size=count), places, starts]))
        self.margins = np.max([self._reach(*model) for model in models], axis=0)
        self.noise = functools.cache(self._noise)

    def unit_matrices(self, shapes: RoughShapes) -> Array:
        """G G' in index units, for each turn of the mean ellipsoid."""
        body = shapes.axes * shapes.half_lengths
        if (key := body.tobytes()) not in self._matrices:
            axes = (self._turns.reshape(-1, 3) @ body).reshape(-1, 3, 3) / self._spacing[:, None]
            self._matrices[key] = np.einsum("nik,njk->nij", axes, axes, order="C")
        return self._matrices[key]

    def _noise(self, axis: int, down: float, along: float) -> Array:
        """A plane of a field with a separable filter is a plane of noise with the same filter."""
        return smoothed(self._white[axis], np.minimum([down, along], _NOISE_MARGIN / 3 - 0.1))

    def _reach(self, centres: ClusterModel, shapes: RoughShapes) -> Array:
        """How far from its parent an ellipsoid of each size class, or a smaller one, can reach along each axis."""
        sizes = shapes.sizes(LEVELS)
        grown = sizes * (1 + NOISE_LIMIT * shapes.amplitudes(shapes.radius * sizes))
        extents = np.sqrt(self.unit_matrices(shapes).diagonal(axis1=1, axis2=2)) * grown[:, None]
        largest = np.maximum.accumulate(extents)[np.array(SIZE_CLASSES[1:]) - 1]
        return largest + (centres.radius or 0) / self._spacing


def _children(centres: ClusterModel) -> Array:
    """For each size class, the distribution function of its number in a cluster. A Poisson centre has just one."""
    if not centres.kappa:
        return np.tile([0.0, 1.0], (len(SIZE_CLASSES) - 1, 1))
    from scipy import special

    means = centres.intensity / centres.kappa * np.diff(SIZE_CLASSES)[:, None] / TABLE_SIZE
    return np.asarray(special.pdtr(np.arange(int(means.max() + 10 * math.sqrt(means.max()) + 10)), means))
