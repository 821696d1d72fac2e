"""The ellipsoid model that simulates a scan: by the method that suits its borders, and checked."""

import math
from dataclasses import dataclass

import numpy as np

from texinfer.breast.calibrate.direct import fit_directly
from texinfer.breast.calibrate.from_marks import box_count, fit_from_marks, replicas_of
from texinfer.breast.check.rank_check import (
    SIMULATIONS,
    STRONG_TREND,
    Check,
    check_model,
    require_simulations,
    trend_in_words,
)
from texinfer.breast.check.statistics import trend
from texinfer.breast.compare import texture
from texinfer.breast.density_map import DensityMap
from texinfer.breast.model import BreastModel
from texinfer.breast.phantom.density import expected_fraction
from texinfer.breast.phantom.simulate import sampler
from texinfer.breast.reconstruct.reconstruction import (
    ROUGH,
    Reconstruction,
    border_roughness,
    reconstruct,
    two_phases,
    without_speckle,
)
from texinfer.breast.rough import RoughModel, RoughShapes, rough_model
from texinfer.core.parallel import thread_map
from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn
from texinfer.points.models.cluster import ClusterModel
from texinfer.points.models.laws import Law


@dataclass(frozen=True)
class Match:
    """How a model's simulations compare with the scan."""

    glandular_fraction: float  # expected
    correlation_rms: float
    correlation: Array  # the mean over boxes, by direction and lag


@dataclass(frozen=True)
class Calibration:
    """A fitted ellipsoid model, and how well it simulates its scan. `model` is what `simulate_breast` takes.

    Attributes
    ----------
    kind, intensity, kappa, lambda0, radius
        The process of the centres, "poisson" or "matern", per mm^3 and in mm.
    scale : float
        The scan's mean voxel, in mm.
    exposed : int
        The reconstructed ellipsoids that gave the marks; 0 for the direct fit.
    glandular_fraction : float
        Of the scan.
    within_model : bool or None
        Whether the check passed; None without one.
    identifiability : str
        What this volume does and does not determine.
    distance, correlation : (9, lags) arrays
        The scan's two-point correlation by direction and lag, and the distances in mm.
    marks : dict of Law
        The half-lengths (mm) and angles (radians), with each ellipsoid counted once.
    before, after : Match
        The fraction and correlation of the plain fit, if one was given, and of this model.
    method : str
        "marks" or "direct".
    check : Check or None
        The test on statistics that were not fitted.
    frame : (3, 3) array or None
        For "marks": the axes from which the angles are measured, where they are not the volume's.
    nipple : (3,) array or None
        Where the long axes point, in mm. After the direct fit they do so only in a whole breast.
    shapes : RoughShapes or None
        For "direct": the effective half-lengths La, Lb, Lc (mm, weighted by volume), their axes and the rough border.
    intensity_map : DensityMap or None
        The factor on the intensity at each place.
    map_gain : float or None
        How strongly that map follows the scan's local density; 1 is in proportion.
    """

    kind: str
    intensity: float
    kappa: float | None
    lambda0: float | None
    radius: float | None
    scale: float
    exposed: int
    glandular_fraction: float
    within_model: bool | None
    identifiability: str
    distance: Array
    correlation: Array
    marks: dict[str, Law]
    before: Match | None
    after: Match
    method: str = "marks"
    check: Check | None = None
    frame: Array | None = None
    nipple: Array | None = None
    shapes: RoughShapes | None = None
    intensity_map: DensityMap | None = None
    map_gain: float | None = None

    @property
    def model(self) -> BreastModel:
        """The model alone."""
        centres = ClusterModel(self.kind, self.intensity, self.kappa, self.lambda0, self.radius)
        if self.shapes:
            return rough_model(centres, self.shapes, self.scale, self.intensity_map)
        return BreastModel(centres, self.marks, self.scale, self.frame)


