"""The fitted decomposition of one tracer, and the scores that it gives a tumour."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError
from texinfer.qib.alignment import Sample
from texinfer.qib.basis import Spline

WILL_NOT_REPRODUCE = "these scores will not reproduce in another cohort, so use --method scaled"


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """How `extract` fits. Each field is the option of qib-extract of the same name.

    Parameters
    ----------
    method : {"default", "paper", "scaled"}
        Use "scaled" for real cohorts. "paper" is the published decomposition, and "default" our variant of it.
    basis : int, optional
        The number K of basis functions. By default AIC chooses it; "scaled" takes 35 in 3D and 21 in 2D.
    max_basis : int, optional
        The cap on K: by default 256, or a quarter of the lattice's points if that is less. Not for "scaled".
    components : int, optional
        The number H of scores. By default AIC chooses it; "scaled" keeps those that reproduce.
    max_components : int
        The cap on H. "paper" has none, and "scaled" tests at most 10.
    damping : float, optional
        The weight of the zeros assumed outside each mask: by default 0.001, but 0 for "paper" and 0.1 for "scaled".
    lattice : tuple of float, optional
        The step of the common lattice in mm; by default the coarsest voxel size. Not for "scaled".
    largest : bool
        Keep only the largest piece of each mask.

    Examples
    --------
    >>> FitOptions(method="scaled", components=2).components
    2
    """

    method: Literal["default", "paper", "scaled"] = "default"
    basis: int | None = None
    max_basis: int | None = None
    components: int | None = None
    max_components: int = 20
    damping: float | None = None
    lattice: tuple[float, ...] | None = None
    largest: bool = False

    def __post_init__(self) -> None:
        if self.method not in ("default", "paper", "scaled"):
            raise InputError(f"the method is {self.method}; choose scaled, default or paper")
        if self.method == "scaled" and (self.max_basis or self.lattice):
            raise InputError("the scaled method has a fixed lattice and basis; leave out lattice and max_basis")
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


@dataclass(frozen=True, eq=False)
class Placement:
    """What takes each patient's sum of components back to the patient's own space and values."""

    affines: Array  # (N, 4, 4), from an index of the components
    offsets: Array
    scales: Array


def extreme_signs(functions: Array) -> Array:
    """The sign of each column's extreme. The first of near ties decides: on a symmetric domain rounding would."""
    extremes = (np.abs(functions) >= (1 - 1e-6) * np.abs(functions).max(axis=0)).argmax(axis=0)
    return np.asarray(np.sign(functions[extremes, range(len(extremes))]))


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


def scores(model: Model, sample: Sample, *, centred: bool) -> tuple[Array, float]:
    """The best linear prediction of the components' weights, and the constant that the fitted image adds to them.

    Points outside the union count only with a spline.
    """
    if model.components is None:
        return np.empty(0), float(sample.values.mean())
    inside = in_union(model, sample)
    functions = model.components.data[tuple((sample.indices[inside] - model.corner).T)]
    residuals = sample.values[inside]
    if model.spline:
        used, steps = knot_scale(model.spacing, model.coverage)
        functions = np.vstack([functions, model.spline.at(sample.indices[~inside][:, used] * steps)])
        residuals = np.concatenate([residuals, sample.values[~inside]])
    residuals = residuals - sample.values.mean()
    centres = functions.mean(axis=0) * centred
    functions = functions - centres
    deviations = np.sqrt(model.eigenvalues)
    gram = damped(functions.T @ functions, model.damping, model.n_union) * np.outer(deviations, deviations)
    precision = gram + model.sigma2 * np.eye(len(gram))
    weights = deviations * np.linalg.solve(precision, deviations * (residuals @ functions))
    return weights, float(sample.values.mean() - centres @ weights)
