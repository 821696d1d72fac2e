"""Slow, obvious twins of the breast kernels."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy.spatial.transform import Rotation


def voxel_centres(shape, spacing):
    return (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * spacing


def inside(ellipsoid, points):
    axes = Rotation.from_euler("xyz", ellipsoid[6:]).as_matrix()
    return (((points - ellipsoid[:3]) @ axes / ellipsoid[3:6]) ** 2).sum(axis=-1) <= 1


def in_any(ellipsoids, points):
    return np.any([inside(ellipsoid, points) for ellipsoid in ellipsoids], axis=0)


def random_ellipsoids(count, size, rng):
    """Some are centred outside the box."""
    centres = rng.uniform(-0.1, 1.1, (count, 3)) * size
    return np.column_stack([centres, rng.uniform(1, 6, (count, 3)), rng.uniform(-3, 3, (count, 3))])


def tissue_statistics(labels, spacing):
    """The six statistics of the error factor, for voxels of 0.5 mm or more and a box of 16 mm or more."""
    depths, segments, islands = [], [], []
    for phase in (labels == 0, labels == 1):
        depths.append(ndimage.distance_transform_edt(phase, spacing)[phase].mean())
        windows = [sliding_window_view(phase, round(8 / step) + 1, axis) for axis, step in enumerate(spacing)]
        segments.append(np.mean([window.all(axis=-1).mean() for window in windows]) / phase.mean() + 0.001)
        islands.append((ndimage.label(phase, np.ones((3, 3, 3)))[1] + 1) / np.prod(spacing * labels.shape) * 1000)
    return depths + segments + islands


def unlike_share(volume, offset):
    here = tuple(slice(max(-step, 0), count - max(step, 0)) for step, count in zip(offset, volume.shape, strict=True))
    there = tuple(slice(part.start + step, part.stop + step) for part, step in zip(here, offset, strict=True))
    return np.mean(volume[here] != volume[there])
