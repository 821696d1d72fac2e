"""Extracting a cohort's features: by a new fit, by a saved one, or by the texture baseline."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from texinfer.core.parallel import thread_map
from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, listed, require_positive, warn
from texinfer.qib import alignment, masks
from texinfer.qib.cohort import Cohort
from texinfer.qib.features import Features
from texinfer.qib.fitted import component_correlations
from texinfer.qib.model import WILL_NOT_REPRODUCE, FitOptions, Model, Placement, in_union, scores
from texinfer.qib.scaled import Scored, fit_scaled, score_scaled
from texinfer.qib.texture import texture_features

_MUCH_OUTSIDE = 0.1  # of a new tumour's points
_FEW_KEPT = 0.25  # of a tumour's voxels
_FEWEST_TO_DOMINATE = 5  # among fewer patients, one nearly always holds half of a score


def extract(cohort: Cohort, options: FitOptions | None = None) -> Features:
    """Find the spatial patterns that a cohort's tumours share, and give each patient a score for each.

    Each tracer is fitted alone. Scores from different fits are not comparable: use `score_new` for later patients.

    Parameters
    ----------
    cohort : Cohort
        The tumours, with voxel sizes in mm.
    options : FitOptions, optional
        For a real cohort, give `FitOptions(method="scaled")`.

    Returns
    -------
    Features

    Examples
    --------
    >>> from texinfer.qib import simulate_tumours
    >>> cohort, _ = simulate_tumours(size=(30, 30, 30), patterns=1, seed=1)
    >>> extract(cohort, FitOptions(method="scaled", components=1)).feature_names.tolist()
    ['volume', 'mean', 'sd', 'core', 'gradient', 'saddle', 'score_1']
    """
    options = options or FitOptions()
    cohort, ids = masks.with_pieces_checked(cohort, options.largest), np.array(cohort.ids)
    if options.method == "scaled":
        parts = {name: fit_scaled(ids, x, options, _label(cohort, name)) for name, x in cohort.tumours.items()}
        result = _scaled(cohort, parts)
    else:
        from texinfer.qib.decomposition import decompose  # late, so that the other methods need no Numba

        if len(ids) < 2:
            raise InputError("a fit needs at least 2 patients; score a single one with --model")
        spacings = {name: alignment.lattice_spacing(x, options.lattice) for name, x in cohort.tumours.items()}
        samples = {name: _aligned(cohort, name, spacing) for name, spacing in spacings.items()}
        models = {name: decompose(samples[name], spacings[name], options, _label(cohort, name)) for name in samples}
        result = _decomposed(cohort, samples, models, options.method)
    _warn_of_dominance(result)
    return replace(result, largest=options.largest)


def score_new(cohort: Cohort, fitted: Features) -> Features:
    """Give new patients the features of a saved fit.

    Parameters
    ----------
    cohort : Cohort
        One or more new patients, with the fit's tracers.
    fitted : Features
        What `extract` or `extract_texture` returned for other patients.

    Returns
    -------
    Features
        Their scores compare with those of `fitted`.

    Examples
    --------
    >>> from texinfer.qib import simulate_tumours
    >>> old, new = (simulate_tumours(patients=n, size=(30, 30, 30), seed=n)[0] for n in (30, 2))
    >>> score_new(new, extract(old, FitOptions(method="scaled", components=2))).scores.shape
    (2, 2)
    """
    if fitted.method == "texture":
        return extract_texture(cohort, bins=fitted.bins or 256, bin_width=fitted.bin_width, largest=fitted.largest)
    tracers = list(fitted.scaled or fitted.models)
    if len(tracers) == len(cohort.tumours) == 1:
        cohort = Cohort(cohort.ids, dict(zip(tracers, cohort.tumours.values(), strict=True)))
    if not set(tracers) <= cohort.tumours.keys():
        raise InputError(
            f"the model is of {', '.join(tracers)}, but the cohort has {', '.join(cohort.tumours)}; "
            "name the image columns as in the training table"
        )
    cohort = masks.with_pieces_checked(Cohort(cohort.ids, {x: cohort.tumours[x] for x in tracers}), fitted.largest)
    ids = np.array(cohort.ids)
    if fitted.scaled:
        parts = {
            x: score_scaled(ids, cohort.tumours[x], model, _label(cohort, x)) for x, model in fitted.scaled.items()
        }
        return replace(_scaled(cohort, parts), largest=fitted.largest)
    samples, shares = {}, []
    for name, model in fitted.models.items():
        samples[name] = _aligned(cohort, name, model.spacing)
        shares.append(np.array([1 - in_union(model, sample).mean() for sample in samples[name]]))
        _check_reach(ids, shares[-1], model, _label(cohort, name))
    result = _decomposed(cohort, samples, fitted.models, fitted.method)
    return replace(result, outside_share=_by_tracer(shares), largest=fitted.largest)


def extract_texture(
    cohort: Cohort, *, bins: int = 256, bin_width: float | None = None, largest: bool = False
) -> Features:
    """The paper's baseline: 50 IBSI texture features of each tumour, on its own voxels.

    Parameters
    ----------
    cohort : Cohort
        The tumours. The features depend on the voxel size, so it should be the same for all.
    bins : int
        The number of grey levels that each tumour's range is cut into.
    bin_width : float, optional
        In place of `bins`, the width of a level in the images' unit. The levels' edges are its multiples.
    largest : bool
        Keep only the largest piece of each mask.

    Returns
    -------
    Features

    Examples
    --------
    >>> from texinfer.qib import simulate_tumours
    >>> extract_texture(simulate_tumours(patients=2, size=(20, 20, 20))[0], bin_width=0.5).features.shape
    (2, 50)
    """
    require_positive(bin_width=bin_width)
    cohort = masks.with_pieces_checked(cohort, largest)
    columns: dict[str, Array] = {}
    for tracer, images in cohort.tumours.items():
        _warn_of_unequal_voxels(images, _label(cohort, tracer))
        of_tumour = partial(texture_features, bins=bins, bin_width=bin_width)
        rows = list(thread_map(of_tumour, [image.data for image in images], "texture"))
        columns |= {_prefix(cohort, tracer) + name: np.array([row[name] for row in rows]) for name in rows[0]}
    table = np.column_stack(list(columns.values()))
    if (undefined := np.isnan(table).any(axis=1)).any():
        warn(f"some features are NaN for {listed(np.array(cohort.ids)[undefined])}: too few voxels, or of one level")
    return _features(
        cohort,
        columns,
        method="texture",
        bins=None if bin_width else bins,
        bin_width=bin_width,
        largest=largest,
        scores=table,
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
    voxels = np.array([np.isfinite(image.data).sum() for image in cohort.tumours[tracer]])
    if (coarse := counts < _FEW_KEPT * voxels).any():
        kept = [f"{cohort.ids[j]} ({counts[j]:,} of {voxels[j]:,})" for j in np.flatnonzero(coarse)]
        warn(
            f"{_label(cohort, tracer)}the lattice of {' x '.join(f'{step:.3g}' for step in spacing)} mm keeps few of "
            f"the voxels of {listed(kept)}, and their scores see no others; --method scaled needs no common voxel size"
        )
    return samples


def _decomposed(
    cohort: Cohort, samples: dict[str, list[alignment.Sample]], models: dict[str, Model], method: str
) -> Features:
    columns: dict[str, Array] = {}
    blocks, placements = [], {}
    for tracer, model in models.items():
        weights, offsets = zip(*(scores(model, x, centred=method == "default") for x in samples[tracer]), strict=True)
        blocks.append(np.array(weights))
        columns |= _named(cohort, tracer, {"mean": masks.own_means(cohort.tumours[tracer])}, blocks[-1])
        from_corner = np.eye(4)
        from_corner[:3, 3] = model.corner
        affines = np.array([sample.affine @ from_corner for sample in samples[tracer]])
        placements[tracer] = Placement(affines, np.array(offsets), np.ones(len(offsets)))
    only = next(iter(models.values())) if len(models) == 1 else None
    fits = [f"{name} has K {x.n_basis}, H {x.n_components}, sigma2 {x.sigma2:.4g}" for name, x in models.items()]
    return _features(
        cohort,
        columns,
        method=method,
        n_basis=only.n_basis if only else None,
        sigma2=only.sigma2 if only else None,
        n_components=sum(model.n_components for model in models.values()),
        fits=None if only else "; ".join(fits),
        scores=np.hstack(blocks),
        n_voxels=_by_tracer([[len(sample.values) for sample in each] for each in samples.values()]),
        models=models,
        placements=placements,
        component_correlations=component_correlations(models),
    )


def _scaled(cohort: Cohort, parts: dict[str, Scored]) -> Features:
    columns: dict[str, Array] = {}
    models = {tracer: part.model for tracer, part in parts.items()}
    for (tracer, part), volumes in zip(parts.items(), masks.volumes_of(cohort)[0], strict=True):
        own = {"volume": volumes, "mean": masks.own_means(cohort.tumours[tracer])}
        columns |= _named(cohort, tracer, own | part.shapes, part.scores)
    return _features(
        cohort,
        columns,
        method="scaled",
        n_basis=next(iter(models.values())).n_basis if len(models) == 1 else None,
        n_components=sum(model.n_components for model in models.values()),
        scores=np.hstack([part.scores for part in parts.values()]),
        scaled=models,
        placements={tracer: part.placement for tracer, part in parts.items()},
        component_correlations=component_correlations(models),
    )


def _features(cohort: Cohort, columns: dict[str, Array], **fields: Any) -> Features:
    """The method's own `fields`, with those that every method has."""
    volumes, unit = masks.volumes_of(cohort)
    voxels = [[np.isfinite(image.data).sum() for image in images] for images in cohort.tumours.values()]
    fields.setdefault("n_voxels", _by_tracer(voxels))
    return Features(
        n_patients=len(cohort.ids),
        volume_unit=unit,
        ids=np.array(cohort.ids),
        means=_by_tracer([masks.own_means(images) for images in cohort.tumours.values()]),
        volumes=_by_tracer(volumes),
        feature_names=np.array(list(columns)),
        features=np.column_stack(list(columns.values())),
        **fields,
    )


