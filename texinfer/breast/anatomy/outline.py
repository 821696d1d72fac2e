"""Where a label map's breast ends, which way it points, and how deep each voxel lies."""

from dataclasses import dataclass

import numpy as np

from texinfer.breast.density_map import DensityMap
from texinfer.breast.roles import VICTRE_NIPPLE, VICTRE_PADDLE, Roles
from texinfer.breast.tissue import AIR, GLANDULAR
from texinfer.data import Array, Image
from texinfer.errors import note

SHELLS = (0.0, 5.0, 10.0, 20.0)  # mm under the surface, where each begins

_OUTLINE_STEP, _DEPTH_STEP = 1.0, 0.55  # mm between the voxels that are looked at
_NEAR_END = 0.05  # of the breast's length
_LOPSIDED = 0.4  # the least difference between the sections at the two ends, over the largest section
_WAVY_WALL = 3.0  # mm


@dataclass(frozen=True)
class Outline:
    axis: int  # the array axis from the chest wall to the nipple
    sign: int  # 1 if the nipple is at its high end
    nipple: Array  # mm, in the grid frame
    extent: Array  # mm, of the breast along each axis


def box_of(mask: Array) -> tuple[slice, ...]:
    """The smallest box round the true voxels of a volume."""
    across: Array = np.asarray(mask.any(axis=0))
    profiles = np.array([plane.any() for plane in mask]), across.any(axis=1), across.any(axis=0)
    return tuple(slice(int(found[0]), int(found[-1]) + 1) for found in map(np.flatnonzero, profiles))


def air_values(data: Array, roles: Roles) -> tuple[float, ...]:
    """What lies round the breast. If no role says so, it is the unnamed value in half of the volume's corners."""
    if roles.air:
        return roles.air + ((VICTRE_PADDLE,) if roles.label_set == "victre" else ())
    values, counts = np.unique(data[np.ix_(*[[0, -1]] * 3)], return_counts=True)
    if counts.max() < 4 or (value := values[counts.argmax()].item()) in roles.named:
        return ()
    note(f"the value {value:g}, in the volume's corners, is taken as air; --air names another")
    return (value,)


def outline_of(image: Image, roles: Roles) -> Outline | None:
    """None if the shape does not show a chest wall: a wide, flat end opposite a narrow one."""
    sample, steps, origin = _sampled(image, _OUTLINE_STEP)
    breast = ~np.isin(sample, air_values(image.data, roles))
    if not breast.any():
        return None
    box, lopsided = box_of(breast), []
    for axis in range(3):
        areas = np.moveaxis(breast[box], axis, 0).sum(axis=(1, 2))
        inset = int(_NEAR_END * len(areas))
        lopsided.append((areas[inset] - areas[-1 - inset]) / areas.max())
    axis = int(np.argmax(np.abs(lopsided)))
    if abs(lopsided[axis]) < _LOPSIDED:
        return None
    sign = 1 if lopsided[axis] > 0 else -1
    tip = np.argwhere(sample == VICTRE_NIPPLE) if roles.label_set == "victre" else np.empty((0, 3))
    if not len(tip):
        voxels = np.argwhere(breast)
        tip = voxels[sign * voxels[:, axis] >= (sign * voxels[:, axis]).max() - 1]
    return Outline(axis, sign, origin + tip.mean(axis=0) * steps, steps * [part.stop - part.start for part in box])


def depths_of(image: Image, roles: Roles, step: float) -> DensityMap | None:
    """The distance in mm to the air, but not to that behind the chest wall, about every `step` mm. None without air."""
    from scipy import ndimage

    sample, steps, _ = _sampled(image, step)
    breast = ~np.isin(sample, air_values(image.data, roles))
    if breast.all() or not breast.any():
        return None
    box = tuple(slice(max(part.start - 1, 0), part.stop + 1) for part in box_of(breast))
    if outline := outline_of(image, roles):
        forwards = np.moveaxis(breast[box], outline.axis, 0)[:: outline.sign]
        wall = 2 + int(_WAVY_WALL / steps[outline.axis])
        forwards[:wall] = np.logical_or.accumulate(forwards[:wall][::-1])[::-1]
    if breast[box].all():
        return None
    depths = np.zeros(breast.shape, np.float32)
    # The first voxel of air lies nearer than the first one that is looked at.
    depths[box] = ndimage.distance_transform_edt(breast[box], steps) - (steps - image.spacing).mean() / 2
    return DensityMap(depths.clip(0), steps)


def fraction_by_depth(image: Image, roles: Roles, labels: Array) -> Array | None:
    """The glandular fraction in each of the SHELLS, or None without air. `labels` are the image's phases."""
    if not (found := depths_of(image, roles, _DEPTH_STEP)):
        return None
    depths, labels = found.values, _sampled(Image(labels, image.affine), _DEPTH_STEP)[0]
    tissue = labels != AIR
    shells = np.searchsorted(SHELLS[1:], depths[tissue], side="right")
    glandular, counts = (np.bincount(shells, w, len(SHELLS)) for w in (labels[tissue] == GLANDULAR, None))
    return np.asarray(np.divide(glandular, counts, np.full(len(SHELLS), np.nan), where=counts > 0))


def _sampled(image: Image, step: float) -> tuple[Array, Array, Array]:
    """Voxels about `step` mm apart, their spacing, and the position of the first."""
    every = np.clip(np.rint(step / image.spacing), 1, np.maximum(np.array(image.data.shape) // 32, 1)).astype(int)
    sample = image.data[tuple(slice(count // 2, None, count) for count in every)]
    return sample, every * image.spacing, (every // 2 + 0.5) * image.spacing
