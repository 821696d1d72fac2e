"""The model of a smooth volume: marks from its exposed ellipsoids, and clustering from simulated contrast."""

import math
import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from texinfer.breast.calibrate.replicas import Replicas
from texinfer.breast.calibrate.visible_surface import visible_laws
from texinfer.breast.model import PAPER_SPACING, BreastModel, mean_voxel
from texinfer.breast.phantom.density import with_fraction
from texinfer.breast.reconstruct.reconstruction import Reconstruction
from texinfer.core.parallel import Advance, progress
from texinfer.data import Array, PointPattern
from texinfer.errors import Caveat, InputError, note
from texinfer.points.inference.matern_fit import FitOptions, fit_matern
from texinfer.points.models.cluster import ClusterModel, ball_volume, poisson_model

# Lengths in mm at the paper's voxel size. The unknowns are ln intensity, ln cluster size and ln radius.
_CREDIBLE_RADII, _WIDEST, _FALLBACK_RADIUS = (2.5, 8.0), 10.0, 5.0
_PAIR_RANGE = (2.0, 15.0)
_CREDIBLE_SIZES, _FALLBACK_SIZE = (2.0, 40.0), 4.0
_FRACTION_SCALE, _CORRELATION_SCALE, _CHANGE_SCALES = 0.01, 0.05, np.array([0.5, 0.8, 0.3])
_STEPS, _LONGEST_STEP, _DIFFERENCE = 4, 0.6, 0.2
_BOXES_OF_A_MILLION_VOXELS = 30


def fit_from_marks(
    labels: Array, spacing: Array, reconstruction: Reconstruction, nipple: Array | None, seed: int
) -> tuple[BreastModel, int]:
    """The model, and the number of ellipsoids that gave its marks."""
    fraction, voxel, boxes = float(labels.mean()), mean_voxel(spacing), box_count(labels)
    zoom = voxel / PAPER_SPACING
    marks, frame, exposed = visible_laws(reconstruction.ellipsoids, labels, spacing, nipple)
    start = with_fraction(BreastModel(_starting_point(reconstruction.centres(), zoom), marks, voxel, frame), fraction)
    replicas = replicas_of(start, labels, spacing, nipple, seed)
    with progress("Calibrating", _STEPS + 1) as advance:
        clustered = _minimise_contrast(replicas, replicas.observed, start.centres, _WIDEST * zoom, boxes, advance)
        candidates = [
            with_fraction(replace(start, centres=centres), fraction) for centres in (poisson_model(1.0), clustered)
        ]
        means = [replicas.summaries(model.centres, boxes).mean(axis=0) for model in candidates]
        advance()
    return candidates[int(np.argmin([np.sum((mean - replicas.observed)[1:] ** 2) for mean in means]))], exposed


def box_count(labels: Array) -> int:
    """How many simulated boxes give a model's mean correlation."""
    return int(np.clip(_BOXES_OF_A_MILLION_VOXELS * 1e6 / labels.size, 6, _BOXES_OF_A_MILLION_VOXELS))


def replicas_of(model: BreastModel, labels: Array, spacing: Array, nipple: Array | None, seed: int) -> Replicas:
    widest = _WIDEST * (mean_voxel(spacing) / PAPER_SPACING) * math.exp(_DIFFERENCE)
    return Replicas(model, labels, spacing, max(widest, model.centres.radius or 0), nipple, seed)


def _starting_point(centres: PointPattern, zoom: float) -> ClusterModel:
    """A cluster fit without the shortest distances, where reconstruction merges and splits ellipsoids."""
    rmin, rmax = _PAIR_RANGE[0] * zoom, min(_PAIR_RANGE[1] * zoom, centres.window.sides.min() / 2)
    fit = poisson_model(centres.intensity)
    with warnings.catch_warnings(action="ignore", category=Caveat), suppress(InputError):  # it is only a start
        fit = fit_matern(centres, FitOptions(rmin=rmin, rmax=rmax, level=1), bootstrap=0)
    if fit.kappa and fit.radius and _CREDIBLE_RADII[0] <= fit.radius / zoom <= _CREDIBLE_RADII[1]:
        return _clustered(np.log([fit.intensity, np.clip(fit.intensity / fit.kappa, *_CREDIBLE_SIZES), fit.radius]))
    radius = _FALLBACK_RADIUS * zoom
    note(f"the centres give no credible cluster radius, so the search starts from clusters of 4 within {radius:.3g} mm")
    return _clustered(np.log([fit.intensity, _FALLBACK_SIZE, radius]))


def _clustered(logs: Array) -> ClusterModel:
    intensity, size, radius = np.exp(logs).tolist()
    return ClusterModel("matern", intensity, intensity / size, size / ball_volume(radius, 3), radius)


def _minimise_contrast(
    replicas: Replicas, observed: Array, start: ClusterModel, widest: float, boxes: int, advance: Advance
) -> ClusterModel:
    """Gauss-Newton on the summaries, with a penalty on leaving the start: one box hardly fixes three parameters."""
    assert start.kappa and start.radius
    logs = origin = np.log([start.intensity, start.intensity / start.kappa, start.radius])
    few = max(3, round(0.3 * boxes))
    for _ in range(_STEPS):
        summaries = replicas.summaries(_clustered(logs), boxes)
        nudged = [replicas.summaries(_clustered(logs + _DIFFERENCE * axis), few) for axis in np.eye(3)]
        slopes = np.array([_scaled(each) - _scaled(summaries[:few]) for each in nudged]).T / _DIFFERENCE
        residuals = np.concatenate([_scaled(observed[None]) - _scaled(summaries), (origin - logs) / _CHANGE_SCALES])
        step = np.linalg.lstsq(np.vstack([slopes, np.diag(1 / _CHANGE_SCALES)]), residuals)[0]
        logs = logs + step * _LONGEST_STEP / max(abs(step).max(), _LONGEST_STEP)
        logs[2] = min(logs[2], math.log(widest))
        advance()
    return _clustered(logs)


def _scaled(summaries: Array) -> Array:
    mean = summaries.mean(axis=0)
    return np.concatenate([[math.log(-math.log(mean[0])) / _FRACTION_SCALE], mean[1:] / _CORRELATION_SCALE])
