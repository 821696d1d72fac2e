"""Fit a thresholded Gaussian field to the share of unlike voxel pairs in 13 directions."""

import itertools
import math
from dataclasses import dataclass, fields, replace

import numpy as np

from texinfer.breast.anatomy.density import glandular_probit, tissue_voxels
from texinfer.breast.check.rank_check import SIMULATIONS, Check, check_model, require_simulations
from texinfer.breast.compare import texture
from texinfer.breast.density_map import DensityMap
from texinfer.breast.field.flicker import slice_variances
from texinfer.breast.gaussian_field import Component, FieldModel, Flicker
from texinfer.breast.model import mean_voxel, zoom_of
from texinfer.breast.roles import OWN, Roles, tissue_phases
from texinfer.breast.tissue import AIR, glandular_fraction
from texinfer.core.voxels.two_phase import count_unlike
from texinfer.data import Array, Image
from texinfer.errors import InputError

_BELLS = 3
_SHORTEST, _FIRST_START = 0.3, 1.5  # voxels
_LONGEST, _LAST_START = 12.0, 6.0  # mm
_SHEAR, _LOG_WEIGHT, _RIDGE = 3.0, 8.0, 0.02
_ANGLES, _PAIRS = 128, 1500
_STEPS = np.array([step for step in itertools.product((1, 0, -1), repeat=3) if step > (0, 0, 0)])


@dataclass(frozen=True, kw_only=True)
class FieldFit(FieldModel):
    """A `FieldModel`, with how well it describes its scan.

    Attributes
    ----------
    components, mean, glandular_fraction, scale, mean_map, flicker
        As in `FieldModel`.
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


def fit_field(
    image: Image,
    roles: Roles = OWN,
    *,
    density_map: bool | None = None,
    flicker: bool = True,
    nsim: int = SIMULATIONS,
    seed: int = 0,
) -> FieldFit:
    """Fit a thresholded Gaussian field to a volume, and check it.

    Parameters
    ----------
    image : Image
        A label map, with its voxel size: a box of tissue or a whole breast.
    roles : Roles
        Of its values. By default 0 is fat, 1 gland and 255 air. Only fat and gland are fitted.
    density_map : bool, optional
        Let the mean follow the scan's glandular fraction, smoothed over 5 mm. Simulations are then variants of this
        scan, and not anonymous. By default, if the volume holds more than fat and gland.
    flicker : bool
        Copy any jumps of the glandular fraction from slice to slice. They are the segmentation's, not the tissue's.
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
    if nsim:
        require_simulations(nsim)
    labels = tissue_phases(image, roles)
    whole = bool(labels.max() == AIR)
    mean_map, gain = (
        glandular_probit(image, roles, labels) if (whole if density_map is None else density_map) else (None, None)
    )
    fit = replace(_fit_labels(labels, image.spacing, mean_map, flicker, seed), map_gain=gain)
    if not nsim:
        return fit
    check = check_model(image, fit.model, roles, nsim=nsim, seed=seed)
    return replace(fit, check=check, within_model=check.passed)


def _fit_labels(labels: Array, spacing: Array, mean_map: DensityMap | None, flicker: bool, seed: int) -> FieldFit:
    """The fit without its check. Voxels that are AIR enter no statistic."""
    from scipy import special

    rng, fraction, voxel = np.random.default_rng([seed, 4]), glandular_fraction(labels), mean_voxel(spacing)
    lags = texture.fitted_lags(labels.shape, spacing)
    offsets = np.array([lag * step for step in _STEPS for lag in lags if (2 * lag * abs(step) < labels.shape).all()])
    unlike, pairs = count_unlike(*texture.bit_planes(labels, max(lags)), offsets, 1).T
    offsets, observed = offsets[unlike > 0], unlike[unlike > 0] / pairs[unlike > 0]
    if len(offsets) < 2 * len(_STEPS):
        raise InputError("the volume is too small or too plain to fit a field; give at least 8 voxels a side")
    mean = float(special.ndtri(fraction))
    if mean_map:
        mean, voxels, tables = mean_map.shift_for(fraction), tissue_voxels(labels, rng), []
        for offset in offsets:
            first = _pairs(labels, voxels, offset)
            ends = (first, first + offset) if len(first) else (voxels[:_PAIRS],) * 2
            tables.append(_unlike_table(*(mean + mean_map.at_voxels(end, spacing) for end in ends)))
    else:
        tables = [_unlike_table(np.array([mean]), np.array([mean]))] * len(offsets)
    variances = slice_variances(labels, spacing, mean, mean_map) if flicker else np.zeros(3)
    shared = 1 - float(variances.sum()), (offsets == 0) @ variances
    components, misfit = _fit_covariance(offsets * spacing, observed, np.array(tables), shared, voxel)
    slices = Flicker(variances, spacing) if variances.any() else None
    return FieldFit(components, mean, fraction, voxel, mean_map, slices, misfit=misfit)


def _pairs(labels: Array, voxels: Array, offset: Array) -> Array:
    """Some of these voxels of tissue that have tissue at this offset."""
    voxels = voxels[: 8 * _PAIRS]
    voxels = voxels[((voxels + offset >= 0) & (voxels + offset < labels.shape)).all(axis=1)]
    return np.asarray(voxels[labels[tuple((voxels + offset).T)] != AIR][:_PAIRS])


def _unlike_table(first: Array, second: Array) -> Array:
    """The share of unlike pairs with these means at their ends, at correlations sin(t) for even t from 0 to pi/2."""
    from scipy import special

    step = math.pi / 2 / _ANGLES
    t = (np.arange(_ANGLES)[:, None] + 0.5) * step
    exponents = (2 * first * second * np.sin(t) - first**2 - second**2) / (2 * np.cos(t) ** 2)
    above = np.exp(exponents.clip(-50).astype(np.float32)).mean(axis=1)[::-1].cumsum()[::-1] * step / math.pi
    # Summed down from a correlation of 1, where only the means differ, so that small shares keep their digits.
    return np.append(above, 0) + abs(special.ndtr(first) - special.ndtr(second)).mean()


def _fit_covariance(
    lags: Array, observed: Array, tables: Array, shared: tuple[float, Array], voxel: float
) -> tuple[dict[str, Component], float]:
    """A bell's unknowns are its log weight, three log lengths and three shears.

    `shared` is the variance that the flicker leaves to the bells, and its covariance at each lag.
    """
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
        correlation = shared[0] * weights @ np.exp(-((lags @ factors) ** 2).sum(axis=2) / 2) + shared[1]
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
