"""The fitted decomposition of one tracer, and the scores that it gives a tumour."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError
from texinfer.qib.alignment import Sample
from texinfer.qib.basis import Spline


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """Each field is the option of qib-extract of the same name."""

    method: Literal["default", "paper"] = "default"
    basis: int | None = None
    max_basis: int | None = None  # by default 256, or a quarter of the union's points if that is less
    components: int | None = None
    max_components: int = 20  # the paper's variant has no cap
    damping: float | None = None  # by default 0.001, but 0 in the paper's variant
    lattice: tuple[float, ...] | None = None  # mm

    def __post_init__(self) -> None:
        if self.method not in ("default", "paper"):
            raise InputError(f"the method is {self.method}; choose default or paper")
        if not 0 <= (self.damping or 0) < 1:
            raise InputError(f"the damping is {self.damping}; choose one from 0 to below 1")
        if min(self.components or 0, self.max_components) < 0:
            raise InputError("the number of components cannot be negative")


@dataclass(frozen=True, eq=False)
class Search:
    """The best fit at each size of basis that was tried."""

    n_basis: Array
    n_components: Array
    aic: Array


@dataclass(frozen=True, eq=False)
class Model:
    """All that scoring a new patient needs."""

    n_basis: int  # K, counting the constant
    n_components: int  # H
    sigma2: float  # the noise variance
    damping: float
    n_union: int  # lattice points in at least one training tumour
    minus2loglik: float
    aic: float
    converged: bool
    eigenvalues: Array  # (H): the scores' variances
    spacing: Array  # (3) of the lattice, in mm
    corner: Array  # (3): the lattice index of the first point of `coverage`
    coverage: Array  # (x, y, z): the training patients at each point
    components: Image | None  # (x, y, z, H), of mean square 1 on the union and 0 outside it
    search: Search
    spline: Spline | None = None  # the components beyond the union, in the paper's variant


def knot_scale(spacing: Array, coverage: Array) -> tuple[Array, Array]:
    """The axes on which the union has extent, and their steps over the largest, which no unit of length changes."""
    used = np.array(coverage.shape) > 1
    return used, spacing[used] / spacing[used].max()


def damped(gram: Array, damping: float, n_union: int) -> Array:
    """Points of the union outside a mask count as observations of zero, with the weight `damping`."""
    return np.asarray((1 - damping) * gram + damping * n_union * np.eye(len(gram)))


def in_union(model: Model, sample: Sample) -> Array:
    places = sample.indices - model.corner
    inside = np.asarray(((places >= 0) & (places < model.coverage.shape)).all(axis=1))
    inside[inside] = model.coverage[tuple(places[inside].T)] > 0
    return inside


def scores(model: Model, sample: Sample, *, centred: bool) -> Array:
    """The best linear prediction of the components' weights. Points outside the union count only with a spline."""
    if model.components is None:
        return np.empty(0)
    inside = in_union(model, sample)
    functions = model.components.data[tuple((sample.indices[inside] - model.corner).T)]
    residuals = sample.values[inside]
    if model.spline:
        used, steps = knot_scale(model.spacing, model.coverage)
        functions = np.vstack([functions, model.spline.at(sample.indices[~inside][:, used] * steps)])
        residuals = np.concatenate([residuals, sample.values[~inside]])
    residuals = residuals - sample.values.mean()
    if centred:
        functions = functions - functions.mean(axis=0)
    deviations = np.sqrt(model.eigenvalues)
    gram = damped(functions.T @ functions, model.damping, model.n_union) * np.outer(deviations, deviations)
    precision = gram + model.sigma2 * np.eye(len(gram))
    return np.asarray(deviations * np.linalg.solve(precision, deviations * (residuals @ functions)))
