"""The scaled method: coefficients on one ball in closed form, and the principal components that reproduce."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import Array, Image
from texinfer.errors import InputError, listed, warn
from texinfer.qib.alignment import in_ras_order
from texinfer.qib.ball import Ball, ball_of, extent_of, on_ball
from texinfer.qib.model import FitOptions, Placement, damped, extreme_signs
from texinfer.qib.regression import linear_predictor

REPRODUCES = 0.5  # the least agreement between halves of the cohort

_DAMPING = 0.1
_SPLITS = 200
_MOST_COMPONENTS = 10
_PATIENTS_A_COMPONENT = 4
_NO_VARIANCE = 1e-20  # the coefficients are in standard deviations of the tumour
_THIN = 3  # voxels
_POORLY_COVERED = 0.3  # of the ball


@dataclass(frozen=True, eq=False)
class Agreement:
    """Between the components of two halves of the cohort: the median, over random splits, of a cosine."""

    component: Array  # h, from 1
    together: Array  # of the widest angle between the spaces of the first h
    alone: Array  # of the angle between the two h-th components


@dataclass(frozen=True, eq=False)
class ScaledModel:
    """All that scoring a new patient needs. Functions are kept by their values, which no eigensolver can turn."""

    n_basis: int  # K, counting the constant
    n_components: int
    n_reproducing: int
    damping: float
    eigenvalues: Array  # (H): the scores' variances
    average: Array  # (x, y, z): the cohort's mean pattern on the ball
    components: Image | None  # (x, y, z, H), of mean square 1 on the ball and 0 outside it
    agreement: Agreement

    @property
    def used(self) -> Array:
        return np.array(self.average.shape) > 1


@dataclass(frozen=True, eq=False)
class Scored:
    """One tracer's patients."""

    model: ScaledModel
    shapes: dict[str, Array]  # the features that need no fit
    scores: Array  # (N, H)
    placement: Placement


