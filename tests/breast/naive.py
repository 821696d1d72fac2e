"""Slow, obvious twins of the breast kernels."""

import numpy as np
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
