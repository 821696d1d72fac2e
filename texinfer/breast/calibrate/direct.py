"""The direct fit: rough ellipsoids, adjusted until simulated planes have the scan's two- and three-point statistics."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from texinfer.breast.calibrate.sections import FRACTION_SCALE, LEVELS, Boxes, Sections
from texinfer.breast.density_map import DensityMap, local_probit
from texinfer.breast.model import mean_voxel, zoom_of
from texinfer.breast.rough import RoughModel, RoughShapes, rough_model
from texinfer.core.parallel import Advance, progress, thread_map
from texinfer.data import Array
from texinfer.errors import InputError
from texinfer.points.models.cluster import ClusterModel, ball_volume, poisson_model

_THINNEST = 12  # voxels
_STEPS, _AVERAGED, _DAMPING, _LONGEST_STEP, _SLOPE_MEMORY = 12, 4, 4.0, 0.7, 0.6
_SLOPE_BOXES, _RESIDUAL_BOXES, _FINAL_BOXES, _SMALL_BOX = 24, 144, 600, 64**3
_CLUSTERS_WIN = 1.5  # if the Poisson model's misfit is this many times theirs

# An orthonormal basis of the symmetric matrices with trace 0.
_STRETCHES = np.array(
    [
        np.diag([1, -1, 0]) / math.sqrt(2),
        np.diag([1, 1, -2]) / math.sqrt(6),
        *((np.outer(a, b) + np.outer(b, a)) / math.sqrt(2) for a, b in np.eye(3)[[[0, 1], [0, 2], [1, 2]]]),
    ]
)


@dataclass(frozen=True)
class DirectFit:
    model: RoughModel
    misfit: float  # the sum of squared, scaled differences from the scan
    map_gain: float | None


def fit_directly(labels: Array, spacing: Array, density_map: bool, seed: int) -> DirectFit:
    """With a map the centres are Poisson. Without one, clusters are fitted too, and kept if they match much better."""
    if min(labels.shape) < _THINNEST:
        raise InputError(f"the direct fit needs {_THINNEST} voxels on each axis, not {min(labels.shape)}")
    sections = Sections(labels, spacing)
    probit = local_probit(labels, spacing) if density_map else None
    kinds = [False] if density_map else [False, True]
    with progress("Fitting", (_STEPS + 1) * len(kinds)) as advance:
        fits = [
            _search(sections, _Family(float(labels.mean()), spacing, clustered, probit), [seed, 6, clustered], advance)
            for clustered in kinds
        ]
    return fits[-1] if fits[0].misfit > _CLUSTERS_WIN * fits[-1].misfit else fits[0]


class _Family:
    """The models of one kind, in coordinates in which the glandular fraction depends on little but the first."""

    def __init__(self, fraction: float, spacing: Array, clustered: bool, probit: DensityMap | None) -> None:
        self.fraction, self.spacing, self.clustered, self.probit = fraction, spacing, clustered, probit
        self.voxel = mean_voxel(spacing)
        mm = zoom_of(self.voxel)
        coverage, smallest = math.log(-math.log(fraction)), math.log(1.5 * self.voxel)
        rows = [  # the prior's mean and sd, the step of a difference, and the bounds
            (coverage, 2, 0.2, min(-4, coverage - 1), 3),  # ln coverage
            (max(math.log(3.2 * mm), smallest), 0.5, 0.15, smallest, math.log(8 * mm)),  # ln radius
            *[(0, 0.7, 0.2, -1.5, 1.5)] * len(_STRETCHES),
            (0.3, 0.3, 0.1, 0, 0.8),  # spread
            (0.4 * mm, 0.5 * mm, 0.1 * mm, 0, 2 * mm),  # roughness
            *[(0, 0.7, 0.2, -1.3, 2)] * 3,  # ln grain, in voxels
        ]
        if clustered:  # ln of a cluster's coverage, and ln of its radius
            rows += [(0, 1, 0.3, -2, 2.3), (math.log(6 * mm), 0.5, 0.2, math.log(2 * mm), math.log(20 * mm))]
        if probit:
            rows += [(1.4, 0.5, 0.2, 0, 3)]  # the map's gain
        self.prior, self.sd, self.difference, self.low, self.high = np.array(rows).T

    def parts(self, unknowns: Array) -> tuple[ClusterModel, RoughShapes, DensityMap | None]:
        coverage, radius = np.exp(unknowns[:2]).tolist()
        logs, axes = np.linalg.eigh(np.tensordot(unknowns[2:7], _STRETCHES, 1))
        long, middle, short = (radius * np.exp(logs[::-1])).tolist()
        frame = np.column_stack([axes[:, 2], axes[:, 1], np.cross(axes[:, 2], axes[:, 1])])
        grain = np.exp(unknowns[9:12]) * self.spacing
        shapes = RoughShapes(long, middle, short, float(unknowns[7]), float(unknowns[8]), frame, grain)
        radii = radius * shapes.sizes(LEVELS)
        volume = ball_volume(1, 3) * float(np.mean(radii**3 * (1 + 3 * shapes.amplitudes(radii) ** 2)))
        centres = poisson_model(coverage / volume)
        if self.clustered:
            packing, reach = np.exp(unknowns[12:]).tolist()
            covered = ball_volume(math.hypot(reach, radius), 3)
            kappa, children = coverage / (covered * -math.expm1(-packing)), packing * covered / volume
            centres = ClusterModel("matern", kappa * children, kappa, children / ball_volume(reach, 3), reach)
        return centres, shapes, self._intensity_map(unknowns[-1])

    def _intensity_map(self, gain: float) -> DensityMap | None:
        """A Boolean model leaves a fraction whose log is proportional to its intensity."""
        if not self.probit:
            return None
        from scipy.special import ndtr, ndtri

        local = ndtr(ndtri(self.fraction) + gain * (self.probit.values - ndtri(self.fraction))).clip(0.002, 0.999)
        return DensityMap(np.log(local) / math.log(self.fraction), self.probit.step)


def _search(sections: Sections, family: _Family, seed: list[int], advance: Advance) -> DirectFit:
    """Damped Gauss-Newton steps in units of the prior's sd, each on new random numbers."""
    rng, more = np.random.default_rng(seed), 2 if sections.shape.prod() <= _SMALL_BOX else 1

    def simulate(points: list[Array], count: int) -> Array:
        models = [family.parts(point) for point in points]
        boxes = Boxes(sections, more * count, [model[:2] for model in models], rng)
        statistics = partial(sections.simulated, boxes)
        return np.array(list(thread_map(lambda model: statistics(*model), models)))

    unknowns, slopes, path = family.prior.copy(), np.zeros(0), []
    for step in range(_STEPS):
        nudges = family.difference * (-1) ** step
        nudges[(unknowns + nudges < family.low) | (unknowns + nudges > family.high)] *= -1
        nudged = simulate([unknowns, *(unknowns + np.diag(nudges))], _SLOPE_BOXES)
        fresh = (nudged[1:] - nudged[0]).T * family.sd / nudges
        slopes = fresh if step < 2 else _SLOPE_MEMORY * slopes + (1 - _SLOPE_MEMORY) * fresh
        residuals = sections.observed - simulate([unknowns], _RESIDUAL_BOXES)[0]
        pull = slopes.T @ residuals + (family.prior - unknowns) / family.sd
        free = ~(((unknowns <= family.low) & (pull < 0)) | ((unknowns >= family.high) & (pull > 0)))
        move = np.zeros(len(unknowns))
        move[free] = np.linalg.solve(slopes[:, free].T @ slopes[:, free] + _DAMPING * np.eye(free.sum()), pull[free])
        move *= _LONGEST_STEP / max(abs(move).max(), _LONGEST_STEP)
        unknowns = np.clip(unknowns + move * family.sd, family.low, family.high)
        path.append(unknowns)
        advance()

    unknowns = np.mean(path[-_AVERAGED:], axis=0)
    residuals = sections.observed - simulate([unknowns], _FINAL_BOXES)[0]
    unknowns[0] += np.clip(residuals[0] / max(slopes[0, 0] / family.sd[0], 0.2 / FRACTION_SCALE), -1, 1)
    advance()
    centres, shapes, intensity_map = family.parts(unknowns)
    gain = float(unknowns[-1]) if intensity_map else None
    return DirectFit(rough_model(centres, shapes, family.voxel, intensity_map), float(np.sum(residuals[1:] ** 2)), gain)