def calibrate(
    image: Image,
    reconstruction: Reconstruction | None = None,
    fitted: BreastModel | None = None,
    *,
    nipple: Array | None = None,
    seed: int = 0,
    method: str = "auto",
    density_map: bool = False,
    nsim: int = SIMULATIONS,
) -> Calibration:
    """Fit the ellipsoid model so that it simulates a scan, and check it.

    Parameters
    ----------
    image : Image
        A volume of 0 (adipose) and 1 (glandular), with its voxel size.
    reconstruction : Reconstruction, optional
        Of that volume. It is made here if it is needed.
    fitted : BreastModel, optional
        The plain fit to the reconstructed centres and marks. It is only compared with the result.
    nipple : (3,) array, optional
        Where long axes point, in mm from the volume's first corner. The direct fit only keeps it.
    seed : int
    method : {"auto", "marks", "direct"}
        "marks" takes the shapes from exposed ellipsoids, and suits smooth borders. "direct" fits ellipsoids with a
        rough border to the volume's statistics. "auto" chooses by the reconstruction's roughness.
    density_map : bool
        Let the intensity follow the scan's glandular fraction, smoothed over 5 mm. This implies the direct fit.
    nsim : int
        Simulations for the check: at least 19, or 0 for no check.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> from texinfer import breast
    >>> scan = breast.simulate_breast(breast.PRESETS["voi11"], size=18).image
    >>> breast.calibrate(scan, nsim=0).method
    'marks'
    """
    if method not in ("auto", "marks", "direct") or (density_map and method == "marks"):
        raise InputError(f"the method is {method!r}; choose auto or direct{'' if density_map else ', or marks'}")
    if nsim:
        require_simulations(nsim)
    glandular, spacing = two_phases(image), image.spacing
    labels, rough = np.ascontiguousarray(glandular, np.uint8), None
    if reconstruction is None and method != "direct" and not density_map:
        reconstruction = reconstruct(image, seed=seed)
    if reconstruction:
        cleaned = without_speckle(glandular) if reconstruction.despeckled else glandular
        rough = (reconstruction.roughness or border_roughness(cleaned, reconstruction.volume.data)) > ROUGH
    if method == "auto":
        method = "direct" if rough or density_map else "marks"

    model: BreastModel
    if method == "marks":
        assert reconstruction
        labels = np.ascontiguousarray(cleaned, np.uint8)
        model, exposed = fit_from_marks(labels, spacing, reconstruction, nipple, seed)
        own: dict = {"frame": model.frame}
    else:
        direct = fit_directly(labels, spacing, density_map, seed)
        model, exposed = direct.model, 0
        own = {"shapes": direct.model.shapes, "intensity_map": direct.model.intensity_map, "map_gain": direct.map_gain}
        if nipple is not None:
            note("the direct fit finds the direction by itself; the nipple serves only to fill a whole breast")
        if model.centres.kind == "matern" and np.linalg.norm(rises := trend(labels)) > STRONG_TREND:
            warn(
                f"clusters stand in for {trend_in_words(rises)}, so the sizes mean little and simulations vary "
                "widely; --map follows the trend"
            )

    fraction, lags = float(labels.mean()), texture.short_lags(labels.shape)
    correlation = texture.phase_correlation(labels, fraction, lags)
    scan = Image(labels, image.affine)
    check = (
        check_model(scan, model, nipple=nipple if method == "marks" else None, nsim=nsim, seed=seed) if nsim else None
    )
    return Calibration(
        **vars(model.centres),
        scale=model.scale,
        exposed=exposed,
        glandular_fraction=fraction,
        within_model=check.passed if check else None,
        identifiability=_identifiability(model, bool(rough), fraction),
        distance=texture.distances(spacing, lags),
        correlation=correlation,
        marks=model.marks,
        before=_match(fitted, expected_fraction(fitted), scan, correlation, nipple, seed) if fitted else None,
        after=_match(model, fraction, scan, correlation, nipple, seed),
        method=method,
        check=check,
        nipple=nipple,
        **own,
    )


def _match(model: BreastModel, fraction: float, scan: Image, observed: Array, nipple: Array | None, seed: int) -> Match:
    labels, boxes = scan.data, box_count(scan.data)
    if isinstance(model, RoughModel):
        draw, lags = sampler(model, labels.shape, scan.spacing), texture.short_lags(labels.shape)

        def correlation_of(box: int) -> Array:
            volume = draw(seed + box)[0]
            return texture.phase_correlation(volume, float(np.clip(volume.mean(), 1e-4, 1 - 1e-4)), lags)

        mean = np.mean(list(thread_map(correlation_of, range(boxes))), axis=0)
    else:
        summaries = replicas_of(model, labels, scan.spacing, nipple, seed).summaries(model.centres, boxes)
        mean = summaries.mean(axis=0)[1:].reshape(9, -1)
    return Match(fraction, math.sqrt(np.mean((mean - observed) ** 2)), mean)


def _identifiability(model: BreastModel, rough: bool, fraction: float) -> str:
    undecided = "clustering cannot be decided, as larger ellipsoids stand in for clusters."
    if isinstance(model, RoughModel):
        return f"On rough borders the half-lengths are effective sizes, and {undecided}"
    if rough:
        return f"On these rough borders the half-lengths follow reconstruct's --cost, and {undecided}"
    text = "This smooth volume fixes the fraction, the mean half-lengths and the correlation"
    if model.centres.kind == "matern":
        text += ", but many sets of kappa, lambda0 and radius match it equally well."
    else:
        text += ". Clustering did not improve the match, which does not rule it out."
    return text + (" Below 20 % glandular, clustering often goes undetected." if fraction < 0.2 else "")
