"""The labels of a tissue volume."""

import numpy as np

from texinfer.data import Array, Image
from texinfer.errors import InputError

ADIPOSE, GLANDULAR = 0, 1
AIR = 255  # far from both, so that no label image of another tool is mistaken for ours
_THINNEST = 4  # voxels


def require_volume(image: Image) -> None:
    if image.data.ndim != 3 or min(image.data.shape) < _THINNEST:
        shape = " x ".join(map(str, image.data.shape))
        raise InputError(f"the image is {shape}; give a volume with at least {_THINNEST} voxels on each of 3 axes")


def phase_counts(labels: Array) -> tuple[int, int, int]:
    """The numbers of adipose, glandular and air voxels, a plane at a time to spare memory."""
    adipose, glandular, air = (
        sum(np.count_nonzero(plane == label) for plane in labels) for label in (ADIPOSE, GLANDULAR, AIR)
    )
    return int(adipose), int(glandular), int(air)


def is_tissue(data: Array) -> bool:
    return sum(phase_counts(data)) == data.size


def glandular_fraction(labels: Array) -> float:
    adipose, glandular, _ = phase_counts(labels)
    return glandular / (adipose + glandular)


def run_starts(mask: Array, axis: int, length: int) -> Array:
    """Whether the `length` voxels that start at each voxel, along an axis, are all true. Each pass doubles the run."""
    whole, reached = mask.swapaxes(0, axis), 1
    while reached < length and whole.size:
        shift = min(reached, length - reached)
        whole, reached = whole[shift:] & whole[:-shift], reached + shift
    return whole.swapaxes(0, axis)
