"""A patient's fitted image, on a grid that other tools can open."""

from dataclasses import replace

import numpy as np

from texinfer.data import Image
from texinfer.io.images.resampling import resampled, sampled_on

_VOXELS_A_CELL = 3


def on_a_plain_grid(fitted: Image, like: Image | None) -> Image:
    """On the grid of `like`, else on square axes: the cells of a stretched ball are sheared."""
    if like is None:
        axes = fitted.affine[:3, :3]
        steps = np.linalg.norm(axes, axis=0)
        if np.allclose((axes / steps).T @ (axes / steps), np.eye(3), atol=1e-6):
            return fitted
        finer = np.where(np.array(fitted.data.shape) > 1, steps / _VOXELS_A_CELL, steps)
        like = resampled(fitted, finer.tolist(), nearest=True)
    return replace(like, data=sampled_on(fitted, like, nearest=True, fill=0))
