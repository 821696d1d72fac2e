"""New fat and gland inside the anatomy of a label map."""

from dataclasses import replace
from functools import partial

import numpy as np

from texinfer.breast.anatomy.density import glandular_probit
from texinfer.breast.anatomy.outline import box_of, outline_of
from texinfer.breast.density_map import DensityMap
from texinfer.breast.gaussian_field import FieldModel
from texinfer.breast.model import BreastModel
from texinfer.breast.phantom.density import require_fraction, with_fraction
from texinfer.breast.phantom.field import field_sampler
from texinfer.breast.phantom.following import following
from texinfer.breast.phantom.grid import affine_like, grid_shape, nearest_voxels, three_lengths
from texinfer.breast.phantom.orientation import axis_order, with_axes
from texinfer.breast.phantom.simulate import BreastPhantom, Lengths, rasterised, refuse_for_a_field
from texinfer.breast.roles import OWN, Roles, phases, tissue_phases
from texinfer.breast.tissue import AIR, glandular_fraction
from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError, note

VARIANT = "the gland follows a scan's density map, so this is a variant of that breast, and not anonymous"


def fill_breast(
    model: BreastModel | FieldModel,
    phantom: Image,
    roles: Roles = OWN,
    *,
    own_map: bool = False,
    density: float | None = None,
    spacing: Lengths | None = None,
    nipple: Lengths | None = None,
    forward: int | None = None,
    cells: float | None = None,
    seed: int = 0,
) -> BreastPhantom:
    """Draw new fat and gland in a label map, and keep its other labels.

    The gland follows the phantom's own density, smoothed over 5 mm, so the result is a variant of that breast. The
    model is turned so that its strands run from the phantom's chest wall to its nipple.

    Parameters
    ----------
    model : BreastModel or FieldModel
    phantom : Image
        A label map, with its voxel size.
    roles : Roles
        Of its values. By default 0 is fat, 1 gland and 255 air.
    own_map : bool
        The model is a field that was fitted to this phantom: use it as it is, with its map or without one.
    density : float, optional
        The glandular fraction of the fat and gland, between 0 and 1. By default the phantom's.
    spacing : float or three floats, optional
        The voxel's sides in mm. The kept labels take the value of the nearest voxel.
    nipple : three floats, optional
        Where ellipsoids point, in mm from the phantom's first corner. By default it is found from the phantom.
    forward : int, optional
        The axis, from 0, that ran to the nipple in the model's scan. By default the model's longest.
    cells : float, optional
        Voronoi cells per mm^3, which roughen the ellipsoids' borders.
    seed : int

    Returns
    -------
    BreastPhantom
        In the phantom's values, with the first value of each of the roles fat and gland.

    Examples
    --------
    >>> from texinfer import breast
    >>> scan = breast.simulate_breast(breast.PRESETS["voi7"], spacing=1).image
    >>> round(breast.fill_breast(breast.PRESETS["voi11"], scan, density=0.3).glandular_fraction, 1)
    0.3
    """
    labels, rng = tissue_phases(phantom, roles), np.random.default_rng([seed, 7])
    if density is not None:
        require_fraction(density)
    steps = three_lengths(phantom.spacing if spacing is None else spacing, "--spacing")
    shape = grid_shape(phantom.size, steps)
    require_memory((phantom.data.itemsize + 1.0) * np.prod(shape), "this phantom", "choose a larger --spacing")
    if len(roles.fat + roles.gland) > 2:
        note(f"all new fat is written as {roles.fat[0]:g}, and all new gland as {roles.gland[0]:g}")

    # Only the box round the fat and gland is drawn.
    sources = nearest_voxels(phantom, shape, steps)
    ends = [
        np.searchsorted(at, [part.start, part.stop]) for at, part in zip(sources, box_of(labels != AIR), strict=True)
    ]
    start, stop = np.transpose(ends)
    if (start == stop).any():
        raise InputError("the tissue is smaller than a voxel; choose a smaller --spacing")
    inner, corner = tuple((stop - start).tolist()), start * steps

    if own_map:
        if not isinstance(model, FieldModel):
            raise InputError("only a field is fitted to a whole label map")
        model = with_fraction(model, density) if density else model
    else:
        if outline := outline_of(phantom, roles):
            if (order := axis_order(model, forward, outline)) != [0, 1, 2]:
                axes = ", ".join("xyz"[order.index(axis)] for axis in range(3))
                note(f"the model is turned to lie in this breast: its x, y, z run along the phantom's {axes}")
        elif nipple is None:
            note("the phantom's shape shows no nipple, so the tissue lies on its axes as it was fitted")
        model = with_axes(model, order if outline else [0, 1, 2])
        if outline and nipple is None and not isinstance(model, FieldModel):
            nipple = outline.nipple
            note(f"long axes point at the phantom's nipple, at {in_words(outline.nipple)} mm; --nipple moves it")
        probit, _ = glandular_probit(phantom, roles, labels)
        fraction = density or glandular_fraction(labels)
        if isinstance(model, FieldModel):
            model = replace(model, mean_map=probit).with_fraction(fraction)
    del labels

    if isinstance(model, FieldModel):
        refuse_for_a_field(nipple, cells)
        ellipsoids, drawn = np.empty((0, 9)), field_sampler(model, inner, steps, corner)(seed)
    else:
        target = replace(probit, values=probit.values + probit.shift_for(fraction))
        ellipsoids = _ellipsoids(model, target, nipple, seed, rng)
        drawn = rasterised(model, ellipsoids - np.pad(corner, (0, 6)), inner, steps, cells, seed)
    if not isinstance(model, FieldModel) or model.mean_map:
        note(VARIANT)
    volume, drawn_fraction = _merged(phantom.data, roles, sources, drawn, start)
    return BreastPhantom(Image(volume, affine_like(phantom, steps)), ellipsoids, drawn_fraction)


def in_words(position: Array) -> str:
    return ",".join(f"{coordinate:.1f}" for coordinate in position)


def _ellipsoids(
    model: BreastModel, target: DensityMap, nipple: Lengths | None, seed: int, rng: np.random.Generator
) -> Array:
    def aimed(ellipsoids: Array) -> Array:
        return ellipsoids if nipple is None else model.aimed(ellipsoids, np.asarray(nipple, float), target.size)

    return following(model, target, partial(rasterised, model, cells=None, seed=seed), aimed, rng)


def _merged(anatomy: Array, roles: Roles, sources: list[Array], drawn: Array, start: Array) -> tuple[Array, float]:
    """The anatomy on the new grid, with `drawn` in its fat and gland; and the glandular fraction there."""
    volume = np.empty([len(voxels) for voxels in sources], anatomy.dtype)
    fat, gland = np.array([roles.fat[0], roles.gland[0]]).astype(anatomy.dtype)
    window = tuple(slice(first, first + count) for first, count in zip(start[1:], drawn.shape[1:], strict=True))
    glandular = total = 0
    for source in np.unique(sources[0]):
        plane = anatomy[source][sources[1]][:, sources[2]]
        tissue = phases(plane[None][:, window[0], window[1]], roles)[0] != AIR
        plane[window][tissue] = fat
        for index in np.flatnonzero(sources[0] == source):
            volume[index] = plane
            if 0 <= index - start[0] < len(drawn):
                is_gland = drawn[index - start[0]].view(bool) & tissue
                np.copyto(volume[index][window], gland, where=is_gland)
                glandular += int(np.count_nonzero(is_gland))
                total += int(np.count_nonzero(tissue))
    return volume, glandular / max(total, 1)
