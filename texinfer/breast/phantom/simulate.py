"""New tissue from a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.breast.ellipsoids import rasterise
from texinfer.breast.gaussian_field import FieldModel
from texinfer.breast.model import PAPER_SIZE, BreastModel
from texinfer.breast.phantom.field import field_sampler
from texinfer.breast.phantom.grid import affine_like, grid_shape, nearest_voxels, three_lengths
from texinfer.breast.phantom.rough_border import rasterise_rough
from texinfer.breast.phantom.small_scale import roughen
from texinfer.breast.rough import RoughModel
from texinfer.breast.tissue import AIR, glandular_fraction
from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn

Lengths = float | Sequence[float] | Array


@dataclass(frozen=True)
class BreastPhantom:
    """A simulated volume.

    Attributes
    ----------
    image : Image
        0 for adipose, 1 for glandular, and 255 outside the mask; or the values of the label map that was filled.
    ellipsoids : (n, 9) array
        Centre and half-lengths (mm) and angles (radians) of all that may touch the box. A field has none.
    glandular_fraction : float
        Of this volume.
    """

    image: Image
    ellipsoids: Array
    glandular_fraction: float


def simulate_breast(
    model: BreastModel | FieldModel,
    *,
    size: Lengths | None = None,
    spacing: Lengths | None = None,
    like: Image | None = None,
    mask: Image | None = None,
    nipple: Sequence[float] | Array | None = None,
    cells: float | None = None,
    seed: int = 0,
) -> BreastPhantom:
    """Draw new tissue from a model.

    Parameters
    ----------
    model : BreastModel or FieldModel
    size : float or three floats, optional
        The sides of the box in mm, which are rounded to whole voxels. By default those of `like`, or 35.
    spacing : float or three floats, optional
        The voxel's sides in mm. By default those of `like`, or the model's scale.
    like : Image, optional
        Gives the orientation, and the default size and spacing.
    mask : Image, optional
        Only its foreground is filled. It also serves as `like`.
    nipple : three floats, optional
        Where the ellipsoids' long axes point, in mm from the box's first corner. By default they lie as fitted.
    cells : float, optional
        Voronoi cells per mm^3, which roughen the ellipsoids' borders.
    seed : int

    Returns
    -------
    BreastPhantom

    Examples
    --------
    >>> from texinfer import breast
    >>> breast.simulate_breast(breast.PRESETS["voi7"], size=(20, 20, 10), spacing=0.5).image.data.shape
    (40, 40, 20)
    """
    if mask and (size is not None or mask.data.ndim != 3 or not mask.data.any()):
        raise InputError("--mask must be a volume with some voxels set, and it sets the size")
    like = mask or like
    steps = three_lengths(spacing if spacing is not None else like.spacing if like else model.scale, "--spacing")
    shape = grid_shape(three_lengths(size if size is not None else like.size if like else PAPER_SIZE, "--size"), steps)

    if density_map := getattr(model, "mean_map", None) or getattr(model, "intensity_map", None):
        note("the model has a density map, so this volume has its scan's layout: it is a variant, and not anonymous")
        if (steps * shape > density_map.size + 2 * steps).any():
            warn("the box is larger than the density map, whose edge values fill the rest; fit without a map instead")
    draw = sampler(model, shape, steps, None if nipple is None else np.asarray(nipple, float), cells)
    volume, ellipsoids = draw(seed)
    if mask:
        _cut_to(mask, volume, steps)
    image = Image(volume, affine_like(like, steps)) if like else Image.from_spacing(volume, steps)
    return BreastPhantom(image, ellipsoids, glandular_fraction(volume))


def sampler(
    model: BreastModel | FieldModel,
    shape: tuple[int, ...],
    spacing: Array,
    nipple: Array | None = None,
    cells: float | None = None,
    corner: Array | None = None,
) -> Callable[[int], tuple[Array, Array]]:
    """A function from a seed to a volume and its ellipsoids. A field's volume starts at `corner` of its map."""
    if isinstance(model, FieldModel):
        refuse_for_a_field(nipple, cells)
        field = field_sampler(model, shape, spacing, corner)
        return lambda seed: (field(seed), np.empty((0, 9)))

    def draw(seed: int) -> tuple[Array, Array]:
        ellipsoids = model.sample(spacing * shape, np.random.default_rng(seed))
        if nipple is not None:
            ellipsoids = model.aimed(ellipsoids, nipple, spacing * shape)
        return rasterised(model, ellipsoids, shape, spacing, cells, seed), ellipsoids

    return draw


def rasterised(
    model: BreastModel, ellipsoids: Array, shape: tuple[int, ...], spacing: Array, cells: float | None, seed: int
) -> Array:
    """With the borders of `cells`, or else of the model."""
    if isinstance(model, RoughModel):
        if cells is None:
            return rasterise_rough(ellipsoids, model.shapes, shape, spacing, seed)
        note("the cells of --cells replace the rough border that was fitted")
    volume = rasterise(ellipsoids, shape, spacing)
    if cells is not None:
        roughen(volume, ellipsoids, spacing, cells, seed)
    return volume


def refuse_for_a_field(nipple: object, cells: float | None) -> None:
    if nipple is not None or cells is not None:
        raise InputError("a nipple and cells apply to ellipsoids, and this model is a field")


def _cut_to(mask: Image, volume: Array, spacing: Array) -> None:
    i, j, k = nearest_voxels(mask, volume.shape, spacing)
    for plane, source in zip(volume, i, strict=True):
        plane[mask.data[source][j][:, k] == 0] = AIR
    if volume.min() == AIR:
        raise InputError("the mask is smaller than a voxel; choose a smaller --spacing")
