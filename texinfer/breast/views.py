"""Three planes and a projection of a volume, by which the eye judges tissue."""

from dataclasses import dataclass

import numpy as np

from texinfer.breast.anatomy.outline import box_of, outline_of
from texinfer.breast.roles import OWN
from texinfer.breast.tissue import AIR, GLANDULAR
from texinfer.data import Array, Image

_MUCH_THICKER = 1.2


@dataclass(frozen=True)
class Views:
    """Of the box round the fat and gland. The planes hold 0, 1 and AIR."""

    x: Array  # the middle plane across x
    y: Array
    z: Array
    projection: Array  # the thickness of gland along `axis`, in mm
    axis: int
    size: Array  # (3) mm


def views_of(labels: Array, spacing: Array) -> Views:
    """The projection is across the breast where it is thinnest, as it would be X-rayed; in a cube, along y."""
    outline = outline_of(Image.from_spacing(labels, spacing), OWN)
    labels = labels[box_of(labels != AIR)]
    size = spacing * labels.shape
    across = [axis for axis in (1, 2, 0) if not outline or axis != outline.axis]
    axis = next(axis for axis in across if size[axis] < _MUCH_THICKER * size[across].min())
    x, y, z = (labels.take(count // 2, normal) for normal, count in enumerate(labels.shape))
    thickness = (labels == GLANDULAR).sum(axis=axis, dtype=np.float32) * np.float32(spacing[axis])
    return Views(x, y, z, thickness, axis, size)
