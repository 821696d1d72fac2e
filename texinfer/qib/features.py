"""A cohort's features, with the fit that gave them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from texinfer.data import Array, Image
from texinfer.errors import InputError, listed
from texinfer.qib.fitted import ComponentCorrelations, patient_image
from texinfer.qib.model import Model, Placement
from texinfer.qib.scaled import ScaledModel


@dataclass(frozen=True, eq=False, kw_only=True)
class Features:
    """Each patient's features, and the fit that scores further patients.

    Attributes
    ----------
    method : str
        "scaled", "default", "paper" or "texture".
    n_patients : int
        The number N of patients.
    n_basis, sigma2 : int, float or None
        For a single tracer, the number of basis functions and the noise variance. "scaled" has no `sigma2`.
    n_components : int or None
        The number H of scores, over all tracers.
    fits : str or None
        With several tracers, those three for each, as a sentence.
    bins, bin_width : int, float or None
        The texture baseline's number of grey levels, or their width.
    largest : bool
        Only the largest piece of each mask was used.
    resample : tuple of float or None
        The voxel size in mm to which qib-extract resampled the images.
    ids : (N) array
        The patients.
    feature_names, features : (F) array, (N, F) array
        The table of all features. With several tracers, a name is TRACER.NAME.
    means, volumes : (N) arrays
        Of each mask's own voxels. With several tracers, they have a column for each.
    volume_unit : str or None
        "ml", or "mm^2" for pictures.
    scores : (N, H) array
        The tracers' scores side by side, or the texture features.
    n_voxels : array
        Like `means`: each tumour's voxels, or for "default" and "paper" its lattice points.
    outside_share : array or None
        Like `means`: the fraction of a new tumour's points that no training tumour covered.
    models, scaled : dict
        By tracer, the fit of "default" or "paper", or that of "scaled" with its `agreement` between halves.
    placements : dict or None
        By tracer, what `fitted_image` needs of each patient.
    component_correlations : ComponentCorrelations or None
        With several tracers, the `correlation` of each `first` component function with each `second`.
    """

    method: str
    n_patients: int
    n_basis: int | None = None
    sigma2: float | None = None
    n_components: int | None = None
    bins: int | None = None
    bin_width: float | None = None
    largest: bool = False
    resample: tuple[float, ...] | None = None
    volume_unit: str | None = None
    fits: str | None = None
    ids: Array
    means: Array
    volumes: Array | None = None
    scores: Array
    feature_names: Array
    features: Array
    n_voxels: Array
    outside_share: Array | None = None
    models: dict[str, Model] = field(default_factory=dict)
    scaled: dict[str, ScaledModel] | None = None
    placements: dict[str, Placement] | None = None
    component_correlations: ComponentCorrelations | None = None

    def fitted_image(self, patient: str, tracer: str | None = None) -> Image:
        """A patient's image as the components describe it, in the patient's own space.

        It fills the tumour's ellipsoid for "scaled", else the union of the training tumours, and is 0 beyond.
        `tracer` is needed if there are several.
        """
        models: Mapping[str, Model | ScaledModel] = self.scaled or self.models
        if not models:
            raise InputError("texture features have no fitted image; use --method scaled")
        if not self.placements:
            raise InputError("the record is from a release that did not place its patients; score them with --model")
        if patient not in (ids := self.ids.tolist()):
            raise InputError(f"there is no patient {patient}; the patients are {listed(ids)}")
        if (name := tracer or next(iter(models))) not in models or (not tracer and len(models) > 1):
            raise InputError(f"choose one of {listed(list(models))} with --tracer")
        start = sum(models[other].n_components for other in list(models)[: list(models).index(name)])
        own = self.scores[ids.index(patient), start : start + models[name].n_components]
        return patient_image(models[name], self.placements[name], ids.index(patient), own)
