"""Fit a thresholded Gaussian field to the share of unlike voxel pairs in 13 directions."""

import itertools
import math
from dataclasses import dataclass, fields, replace

import numpy as np

from texinfer.breast.check.rank_check import SIMULATIONS, Check, check_model
from texinfer.breast.compare import texture
from texinfer.breast.density_map import DensityMap, local_probit
from texinfer.breast.gaussian_field import Component, FieldModel
from texinfer.breast.model import zoom_of
from texinfer.breast.reconstruct.coverage_grid import mean_voxel
from texinfer.breast.reconstruct.reconstruction import two_phases
from texinfer.breast.tissue import AIR, glandular_fraction
from texinfer.core.voxels.two_phase import count_unlike
from texinfer.data import Array, Image
from texinfer.errors import InputError

_BELLS = 3
_SHORTEST, _FIRST_START = 0.3, 1.5  # voxels
_LONGEST, _LAST_START = 12.0, 6.0  # mm
_SHEAR, _LOG_WEIGHT, _RIDGE = 3.0, 8.0, 0.02
_ANGLES, _PAIRS, _VOXELS = 128, 1500, 200_000
_STEPS = np.array([step for step in itertools.product((1, 0, -1), repeat=3) if step > (0, 0, 0)])


@dataclass(frozen=True, kw_only=True)
class FieldFit(FieldModel):
    """A `FieldModel`, with how well it describes its scan.

    Attributes
    ----------
    misfit : float
        The rms of ln(model / scan) over the shares of unlike pairs that were fitted.
    map_gain : float or None
        The slope of the mean on the probit of the local glandular fraction.
    check : Check or None
        The test on statistics that were not fitted.
    within_model : bool or None
        Whether the check passed.
    """

    misfit: float
    map_gain: float | None = None
    check: Check | None = None
    within_model: bool | None = None

    @property
    def model(self) -> FieldModel:
        """The model alone."""
        return FieldModel(**{field.name: getattr(self, field.name) for field in fields(FieldModel)})


def fit_field(image: Image, *, density_map: bool = False, nsim: int = SIMULATIONS, seed: int = 0) -> FieldFit:
    """Fit a thresholded Gaussian field to a volume, and check it.

    Parameters
    ----------
    image : Image
        A volume of 0 (adipose) and 1 (glandular), with its voxel size.
    density_map : bool
        Let the mean follow the scan's glandular fraction, smoothed over 5 mm.
    nsim : int
        Simulations for the check: at least 19, or 0 for no check.
    seed : int

    Returns
    -------
    FieldFit

    References
    ----------
    .. [1] Roberts and Teubner (1995), Phys. Rev. E 51, 4141-4154.

    Examples
    --------
    >>> from texinfer import breast
    >>> scan = breast.simulate_breast(breast.PRESETS["voi7"], spacing=1).image
    >>> fit = breast.fit_field(scan, nsim=0)
    >>> breast.simulate_breast(fit.model, like=scan).image.data.shape
    (35, 35, 35)
    """
    fit = fit_labels(np.ascontiguousarray(two_phases(image), np.uint8), image.spacing, density_map, seed)
    if not nsim:
        return fit
    check = check_model(image, fit.model, nsim=nsim, seed=seed)
    return replace(fit, check=check, within_model=check.passed)


def fit_labels(labels: Array, spacing: Array, density_map: bool, seed: int) -> FieldFit:
    """The fit without its check. Voxels that are AIR enter no statistic."""
    from scipy import optimize, special

    rng, fraction, voxel = np.random.default_rng([seed, 4]), glandular_fraction(labels), mean_voxel(spacing)
    lags = texture.fitted_lags(labels.shape, spacing)
    offsets = np.array([lag * step for step in _STEPS for lag in lags if (2 * lag * abs(step) < labels.shape).all()])
    unlike, pairs = count_unlike(*texture.bit_planes(labels, max(lags)), offsets, 1).T
    offsets, observed = offsets[unlike > 0], unlike[unlike > 0] / pairs[unlike > 0]
    if len(offsets) < 2 * len(_STEPS):
        raise InputError("the volume is too small or too plain to fit a field; give at least 8 voxels a side")
    mean, gain, mean_map = float(special.ndtri(fraction)), None, None
    if density_map:
        probit = local_probit(labels, spacing)
        places = _tissue_pairs(labels, np.zeros(3, int), _VOXELS, rng)
        gain = _probit_slope(_interpolated(probit, places, spacing), labels[tuple(places.T)])
        mean_map = DensityMap(gain * probit.values, probit.step)
        local = _interpolated(mean_map, places, spacing)
        mean = optimize.brentq(lambda shift: special.ndtr(shift + local).mean() - fraction, -100, 100)
        tables = []
        for offset in offsets:
            first = _tissue_pairs(labels, offset, _PAIRS, rng)
            tables.append(_unlike_table(*(mean + _interpolated(mean_map, x, spacing) for x in (first, first + offset))))
    else:
        tables = [_unlike_table(np.array([mean]), np.array([mean]))] * len(offsets)
    components, misfit = _fit_covariance(offsets * spacing, observed, np.array(tables), voxel)
    return FieldFit(components, mean, fraction, voxel, mean_map, misfit=misfit, map_gain=gain)


