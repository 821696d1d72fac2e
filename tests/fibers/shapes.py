"""Small sets to test with."""

import numpy as np
from scipy.spatial.transform import Rotation

from texinfer.data import FiberSet, SurfaceSet, Window

SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) / 2, np.array([[0, 1, 2], [0, 2, 3]])
TETRAHEDRON = np.vstack([np.zeros(3), np.eye(3)]), np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])


def fiber_set(lines, side=100.0):
    vertices = np.vstack(lines)
    return FiberSet(vertices, np.cumsum([0, *map(len, lines)]), Window(np.array([[-side, side]] * vertices.shape[1])))


def surface_set(meshes, side=100.0):
    firsts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    triangles = np.vstack([faces + first for (_, faces), first in zip(meshes, firsts, strict=False)])
    offsets = np.cumsum([0] + [len(faces) for _, faces in meshes])
    return SurfaceSet(np.vstack([vertices for vertices, _ in meshes]), triangles, offsets, Window.from_size([side] * 3))


def tetrahedra(count, seed=0):
    rng = np.random.default_rng(seed)
    turned = [Rotation.from_rotvec(rng.normal(size=3)).apply(TETRAHEDRON[0]) for _ in range(count)]
    return [(rng.uniform(3, 6) * each + rng.uniform(10, 90, 3), TETRAHEDRON[1]) for each in turned]
