"""The statistics of a two-phase volume on which models are judged. No model is fitted to them."""

import numpy as np

from texinfer.breast.model import mean_voxel, zoom_of
from texinfer.breast.tissue import run_starts
from texinfer.core.voxels.depth import depth_sums
from texinfer.data import Array

# Each name, and what it is in a sentence. The first six give the error factor.
STATISTICS = {
    "depth_adipose": "the mean depth in fat",
    "depth_glandular": "the mean depth in gland",
    "segments_adipose": "the share of segments that stay in fat",
    "segments_glandular": "the share of segments that stay in gland",
    "islands_adipose": "the number of islands of fat",
    "islands_glandular": "the number of islands of gland",
    "direction_x": "the elongation along x",
    "direction_y": "the elongation along y",
    "direction_z": "the elongation along z",
}
SCORED = 6

_SEGMENT, _FINE_VOXEL = 8.0, 0.5  # mm
_LEAST_SHARE = 0.001


def segment_length(shape: tuple[int, ...], spacing: Array) -> float:
    """In mm: 8, unless the box is too small for that."""
    return float(min(_SEGMENT * zoom_of(mean_voxel(spacing)), (spacing * shape).min() / 2))


def statistics(labels: Array, spacing: Array) -> Array:
    """The values of STATISTICS for a uint8 volume of 0 and 1. All are positive, also where a phase is absent."""
    glandular = labels.view(bool)
    phases = ~glandular, glandular
    counts = np.array([np.count_nonzero(phase) for phase in phases])
    depths = np.maximum(depth_sums(labels, spacing) / np.maximum(counts, 1), spacing.min())
    steps = np.maximum(np.rint(segment_length(labels.shape, spacing) / spacing), 1).astype(int)
    staying = np.array([[_staying(phase, axis, steps[axis]) for axis in range(3)] for phase in phases])
    segments = staying.mean(axis=1) * labels.size / np.maximum(counts, 1) + _LEAST_SHARE
    along = staying.sum(axis=0) + _LEAST_SHARE
    islands = (_islands(labels, spacing) + 1) / (labels.size * spacing.prod() / 1000)
    return np.concatenate([depths, segments, islands, along / along.prod() ** (1 / 3)])


def trend(labels: Array) -> Array:
    """By how much a straight line through the glandular fraction rises from face to face, along each axis."""
    across_z = labels.sum(axis=0, dtype=np.uint32)
    profiles = np.array([np.count_nonzero(plane) for plane in labels]), across_z.sum(axis=1), across_z.sum(axis=0)
    return np.array([np.polyfit(np.arange(len(p)) / len(p), p * (len(p) / labels.size), 1)[0] for p in profiles])


def _staying(phase: Array, axis: int, steps: int) -> float:
    """The share of segments of steps + 1 voxels that lie wholly in the phase."""
    whole = run_starts(phase, axis, steps + 1)
    return np.count_nonzero(whole) / whole.size


def _islands(labels: Array, spacing: Array) -> Array:
    """26-connected parts of each phase. Along axes with fine voxels, a majority of 5 first removes the speckle."""
    from scipy import ndimage

    fine = spacing < _FINE_VOXEL * zoom_of(mean_voxel(spacing))
    votes = np.pad(labels, [(2 * int(each),) * 2 for each in fine], "symmetric")
    for axis in np.flatnonzero(fine):
        along = votes.swapaxes(0, axis)
        votes = sum((along[n : n + labels.shape[axis] : 2] for n in range(1, 5)), along[:-4:2]).swapaxes(0, axis)
    glandular = votes > 5 ** fine.sum() // 2
    return np.array([ndimage.label(phase, np.ones((3, 3, 3)))[1] for phase in (~glandular, glandular)])
