"""Cohorts with known scores and outcomes: the paper's design, lumpy 3D tumours, and draws from a fitted model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError
from texinfer.qib.cohort import Cohort
from texinfer.qib.features import Features
from texinfer.qib.fitted import support_of
from texinfer.qib.model import Placement
from texinfer.qib.scaled import ScaledModel

_CENTRES = np.array([*((i / 5, k / 5) for i in range(1, 5) for k in range(1, 5)), (0.5, 0.5)])
_MEDIAN_SURVIVAL = 24.0  # months
_FOLLOW_UP = (24.0, 72.0)
_MEAN_UPTAKE = 10.0
_FEWEST_VOXELS = 4  # along an axis


@dataclass(frozen=True, eq=False)
class Truth:
    """What made a simulated cohort."""

    design: str
    n_patients: int
    n_patterns: int
    sigma2: float
    hazard_ratio: float  # for one standard deviation of the first score
    ids: Array
    scores: Array  # (N, patterns)
    time: Array  # months
    event: Array


# From a patient's generator and scores: the tumour without noise, NaN outside it.
Painter = Callable[[np.random.Generator, Array], Image]


def simulate_paper_cohort(
    *,
    patients: int = 30,
    shape: tuple[int, int] = (32, 32),
    patterns: int = 3,
    tau: float = 2.0,
    noise: float = 1.0,
    hazard_ratio: float = 2.5,
    seed: int = 0,
) -> tuple[Cohort, Truth]:
    """The paper's 2D study: cosines about some of 17 centres, in elliptical masks.

    Parameters
    ----------
    patients : int
        The size of the cohort.
    shape : tuple of int
        The pixels that cover the unit square.
    patterns : int
        The number of cosines, up to 17.
    tau : float
        The mean variance of a score, 0.5 or more.
    noise : float
        The standard deviation of the white noise.
    hazard_ratio : float
        For one standard deviation of the first score.
    seed : int
        Of the random numbers.

    Returns
    -------
    cohort : Cohort
    truth : Truth
        The true `scores`, and each patient's `time` in months and `event`.

    Examples
    --------
    >>> simulate_paper_cohort(patients=5)[1].scores.shape
    (5, 3)
    """
    if not 0 <= patterns <= len(_CENTRES) or tau < 0.5:
        raise InputError(f"the paper's design has at most {len(_CENTRES)} patterns, and a tau of at least 0.5")
    _check_size(patients, np.array(shape, dtype=float), "--shape")
    rng = np.random.default_rng(seed)
    pixels = (np.moveaxis(np.indices(shape), 0, -1) + 0.5) / shape
    centres = _CENTRES[rng.choice(len(_CENTRES), patterns, replace=False)]
    cosines = np.cos(np.linalg.norm(pixels[..., None, :] - centres, axis=-1))

    def paint(rng: np.random.Generator, scores: Array) -> Image:
        angle, ratio = rng.uniform(0, np.pi), rng.uniform(1, 1.6)
        turned = (pixels - rng.uniform(0.4, 0.6, 2)) @ [1, 1j] * np.exp(1j * angle)
        distances = np.hypot(turned.real / ratio, turned.imag)
        inside = distances <= np.quantile(distances, 1 - rng.uniform(0.25, 0.6))
        return Image.from_spacing(np.where(inside, cosines @ scores, np.nan), 1 / np.array(shape))

    deviations = np.sqrt(tau + rng.uniform(-0.5, 0.5, patterns))
    return _cohort("paper", paint, deviations, patients, noise, hazard_ratio, rng)


def simulate_tumours(
    *,
    patients: int = 30,
    size: tuple[float, float, float] = (48, 48, 48),
    spacing: tuple[float, float, float] = (2, 2, 2),
    patterns: int = 3,
    noise: float = 1.0,
    hazard_ratio: float = 2.5,
    seed: int = 0,
) -> tuple[Cohort, Truth]:
    """Lumpy ellipsoids of unequal size in a box, which share smooth patterns about their centroids.

    The patterns depend on their number alone, so cohorts of different seeds are from one population.

    Parameters
    ----------
    patients : int
        The size of the cohort.
    size, spacing : tuple of float
        The sides of the box and of a voxel, in mm.
    patterns : int
        How many are shared: a hot core, a gradient, a saddle, and then waves.
    noise : float
        The standard deviation of the white noise.
    hazard_ratio : float
        For one standard deviation of the first score.
    seed : int
        Of the random numbers.

    Returns
    -------
    cohort : Cohort
    truth : Truth
        The true `scores`, and each patient's `time` in months and `event`.

    Examples
    --------
    >>> simulate_tumours(patients=2, size=(20, 20, 20))[0].ids
    ('P001', 'P002')
    """
    sides = np.round(np.divide(size, spacing))
    _check_size(patients, sides, "--size or --spacing")
    voxels = np.moveaxis(np.indices(tuple(sides.astype(int))), 0, -1)

    def paint(rng: np.random.Generator, scores: Array) -> Image:
        positions = (voxels + 0.5) / sides * 2 - 1 + rng.uniform(-0.5, 0.5, 3) / sides
        rotation = np.linalg.qr(rng.standard_normal((3, 3)))[0]
        radii = rng.uniform(0.75, 1) * rng.uniform(0.7, 0.95, 3)
        lumps = 0.04 * np.cos(positions @ rng.normal(0, 3, (3, 4)) + rng.uniform(0, 2 * np.pi, 4)).sum(axis=-1)
        reach = np.linalg.norm(positions @ rotation / radii, axis=-1) - lumps
        inside = reach <= max(1, reach.min())
        about_centroid = (voxels[inside] - np.floor(voxels[inside].mean(axis=0) + 0.5)) / sides * 2
        values = np.full(inside.shape, np.nan)
        values[inside] = _MEAN_UPTAKE * rng.lognormal(0, 0.2) + _patterns(about_centroid, patterns) @ scores
        return Image.from_spacing(values, spacing)

    deviations = 2 / np.sqrt(np.arange(1, patterns + 1))
    return _cohort("tumours", paint, deviations, patients, noise, hazard_ratio, np.random.default_rng(seed))


def simulate_like(
    fitted: Features, *, patients: int | None = None, hazard_ratio: float = 2.5, seed: int = 0
) -> tuple[Cohort, Truth]:
    """Draw new tumours from a fit. Each has a training patient's mean and size.

    Parameters
    ----------
    fitted : Features
        What `extract` returned for one tracer.
    patients : int, optional
        The size of the cohort; by default that of the fit.
    hazard_ratio : float
        For one standard deviation of the first score.
    seed : int
        Of the random numbers.

    Returns
    -------
    cohort : Cohort
        Balls for the scaled method; else each tumour lies on the points that most training tumours covered.
    truth : Truth
        The true `scores`, and each patient's `time` in months and `event`.

    Examples
    --------
    >>> from texinfer.qib import FitOptions, extract
    >>> fit = extract(simulate_tumours(size=(24, 24, 24))[0], FitOptions(method="scaled", components=2))
    >>> simulate_like(fit, patients=4)[1].scores.shape
    (4, 2)
    """
    if len(fitted.scaled or fitted.models) != 1:
        raise InputError("a simulation needs the components of one tracer; run qib-extract on one image column")
    patients = patients or fitted.n_patients
    if fitted.scaled and fitted.placements:
        (scaled,), (placement,) = fitted.scaled.values(), fitted.placements.values()
        return _like_scaled(scaled, placement, fitted.means, patients, hazard_ratio, np.random.default_rng(seed))
    (model,) = fitted.models.values()
    _check_size(patients, np.maximum(model.coverage.shape, _FEWEST_VOXELS).astype(float), "--patients")
    coverage = np.pad(model.coverage, [(int(side > 1),) * 2 for side in model.coverage.shape])
    distances = np.linalg.norm((np.argwhere(model.coverage) + model.corner) * model.spacing, axis=1)
    ranks = np.argsort(np.lexsort((distances, -model.coverage[model.coverage > 0])))
    functions = model.components.data[model.coverage > 0] if model.components else np.empty((model.n_union, 0))

    def paint(rng: np.random.Generator, scores: Array) -> Image:
        source = rng.integers(fitted.n_patients)
        signal = np.where(ranks < fitted.n_voxels[source], functions @ scores, np.nan)
        values = np.full(coverage.shape, np.nan)
        values[coverage > 0] = fitted.means[source] + signal - np.nanmean(signal)
        return Image.from_spacing(values, model.spacing)

    rng = np.random.default_rng(seed)
    return _cohort("fitted", paint, np.sqrt(model.eigenvalues), patients, np.sqrt(model.sigma2), hazard_ratio, rng)


def _like_scaled(
    model: ScaledModel, placement: Placement, means: Array, patients: int, hazard_ratio: float, rng: np.random.Generator
) -> tuple[Cohort, Truth]:
    """White noise makes up the variance that the patterns leave. All is in units of a training patient's sd."""
    inside = support_of(model)
    _check_size(patients, np.maximum(inside.shape, _FEWEST_VOXELS).astype(float), "--patients")
    average = model.average[inside]
    functions = model.components.data[inside] if model.components else np.empty((len(average), 0))
    sigma2 = max(1 - average.var() - model.eigenvalues.sum(), 0.0)

    def paint(rng: np.random.Generator, scores: Array) -> Image:
        source, values = rng.integers(len(means)), np.full(inside.shape, np.nan)
        pattern = average + functions @ scores + rng.normal(0, np.sqrt(sigma2), len(average))
        values[inside] = means[source] + placement.scales[source] * pattern
        steps = np.linalg.svd(placement.affines[source][:3, :3][:, model.used], compute_uv=False)
        return Image.from_spacing(values, float(np.exp(np.log(steps).mean())))

    cohort, truth = _cohort("fitted", paint, np.sqrt(model.eigenvalues), patients, 0, hazard_ratio, rng)
    return cohort, replace(truth, sigma2=float(sigma2))