def _named(cohort: Cohort, tracer: str, columns: dict[str, Array], weights: Array) -> dict[str, Array]:
    columns = columns | {f"score_{h + 1}": column for h, column in enumerate(weights.T)}
    return {_prefix(cohort, tracer) + name: column for name, column in columns.items()}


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
    names = [name for name in result.feature_names if name.rpartition(".")[2].startswith("score_")]
    squares = result.scores**2
    dominated = [
        f"{name} ({result.ids[column.argmax()]})"
        for name, column in zip(names, squares.T, strict=True)
        if column.max() > column.sum() / 2
    ]
    if dominated and result.n_patients >= _FEWEST_TO_DOMINATE:
        remedy = "check that image and its mask" if result.scaled else WILL_NOT_REPRODUCE
        warn(f"one patient dominates {listed(dominated)}, holding over half of its sum of squares; {remedy}")


def _warn_of_unequal_voxels(images: Sequence[Image], label: str) -> None:
    sizes = [np.sort(np.linalg.norm(x.affine[:3, : x.data.ndim], axis=0)) for x in images if x.unit == MM]
    if any(size.shape != sizes[0].shape or not np.allclose(size, sizes[0], rtol=0.01, atol=0) for size in sizes):
        warn(f"{label}voxel sizes differ between patients, and texture features depend on them; give --resample MM")