def _tissue_pairs(labels: Array, offset: Array, count: int, rng: np.random.Generator) -> Array:
    """Up to `count` random voxels that are tissue, and have tissue at this offset."""
    first = rng.integers(np.maximum(-offset, 0), labels.shape - np.maximum(offset, 0), (4 * count, 3))
    return first[(labels[tuple(first.T)] != AIR) & (labels[tuple((first + offset).T)] != AIR)][:count]


def _interpolated(density_map: DensityMap, voxels: Array, spacing: Array) -> Array:
    from scipy import ndimage

    cells = (voxels + 0.5) * spacing / density_map.step - 0.5
    return ndimage.map_coordinates(density_map.values, cells.T, order=1, mode="nearest")


def _probit_slope(local: Array, glandular: Array) -> float:
    """By Fisher scoring. A slight pull to a slope of 1 keeps it finite where the map alone parts the phases."""
    from scipy import special

    design, prior = np.column_stack([np.ones_like(local), local]), np.array([0.0, 1.0])
    terms, pull = prior.copy(), 1e-4 * len(local)
    for _ in range(8):
        linear = (design @ terms).clip(-7, 7)
        chance, density = special.ndtr(linear), np.exp(-(linear**2) / 2) / math.sqrt(2 * math.pi)
        ratio = density / (chance * (1 - chance))
        information = (design.T * (ratio * density)) @ design + pull * np.eye(2)
        terms += np.linalg.solve(information, design.T @ (ratio * (glandular - chance)) + pull * (prior - terms))
    return float(terms[1])


def _unlike_table(first: Array, second: Array) -> Array:
    """The share of unlike pairs with these means at their ends, at correlations sin(t) for even t from 0 to pi/2."""
    from scipy import special

    step = math.pi / 2 / _ANGLES
    t = (np.arange(_ANGLES)[:, None] + 0.5) * step
    exponents = (2 * first * second * np.sin(t) - first**2 - second**2) / (2 * np.cos(t) ** 2)
    above = np.exp(exponents.clip(-50).astype(np.float32)).mean(axis=1)[::-1].cumsum()[::-1] * step / math.pi
    # Summed down from a correlation of 1, where only the means differ, so that small shares keep their digits.
    return np.append(above, 0) + abs(special.ndtr(first) - special.ndtr(second)).mean()


def _fit_covariance(lags: Array, observed: Array, tables: Array, voxel: float) -> tuple[dict[str, Component], float]:
    """A bell's unknowns are its log weight, three log lengths and three shears."""
    from scipy import optimize

    zoom, rows = zoom_of(voxel), np.arange(len(lags))
    start = np.zeros((_BELLS, 7))
    start[:, 1:4] = np.linspace(math.log(_FIRST_START * voxel), math.log(_LAST_START * zoom), _BELLS)[:, None]
    low = np.tile([-_LOG_WEIGHT, *[math.log(_SHORTEST * voxel)] * 3, *[-_SHEAR] * 3], _BELLS)
    high = np.tile([_LOG_WEIGHT, *[math.log(_LONGEST * zoom)] * 3, *[_SHEAR] * 3], _BELLS)

    def bells(unknowns: Array) -> tuple[Array, Array]:
        table, factors = unknowns.reshape(_BELLS, 7), np.tile(np.eye(3), (_BELLS, 1, 1))
        factors[:, [1, 2, 2], [0, 0, 1]] = table[:, 4:]
        return np.exp(table[:, 0]) / np.exp(table[:, 0]).sum(), factors / np.exp(table[:, None, 1:4])

    def residuals(unknowns: Array) -> Array:
        weights, factors = bells(unknowns)
        correlation = weights @ np.exp(-((lags @ factors) ** 2).sum(axis=2) / 2)
        position = np.arcsin(correlation.clip(0, 1 - 1e-12)) / (math.pi / 2) * _ANGLES
        below = position.astype(int)
        shares = tables[rows, below] + (position - below) * (tables[rows, below + 1] - tables[rows, below])
        return np.concatenate([np.log(np.maximum(shares, 1e-12) / observed), _RIDGE * (unknowns - start.ravel())])

    found = optimize.least_squares(residuals, start.ravel(), bounds=(low, high), ftol=1e-6, max_nfev=100)
    components = []
    for weight, factor in zip(*bells(found.x), strict=True):
        inverse_squares, axes = np.linalg.eigh(factor @ factor.T)
        long, middle, short = (inverse_squares**-0.5).tolist()
        components.append(Component(float(weight), long, middle, short, axes))
    components.sort(key=lambda part: part.long * part.middle * part.short)
    misfit = math.sqrt(np.mean(found.fun[: len(lags)] ** 2))
    return dict(zip(("fine", "medium", "coarse"), components, strict=True)), misfit