def _check_size(patients: int, sides: Array, options: str) -> None:
    if sides.min() < _FEWEST_VOXELS:
        raise InputError(f"the images need at least {_FEWEST_VOXELS} voxels a side; change {options}")
    require_memory((24.0 * patients + 400) * sides.prod(), "the cohort", f"change {options}, or lower --patients")


def _patterns(positions: Array, count: int) -> Array:
    """A hot core, a gradient, a saddle, and then plane waves that shorten. Positions lie within -1 to 1."""
    x, y, z = positions.T
    first = [4 * np.exp(-(x * x + y * y + z * z) / 0.3) - 1.4, 2.5 * (0.8 * x + 0.6 * z), 7 * x * y]
    rng = np.random.default_rng(0)
    waves = []
    for h in range(len(first), count):
        direction = rng.standard_normal(3)
        phase = (3.5 + h / 4) * positions @ (direction / np.linalg.norm(direction))
        waves.append(np.sqrt(2) * np.cos(phase + rng.uniform(0, 2 * np.pi)))
    return np.column_stack(first + waves)[:, :count]


def _cohort(
    design: str,
    paint: Painter,
    deviations: Array,
    patients: int,
    noise: float,
    hazard_ratio: float,
    rng: np.random.Generator,
) -> tuple[Cohort, Truth]:
    """Survival is exponential, with a hazard that follows the first score, and is censored at a uniform time."""
    images, scores, times, ends = [], [], [], []
    for own in rng.spawn(patients):
        standard = own.standard_normal(len(deviations))
        scores.append(standard * deviations)
        clean = paint(own, scores[-1])
        noisy = clean.data + own.normal(0, noise, clean.data.shape)
        images.append(Image(noisy.astype(np.float32).astype(float), clean.affine))  # as the files will hold it
        times.append(own.exponential(_MEDIAN_SURVIVAL / np.log(2)) / hazard_ratio ** standard[:1].sum())
        ends.append(own.uniform(*_FOLLOW_UP))
    ids = tuple(f"P{j + 1:03}" for j in range(patients))
    time, event = np.ceil(100 * np.minimum(times, ends)) / 100, np.less_equal(times, ends).astype(np.int8)
    truth = Truth(
        design, patients, len(deviations), noise**2, hazard_ratio, np.array(ids), np.array(scores), time, event
    )
    return Cohort(ids, {"image": images}), truth
