"""The deepest cube of a whole breast."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texinfer.breast.anatomy.outline import air_values, box_of, outline_of
from texinfer.breast.model import PAPER_SIZE
from texinfer.breast.roles import OWN, Roles, listed, mapped, tissue_phases, values_in
from texinfer.breast.tissue import AIR, glandular_fraction, run_starts
from texinfer.data import Array, Image
from texinfer.errors import InputError

Box = tuple[slice, ...]

_PLACES = 2e6  # that are compared by their depth
_THINNEST = 8  # voxels
_SHRINKING = 0.85


@dataclass(frozen=True)
class Voi:
    """A volume of interest, and where it lies in its breast.

    Attributes
    ----------
    image : Image
        0 for fat and 1 for gland. Its affine keeps its place.
    region : str
        Its voxel ranges in the whole volume, as --region takes them.
    margin : float or None
        Its distance from the skin and the air, in mm; from any other tissue, if the skin has no role.
    edge : float
        Its distance from the nearest face of the whole volume, in mm. That face is often the chest wall.
    glandular_fraction : float
    nipple : (3,) array or None
        In mm from the cube's first corner, if the breast's shape shows it.
    forward : int or None
        The array axis, from 0, that runs between the chest wall and the nipple.
    """

    image: Image
    region: str
    margin: float | None
    edge: float
    glandular_fraction: float
    nipple: Array | None = None
    forward: int | None = None


def cut_voi(image: Image, roles: Roles = OWN, *, size: float | Sequence[float] = PAPER_SIZE) -> Voi:
    """Cut the box of fat and gland that lies farthest from the skin, the air and the volume's faces.

    Parameters
    ----------
    image : Image
        A label map of a whole breast, with its voxel size.
    roles : Roles
        Of its values. By default 0 is fat, 1 gland and 255 air.
    size : float or three floats
        The sides in mm, which are rounded to whole voxels.

    Returns
    -------
    Voi

    Examples
    --------
    >>> import numpy as np
    >>> from texinfer import breast, data
    >>> labels = np.pad(np.indices((20, 20, 20))[0] % 2, 3, constant_values=255)
    >>> breast.cut_voi(data.Image.from_spacing(labels, 1), size=10).region
    '8:18,8:18,8:18'
    """
    if np.size(size) not in (1, 3) or not np.min(size) > 0:
        raise InputError("--size must be one or three positive lengths")
    labels, spacing = tissue_phases(image, roles), image.spacing
    sides = np.clip(np.rint(np.divide(size, spacing)), 1, 1e9).astype(int)
    tissue = labels != AIR
    inside = _under_the_skin(image, roles) if roles.skin else tissue
    if not (box := _deepest(tissue, inside, sides, spacing)):
        raise InputError(_no_room(image, roles, sides))
    start, stop = np.array([(part.start, part.stop) for part in box]).T
    cube, outline = part_of(Image(labels, image.affine), box), outline_of(image, roles)
    return Voi(
        cube,
        region_of(box),
        _distance(box, inside, spacing),
        float((np.minimum(start, labels.shape - stop) * spacing).min()),
        glandular_fraction(cube.data),
        outline.nipple - start * spacing if outline else None,
        outline.axis if outline else None,
    )


def box_to_check(image: Image, roles: Roles, labels: Array) -> Box:
    """The paper's cube if there is room, even with vessels or ducts in it; else the largest that fits."""
    tissue, spacing = labels != AIR, image.spacing
    inside, size = _under_the_skin(image, roles), PAPER_SIZE
    while (sides := np.minimum(np.rint(size / spacing).astype(int), labels.shape)).min() >= _THINNEST:
        box = _deepest(tissue, inside if roles.skin else tissue, sides, spacing)
        if box := box or _deepest(inside, inside, sides, spacing):
            return box
        size *= _SHRINKING
    raise InputError(f"the tissue has no room for a cube of {_THINNEST} voxels to check the model in; give --nsim 0")


def part_of(image: Image, box: Box) -> Image:
    affine = image.affine.copy()
    affine[:, 3] = image.affine @ [*(part.start for part in box), 1]
    return Image(np.ascontiguousarray(image.data[box]), affine)


def region_of(box: Box) -> str:
    return ",".join(f"{part.start}:{part.stop}" for part in box)


def _under_the_skin(image: Image, roles: Roles) -> Array:
    return mapped(image.data, dict.fromkeys(air_values(image.data, roles) + roles.skin, False), True, bool)


def _deepest(allowed: Array, inside: Array, sides: Array, spacing: Array) -> Box | None:
    """Of the boxes within `allowed`, the one that could move farthest in any direction and stay within `inside`."""
    from scipy import ndimage

    outer = box_of(inside)
    fitting = _starts(allowed[outer], sides)
    if not fitting.any():
        return None
    room = fitting if allowed is inside else _starts(inside[outer], sides)
    near = box_of(room)
    room, fitting = room[near], fitting[near]
    every = math.ceil((room.size / _PLACES) ** (1 / 3))
    anchor = np.array(np.unravel_index(fitting.argmax(), fitting.shape)) % every  # so that one place is sure to fit
    places = tuple(slice(first, None, every) for first in anchor)
    depths = ndimage.distance_transform_edt(np.pad(room[places], 1), spacing)[1:-1, 1:-1, 1:-1] * fitting[places]
    best = np.argwhere(depths >= depths.max() * (1 - 1e-9))  # a slab has many, of which the middle one is taken
    chosen = best[np.argmin(((best - best.mean(axis=0)) ** 2).sum(axis=1))]
    start = anchor + every * chosen + [a.start + b.start for a, b in zip(outer, near, strict=True)]
    return tuple(slice(first, first + side) for first, side in zip(start.tolist(), sides.tolist(), strict=True))


def _starts(mask: Array, sides: Array) -> Array:
    """Whether the box with these sides that starts at each voxel is true throughout."""
    for axis, side in enumerate(sides.tolist()):
        mask = run_starts(mask, axis, side)
    return mask


def _distance(box: Box, inside: Array, spacing: Array) -> float | None:
    """The least gap, in mm, between the box and a voxel that is not inside."""
    x, y, z = (
        (np.maximum(np.maximum(part.start - 1 - np.arange(count), np.arange(count) - part.stop), 0) * step) ** 2
        for part, count, step in zip(box, inside.shape, spacing, strict=True)
    )
    across = y[:, None] + z
    least = min(gap + across.min(where=~plane, initial=math.inf) for gap, plane in zip(x, inside, strict=True))
    return math.sqrt(least) if math.isfinite(least) else None


def _no_room(image: Image, roles: Roles, sides: Array) -> str:
    problem = f"the fat and gland have no room for a box of {' x '.join(f'{x:.3g}' for x in sides * image.spacing)} mm"
    inside = _under_the_skin(image, roles)
    if box := _deepest(inside, inside, sides, image.spacing):
        others = listed(set(values_in(image.data[box])) - set(roles.named))
        return f"{problem} without {others}; add them to --gland or --fat, or give a smaller --size"
    return f"{problem}; give a smaller --size"
