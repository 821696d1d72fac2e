"""A cohort's features: by a new decomposition, by a saved one, or by the texture baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, warn
from texinfer.qib import alignment
from texinfer.qib.cohort import Cohort, listed
from texinfer.qib.model import FitOptions, Model, in_union, scores
from texinfer.qib.texture import texture_features

_MUCH_OUTSIDE = 0.1  # of a new tumour's points
_FEWEST_TO_DOMINATE = 5  # among fewer patients, one nearly always holds half of a score


@dataclass(frozen=True, eq=False, kw_only=True)
class Features:
    """With several tracers, `means` has a column for each, and their `scores` stand side by side."""

    method: str  # default, paper or texture
    n_patients: int
    n_basis: int | None = None  # these two are given for a single tracer
    sigma2: float | None = None
    n_components: int | None = None
    bins: int | None = None
    fits: str | None = None  # with several tracers, those three for each, as a sentence
    ids: Array  # (N)
    means: Array  # (N)
    scores: Array  # (N, H), or the texture features
    feature_names: Array  # (F), as TRACER.NAME if there are several tracers
    features: Array  # (N, F): each tracer's mean and scores
    n_voxels: Array  # like `means`: each tumour's points
    outside_share: Array | None = None  # like `means`: the share of them that no training tumour covered
    models: dict[str, Model] = field(default_factory=dict)  # by tracer


def extract(cohort: Cohort, options: FitOptions | None = None) -> Features:
    """Find the spatial patterns that a cohort's tumours share, and give each patient a mean and a score for each.

    Each tracer is fitted alone. Scores from different fits are not comparable: use `score_new` for later patients.
    """
    from texinfer.qib.decomposition import decompose  # late, so that scoring needs no Numba

    options = options or FitOptions()
    if len(cohort.ids) < 2:
        raise InputError("a fit needs at least 2 patients; score a single one with --model")
    spacings = {name: alignment.lattice_spacing(images, options.lattice) for name, images in cohort.tumours.items()}
    samples = {name: _aligned(cohort, name, spacing) for name, spacing in spacings.items()}
    models = {name: decompose(samples[name], spacings[name], options, _label(cohort, name)) for name in samples}
    result = _scored(cohort, samples, models, options.method)
    _warn_of_dominance(result)
    return result


def score_new(cohort: Cohort, fitted: Features) -> Features:
    """The features of new patients, from what `extract` or `extract_texture` returned for others."""
    if fitted.bins:
        return extract_texture(cohort, bins=fitted.bins)
    if len(fitted.models) == len(cohort.tumours) == 1:
        cohort = Cohort(cohort.ids, dict(zip(fitted.models, cohort.tumours.values(), strict=True)))
    if not fitted.models.keys() <= cohort.tumours.keys():
        raise InputError(
            f"the model is of {', '.join(fitted.models)}, but the cohort has {', '.join(cohort.tumours)}; "
            "name the image columns as in the training table"
        )
    samples, shares = {}, []
    for name, model in fitted.models.items():
        samples[name] = _aligned(cohort, name, model.spacing)
        shares.append(np.array([1 - in_union(model, sample).mean() for sample in samples[name]]))
        _check_reach(np.array(cohort.ids), shares[-1], model, _label(cohort, name))
    return _scored(cohort, samples, fitted.models, fitted.method, _by_tracer(shares))


def extract_texture(cohort: Cohort, *, bins: int = 256) -> Features:
    """The paper's baseline: 50 IBSI texture features of each tumour, on its own voxels."""
    columns: dict[str, Array] = {}
    for tracer, images in cohort.tumours.items():
        _warn_of_unequal_voxels(images, _label(cohort, tracer))
        rows = list(thread_map(partial(texture_features, bins=bins), [image.data for image in images], "texture"))
        columns |= {_prefix(cohort, tracer) + name: np.array([row[name] for row in rows]) for name in rows[0]}
    table = np.column_stack(list(columns.values()))
    if (undefined := np.isnan(table).any(axis=1)).any():
        warn(f"some features are NaN for {listed(np.array(cohort.ids)[undefined])}: too few voxels, or of one value")
    return Features(
        method="texture",
        n_patients=len(cohort.ids),
        bins=bins,
        ids=np.array(cohort.ids),
        means=_by_tracer([columns[_prefix(cohort, tracer) + "mean"] for tracer in cohort.tumours]),
        scores=table,
        feature_names=np.array(list(columns)),
        features=table,
        n_voxels=_by_tracer([[np.isfinite(x.data).sum() for x in images] for images in cohort.tumours.values()]),
    )


