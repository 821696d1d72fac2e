"""Correct a fitted model for the ellipsoids that reconstruction cannot see, so that it simulates its scan."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from texinfer.breast.calibrate.replicas import Replicas
from texinfer.breast.calibrate.visible_surface import visible_laws
from texinfer.breast.compare import texture
from texinfer.breast.model import PAPER_SPACING, BreastModel
from texinfer.breast.phantom.density import expected_fraction, with_fraction
from texinfer.breast.reconstruct.coverage_grid import mean_voxel
from texinfer.breast.reconstruct.reconstruction import Reconstruction, two_phases, without_speckle
from texinfer.core.parallel import Advance, progress
from texinfer.data import Array, Image, PointPattern
from texinfer.errors import Caveat, InputError, note, warn
from texinfer.points.inference.matern_fit import FitOptions, fit_matern
from texinfer.points.models.cluster import ClusterModel, ball_volume, poisson_model
from texinfer.points.models.laws import Law

# Lengths in mm at the paper's voxel size. The unknowns are ln intensity, ln cluster size and ln radius.
_CREDIBLE_RADII, _WIDEST, _FALLBACK_RADIUS = (2.5, 8.0), 10.0, 5.0
_PAIR_RANGE = (2.0, 15.0)
_CREDIBLE_SIZES, _FALLBACK_SIZE = (2.0, 40.0), 4.0
_FRACTION_SCALE, _CORRELATION_SCALE, _CHANGE_SCALES = 0.01, 0.05, np.array([0.5, 0.8, 0.3])
_STEPS, _LONGEST_STEP, _DIFFERENCE = 4, 0.6, 0.2
_BOXES_OF_A_MILLION_VOXELS = 30
_CLOSE_CORRELATION = 0.07  # rms


@dataclass(frozen=True)
class Match:
    """How a model's simulations compare with the scan."""

    glandular_fraction: float  # expected
    correlation_rms: float
    correlation: Array  # the mean over boxes, by direction and lag


@dataclass(frozen=True)
class Calibration:
    kind: str
    intensity: float
    kappa: float | None
    lambda0: float | None
    radius: float | None
    scale: float  # mm: the scan's mean voxel
    exposed: int  # the ellipsoids that gave the marks
    glandular_fraction: float  # of the scan
    within_model: bool
    identifiability: str
    distance: Array  # mm, by direction and lag
    correlation: Array  # of the scan
    marks: dict[str, Law]
    before: Match
    after: Match

    @property
    def model(self) -> BreastModel:
        centres = ClusterModel(self.kind, self.intensity, self.kappa, self.lambda0, self.radius)
        return BreastModel(centres, self.marks, self.scale)


def calibrate(
    image: Image, reconstruction: Reconstruction, fitted: BreastModel, *, nipple: Array | None = None, seed: int = 0
) -> Calibration:
    """Take the marks from exposed ellipsoids, the clustering from simulated contrast, and match the glandular fraction.

    `fitted` is the model of the reconstructed centres and marks; `nipple` is where its tilts were measured from.
    """
    glandular, spacing = two_phases(image), image.spacing
    labels = np.ascontiguousarray(without_speckle(glandular) if reconstruction.despeckled else glandular, np.uint8)
    fraction, zoom = float(labels.mean()), mean_voxel(spacing) / PAPER_SPACING
    boxes = int(np.clip(_BOXES_OF_A_MILLION_VOXELS * 1e6 / labels.size, 6, _BOXES_OF_A_MILLION_VOXELS))
    marks, exposed = visible_laws(reconstruction.ellipsoids, labels, spacing, nipple)
    start = with_fraction(BreastModel(_starting_point(reconstruction.centres(), zoom), marks, fitted.scale), fraction)

    def replicas_of(model: BreastModel) -> Replicas:
        widest = max(_WIDEST * zoom * math.exp(_DIFFERENCE), model.centres.radius or 0)
        return Replicas(model, labels, spacing, widest, nipple, seed)

    replicas = replicas_of(start)
    observed = replicas.observed
    with progress("Calibrating", _STEPS + 1) as advance:
        clustered = _minimise_contrast(replicas, observed, start.centres, _WIDEST * zoom, boxes, advance)
        candidates = [
            with_fraction(replace(start, centres=centres), fraction) for centres in (poisson_model(1.0), clustered)
        ]
        simulated = [replicas.summaries(model.centres, boxes) for model in candidates]
        best = int(np.argmin([_correlation_rms(summaries, observed) for summaries in simulated]))
        model, summaries = candidates[best], simulated[best]
        before = _match(expected_fraction(fitted), replicas_of(fitted).summaries(fitted.centres, boxes), observed)
        advance()

    within_model = _is_typical(summaries, observed)
    if not within_model:
        warn(
            "this volume lies outside the model: its correlation differs from that of every calibrated simulation, "
            "as when grains are packed and avoid each other; simulations will match its density but not its texture"
        )
    return Calibration(
        **vars(model.centres),
        scale=model.scale,
        exposed=exposed,
        glandular_fraction=fraction,
        within_model=within_model,
        identifiability=_identifiability(model.centres, fraction),
        distance=texture.distances(spacing, texture.short_lags(labels.shape)),
        correlation=observed[1:].reshape(9, -1),
        marks=marks,
        before=before,
        after=_match(fraction, summaries, observed),
    )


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


def _correlation_rms(summaries: Array, observed: Array) -> float:
    return math.sqrt(np.mean((summaries.mean(axis=0) - observed)[1:] ** 2))


def _match(fraction: float, summaries: Array, observed: Array) -> Match:
    return Match(fraction, _correlation_rms(summaries, observed), summaries.mean(axis=0)[1:].reshape(9, -1))


def _is_typical(summaries: Array, observed: Array) -> bool:
    """Whether the scan's correlation is close to the model's, or no further from it than simulated boxes stray."""
    strays = max(_correlation_rms(summaries, summary) for summary in summaries)
    return _correlation_rms(summaries, observed) <= max(_CLOSE_CORRELATION, 1.5 * strays)


def _identifiability(centres: ClusterModel, fraction: float) -> str:
    text = "One volume fixes the fraction, the mean half-lengths and the correlation"
    if centres.kind == "matern":
        text += ". It fixes radius only within a factor of 2, and kappa and lambda0 within 5: many sets are equivalent."
    else:
        text += ". Clustering did not improve the match, which does not rule it out."
    return text + (" Below 20 % glandular, clustering often goes undetected." if fraction < 0.2 else "")
