"""One check for any tissue model: is the scan like its simulations, to within 10 %?"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from texinfer.breast.anatomy.cube import box_to_check, region_of
from texinfer.breast.check.statistics import SCORED, STATISTICS, segment_length, statistics, trend
from texinfer.breast.gaussian_field import FieldModel
from texinfer.breast.model import BreastModel
from texinfer.breast.phantom.simulate import sampler
from texinfer.breast.roles import OWN, Roles, tissue_phases
from texinfer.breast.rough import RoughModel
from texinfer.breast.tissue import AIR
from texinfer.core.parallel import thread_map
from texinfer.data import Array, Image
from texinfer.errors import InputError, warn
from texinfer.points.inference.rank_test import LEVEL, rank_test

SIMULATIONS, FEWEST_SIMULATIONS = 99, 19
STRONG_TREND = 0.3  # the change of the glandular fraction from face to face

_TOLERANCE = math.log(1.1)  # without it, the fit's own error rejects too many right models
_LOOSE_FLOOR = 1.5


@dataclass(frozen=True)
class Check:
    """A scan against simulations of a model, on nine statistics that were not fitted.

    Attributes
    ----------
    p_value : float
        Of the hypothesis that the model is right to within 10 %. It is conservative.
    error : float
        The typical factor between the scan and the simulations' mean, over six statistics. 1 is perfect.
    floor : float
        The median `error` of a simulation taken as the scan: what a right model would score.
    nsim : int
        The number of simulations.
    segment : float
        The length of the segments, in mm.
    verdict : str
        In words. After a failure it names the statistic, the likely cause and what to try.
    ratio : dict of float
        The simulations' mean over the scan's value, for each statistic.
    observed : (9,) array
        The scan's values, in the order of `ratio`. Depths are in mm, and islands per cm^3.
    simulated : (nsim, 9) array
        The simulations' values.
    region : str or None
        In a whole breast, the voxel ranges of the cube that was checked.
    """

    p_value: float
    error: float
    floor: float
    nsim: int
    segment: float
    verdict: str
    ratio: dict[str, float]
    observed: Array
    simulated: Array
    region: str | None = None

    @property
    def passed(self) -> bool:
        """Whether the model stands at the 5 % level."""
        return self.p_value > LEVEL


def check_model(
    image: Image,
    model: BreastModel | FieldModel,
    roles: Roles = OWN,
    *,
    nipple: Array | None = None,
    nsim: int = SIMULATIONS,
    seed: int = 0,
) -> Check:
    """Test whether a model simulates a scan, and warn if it does not.

    Parameters
    ----------
    image : Image
        A label map, with its voxel size. A whole breast is checked in its deepest cube.
    model : BreastModel or FieldModel
    roles : Roles
        Of the image's values. By default 0 is fat, 1 gland and 255 air.
    nipple : (3,) array, optional
        Where the ellipsoids' long axes point, in mm from the volume's first corner.
    nsim : int
        The number of simulated boxes, at least 19.
    seed : int

    Returns
    -------
    Check

    References
    ----------
    .. [1] Myllymaki, Mrkvicka, Grabarnik, Seijo and Hahn (2017), J. R. Stat. Soc. B 79, 381-404.

    Examples
    --------
    >>> from texinfer import breast
    >>> scan = breast.simulate_breast(breast.PRESETS["voi11"], spacing=1).image
    >>> breast.check_model(scan, breast.PRESETS["voi11"], nsim=39).passed
    True
    """
    require_simulations(nsim)
    labels, spacing = tissue_phases(image, roles), image.spacing
    region = corner = None
    if labels.max() == AIR:
        if getattr(model, "intensity_map", None):
            raise InputError("ellipsoids with a map are checked on the box that they were fitted to; give that")
        box = box_to_check(image, roles, labels)
        region, corner = region_of(box), spacing * [part.start for part in box]
        labels, nipple = np.ascontiguousarray(labels[box]), None if nipple is None else nipple - corner
    draw, filled = sampler(model, labels.shape, spacing, nipple, corner=corner), _filler(labels, spacing)
    labels = filled(labels)

    def measured(volume: Array) -> Array:
        return np.append(statistics(filled(volume), spacing), np.linalg.norm(trend(volume)))

    seeds = np.random.default_rng([seed, 5]).integers(2**62, size=nsim).tolist()
    table = np.array(list(thread_map(lambda each: measured(draw(each)[0]), seeds, "Checking the model")))
    observed, simulated, trends = statistics(labels, spacing), table[:, :-1], table[:, -1]

    logs = np.log(simulated)
    gaps = np.log(observed) - np.median(logs, axis=0)
    gaps -= gaps.clip(-_TOLERANCE, _TOLERANCE)
    p_value = rank_test(np.median(logs, axis=0) + gaps, logs).p_value
    ratio = dict(zip(STATISTICS, (simulated.mean(axis=0) / observed).tolist(), strict=True))
    floor = float(np.median(error_factor((simulated.sum(axis=0) - simulated) / (nsim - 1), simulated)))
    if p_value <= LEVEL:
        worst = list(STATISTICS)[int(np.argmax(abs(gaps) / (logs.std(axis=0) + 0.01)))]
        verdict = (
            f"this volume lies outside the model: in simulations {STATISTICS[worst]} is {ratio[worst]:.2g} times the "
            f"scan's. The likely cause is {_cause(worst, ratio, trend(labels), trends, model, bool(region))}"
        )
        warn(verdict)
    elif floor > _LOOSE_FLOOR:
        verdict = "the check passes, but it is weak: the simulations differ widely from one another"
    else:
        verdict = "the scan passes for one of the model's simulations"
    error = float(error_factor(simulated.mean(axis=0), observed))
    segment = segment_length(labels.shape, spacing)
    return Check(p_value, error, floor, nsim, segment, verdict, ratio, observed, simulated, region)


def _filler(labels: Array, spacing: Array) -> Callable[[Array], Array]:
    """Where the scan has other tissue, such as a vessel, it and each simulation take their nearest fat or gland."""
    from scipy import ndimage

    gaps = labels == AIR
    if not gaps.any():
        return lambda volume: volume
    nearest = ndimage.distance_transform_edt(gaps, spacing, return_distances=False, return_indices=True)
    sources = tuple(index[gaps] for index in nearest)

    def filled(volume: Array) -> Array:
        volume[gaps] = volume[sources]
        return volume

    return filled


def require_simulations(nsim: int) -> None:
    if nsim < FEWEST_SIMULATIONS:
        raise InputError(f"a check on {nsim} simulations can never fail; give --nsim {FEWEST_SIMULATIONS} or more")


def error_factor(simulated: Array, observed: Array) -> Array:
    """Along the last axis, which holds the STATISTICS."""
    return np.exp(abs(np.log(simulated / observed))[..., :SCORED].mean(axis=-1))


def trend_in_words(rises: Array) -> str:
    axis = int(np.argmax(abs(rises)))
    change = f"{abs(rises[axis]) * 100:.0f} points along {'xyz'[axis]}"
    return f"a trend in density (the glandular fraction changes by {change})"


def _cause(
    worst: str, ratio: dict[str, float], rises: Array, trends: Array, model: BreastModel | FieldModel, whole: bool
) -> str:
    """The likely cause of a failure, and what to try."""
    if isinstance(model, FieldModel):
        other, mapped, with_map = "voi and calibrate" if whole else "calibrate", model.mean_map, "fit-field --map"
    else:
        other = "fit-field" if isinstance(model, RoughModel) else "calibrate --method direct, or fit-field"
        mapped, with_map = getattr(model, "intensity_map", None), "calibrate --map"
    if not mapped and np.linalg.norm(rises) > max(STRONG_TREND, np.quantile(trends, 0.9)):
        return f"{trend_in_words(rises)}; try {with_map}, or a cube from deeper in the breast"
    if worst.startswith("direction"):
        return f"a direction that the model lacks, or one that turns within the box; try {other}, or a smaller cube"
    thicker = {"depth_glandular": 1, "segments_glandular": 1, "segments_adipose": 1, "islands_adipose": -1}
    if thicker.get(worst, 0) * (ratio[worst] - 1) > 0:
        return f"thin walls of gland between the compartments, as when grains are packed; try {other}"
    if worst == "depth_adipose" and ratio[worst] < 1:
        return f"wide pockets of pure fat, in which the model scatters gland; try {other}"
    return f"a border that is rougher or smoother than the model's; try {other}"
