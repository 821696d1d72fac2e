"""Three planes and a projection of a volume, by which the eye judges tissue."""

from dataclasses import dataclass

import numpy as np

from texinfer.breast.anatomy.outline import box_of
from texinfer.breast.tissue import AIR, GLANDULAR
from texinfer.data import Array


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
    """The projection is along the shortest side, as a compressed breast is X-rayed; in a cube, along y."""
    labels = labels[box_of(labels != AIR)]
    size = spacing * labels.shape
    axis = int(np.argmin(size)) if size.min() < 0.7 * np.median(size) else 1
    x, y, z = (np.moveaxis(labels, across, 0)[labels.shape[across] // 2].copy() for across in range(3))
    thickness = (labels == GLANDULAR).sum(axis=axis, dtype=np.float32) * np.float32(spacing[axis])
    return Views(x, y, z, thickness, axis, size)
