"""The labels of a tissue volume."""

import numpy as np

from texinfer.data import Array

ADIPOSE, GLANDULAR = 0, 1
AIR = 255  # far from both, so that no label image of another tool is mistaken for ours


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