def _aligned(cohort: Cohort, tracer: str, spacing: Array) -> list[alignment.Sample]:
    samples = list(thread_map(partial(alignment.on_lattice, spacing=spacing), cohort.tumours[tracer]))
    counts = np.array([len(sample.values) for sample in samples])
    if not counts.all():
        raise InputError(
            f"{_label(cohort, tracer)}no lattice point falls in the tumour of "
            f"{listed(np.array(cohort.ids)[counts == 0])}; fit with a finer --lattice, or remove the rows"
        )
    if (counts == 1).any():
        few = listed(np.array(cohort.ids)[counts == 1])
        warn(f"{_label(cohort, tracer)}the tumour of {few} holds one lattice point, so its scores are 0")
    return samples


def _scored(
    cohort: Cohort,
    samples: dict[str, list[alignment.Sample]],
    models: dict[str, Model],
    method: str,
    outside_share: Array | None = None,
) -> Features:
    means, blocks, names = [], [], []
    for tracer, model in models.items():
        means.append(np.array([sample.values.mean() for sample in samples[tracer]]))
        blocks.append(np.array([scores(model, sample, centred=method == "default") for sample in samples[tracer]]))
        prefix = f"{tracer}." * (len(models) > 1)
        names += [f"{prefix}mean", *(f"{prefix}score_{h + 1}" for h in range(model.n_components))]
    only = next(iter(models.values())) if len(models) == 1 else None
    fits = [f"{name} has K {x.n_basis}, H {x.n_components}, sigma2 {x.sigma2:.4g}" for name, x in models.items()]
    return Features(
        method=method,
        n_patients=len(cohort.ids),
        n_basis=only.n_basis if only else None,
        sigma2=only.sigma2 if only else None,
        n_components=sum(model.n_components for model in models.values()),
        fits=None if only else "; ".join(fits),
        ids=np.array(cohort.ids),
        means=_by_tracer(means),
        scores=np.hstack(blocks),
        feature_names=np.array(names),
        features=np.hstack([np.column_stack(pair) for pair in zip(means, blocks, strict=True)]),
        n_voxels=_by_tracer([[len(sample.values) for sample in each] for each in samples.values()]),
        outside_share=outside_share,
        models=models,
    )


def _by_tracer(columns: Sequence[Array | list]) -> Array:
    return np.array(columns[0]) if len(columns) == 1 else np.column_stack(columns)


def _prefix(cohort: Cohort, tracer: str) -> str:
    return f"{tracer}." * (len(cohort.tumours) > 1)


def _label(cohort: Cohort, tracer: str) -> str:
    return f"{tracer}: " * (len(cohort.tumours) > 1)


def _check_reach(ids: Array, shares: Array, model: Model, label: str) -> None:
    if (shares == 1).any():
        raise InputError(f"{label}the tumour of {listed(ids[shares == 1])} lies wholly outside the training tumours")
    if (far := shares > _MUCH_OUTSIDE).any():
        fate = "the components are extrapolated there" if model.spline else "scores ignore that part"
        warn(
            f"{label}up to {shares.max():.0%} of the tumour of {listed(ids[far])} lies outside the training tumours; "
            + fate
        )


def _warn_of_dominance(result: Features) -> None:
    names = [name for name in result.feature_names if name.rpartition(".")[2] != "mean"]
    squares = result.scores**2
    dominated = [
        f"{name} ({result.ids[column.argmax()]})"
        for name, column in zip(names, squares.T, strict=True)
        if column.max() > column.sum() / 2
    ]
    if dominated and result.n_patients >= _FEWEST_TO_DOMINATE:
        warn(f"one patient dominates {listed(dominated)}, holding over half of its sum of squares")


def _warn_of_unequal_voxels(images: Sequence[Image], label: str) -> None:
    sizes = [np.sort(np.linalg.norm(x.affine[:3, : x.data.ndim], axis=0)) for x in images if x.unit == MM]
    if any(size.shape != sizes[0].shape or not np.allclose(size, sizes[0], rtol=0.01, atol=0) for size in sizes):
        warn(f"{label}voxel sizes differ between patients, and texture features depend on them")