def fit_scaled(ids: Array, tumours: Sequence[Image], options: FitOptions, label: str) -> Scored:
    """Find the components, and score the patients. `label` starts each warning."""
    if not any(_deviation(tumour) for tumour in tumours):
        raise InputError(f"{label}every tumour is of one value, so there is no pattern to find; check the image column")
    ball = ball_of(_used_axes(ids, tumours, None, label), options.basis)
    damping = _DAMPING if options.damping is None else options.damping
    projected = Projected(ids, tumours, ball, damping, label)
    coefficients = projected.coefficients[np.argsort(ids, kind="stable")]
    variances, directions = principal_components(coefficients)
    # Spaces that fill much of the basis overlap by chance.
    most = min(_MOST_COMPONENTS, len(ids) // _PATIENTS_A_COMPONENT, len(variances) // 3)
    agreement = split_half_agreement(coefficients, most)
    reproducing = int(agreement.component[agreement.together >= REPRODUCES].max(initial=0))
    rank = min(reproducing, options.max_components) if options.components is None else options.components
    if rank > (possible := int((variances > max(_NO_VARIANCE, 1e-12 * variances[0])).sum())):
        raise InputError(f"--components is {rank}, but these patients and this basis determine at most {possible}")
    if rank > reproducing:
        warn(
            f"{label}{reproducing} of the {rank} components asked for reproduce; another cohort would give other scores"
        )
    functions = ball.functions @ directions[:, :rank]
    affine = np.diag([*(1 / np.maximum(corner := np.array(ball.inside.shape) // 2, 1)), 1])
    affine[:3, 3] = -np.sign(corner)
    model = ScaledModel(
        n_basis=len(variances) + 1,
        n_components=rank,
        n_reproducing=reproducing,
        damping=damping,
        eigenvalues=variances[:rank],
        average=ball.volumes(ball.functions @ coefficients.mean(axis=0)),
        components=Image(ball.volumes(functions * extreme_signs(functions)), affine) if rank else None,
        agreement=agreement,
    )
    return projected.scored(model)


def score_scaled(ids: Array, tumours: Sequence[Image], model: ScaledModel, label: str) -> Scored:
    ball = ball_of(_used_axes(ids, tumours, model.used, label), model.n_basis)
    return Projected(ids, tumours, ball, model.damping, label).scored(model)


def split_half_agreement(coefficients: Array, most: int) -> Agreement:
    """For the first `most` components. The splits are fixed, so that a cohort always gives the same answer."""
    rng, cosines = np.random.default_rng(0), np.zeros((_SPLITS, 2, most))
    for together, alone in cosines if most else ():
        halves = [
            principal_components(coefficients[rows]) for rows in np.array_split(rng.permutation(len(coefficients)), 2)
        ]
        first, second = (directions[:, :most] * (variances[:most] > _NO_VARIANCE) for variances, directions in halves)
        overlaps = first.T @ second
        together[:] = [np.linalg.svd(overlaps[:h, :h], compute_uv=False)[-1] for h in range(1, most + 1)]
        alone[:] = np.abs(overlaps.diagonal())
    return Agreement(np.arange(1, most + 1), *np.median(cosines, axis=0))


class Projected:
    """Each tumour, over its own standard deviation, as coefficients of the ball's basis."""

    def __init__(self, ids: Array, tumours: Sequence[Image], ball: Ball, damping: float, label: str) -> None:
        self._ball = ball
        self._mapped = list(thread_map(partial(on_ball, ball=ball), tumours))
        self._deviations = np.array([_deviation(tumour) for tumour in tumours])
        covered = np.array([each.cells.mean() for each in self._mapped])
        remedy = "as a scattered or hollow mask does"
        if not covered.all():
            raise InputError(f"{label}{listed(ids[covered == 0])} fills no cell of the ball, {remedy}; give --largest")
        if (poor := covered < _POORLY_COVERED).any():
            warn(f"{label}{listed(ids[poor])} fills little of the ball, {remedy}, so its patterns are shrunk towards 0")
        if (flat := self._deviations == 0).any():
            warn(f"{label}the tumour of {listed(ids[flat])} is of one value, so it has no pattern")
        self.coefficients = np.zeros((len(ids), ball.functions.shape[1]))
        for j in np.flatnonzero(~flat):
            rows, values = ball.functions[self._mapped[j].cells], self._mapped[j].values
            rows -= rows.mean(axis=0)
            moments = (values - values.mean()) / self._deviations[j] @ rows
            self.coefficients[j] = np.linalg.lstsq(damped(rows.T @ rows, damping, len(ball.points)), moments)[0]

    def scored(self, model: ScaledModel) -> Scored:
        ball, coefficients = self._ball, self.coefficients
        count, dimension = ball.points.shape
        average = model.average[ball.inside]
        functions = model.components.data[ball.inside] if model.components else np.empty((count, 0))
        centred, scores = (
            coefficients - average @ ball.functions / count,
            np.empty((len(coefficients), model.n_components)),
        )
        for h, direction in enumerate(functions.T @ ball.functions / count):
            scores[:, h] = linear_predictor(centred, direction)
        shapes = {
            "sd": self._deviations,
            "core": coefficients[:, ball.radial],
            "gradient": np.linalg.norm(coefficients[:, :dimension], axis=1),
        }
        if dimension > 1:
            shapes["saddle"] = np.linalg.norm(coefficients[:, ball.quadrupoles], axis=1)
        offsets = [
            each.values.mean() - deviation * (average + functions @ own)[each.cells].mean()
            for each, deviation, own in zip(self._mapped, self._deviations, scores, strict=True)
        ]
        affines = np.array([each.affine for each in self._mapped])
        return Scored(model, shapes, scores, Placement(affines, np.array(offsets), self._deviations))


def _deviation(tumour: Image) -> float:
    values = tumour.data[np.isfinite(tumour.data)]
    return float(values.std()) if np.ptp(values) else 0.0


def principal_components(coefficients: Array) -> tuple[Array, Array]:
    """The variances, falling, and their directions as columns."""
    centred = coefficients - coefficients.mean(axis=0)
    variances, directions = np.linalg.eigh(centred.T @ centred / max(len(centred) - 1, 1))
    return variances[::-1], directions[:, ::-1]


def _used_axes(ids: Array, tumours: Sequence[Image], of_model: Array | None, label: str) -> Array:
    """The axes along which the masks extend. So masks that each lie in one slice make a 2D cohort."""
    extents = np.array([extent_of(tumour) for tumour in tumours])
    used = (extents > 1).any(axis=0) if of_model is None else of_model
    if of_model is None and not (extents[:, used] > 1).all(axis=1).any():
        raise InputError(f"{label}the masks are slices in different planes; fit those of one plane together")
    present = np.array([in_ras_order(tumour)[1].any(axis=0) for tumour in tumours])
    if (other := (extents[:, ~used] > 1).any(axis=1) | ~present[:, used].all(axis=1)).any():
        reference = "the other tumours" if of_model is None else "the model's tumours"
        raise InputError(
            f"{label}{reference} are {used.sum()}D, and {listed(ids[other])} does not extend along the same axes; "
            "give volumes alone, or slices of one plane"
        )
    if (thin := (extents[:, used] < _THIN).any(axis=1)).any():
        warn(f"{label}the tumour of {listed(ids[thin])} is under {_THIN} voxels across, too few to show its patterns")
    return np.asarray(used)
