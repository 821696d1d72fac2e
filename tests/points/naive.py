"""The definitions, restated with no code in common with the package."""

import numpy as np


def box_weights(points, sides):
    return np.prod(sides) / np.prod(sides - np.abs(points[:, None] - points), axis=2)


def mask_weights(points, mask, voxel):
    """Overlap every voxel with every shifted voxel."""
    gaps, counts = np.unique(
        (np.argwhere(mask)[:, None] - np.argwhere(mask)).reshape(-1, mask.ndim), axis=0, return_counts=True
    )
    shifts = (points[:, None] - points) / voxel
    return mask.sum() / (np.maximum(1 - np.abs(shifts[:, :, None] - gaps), 0).prod(axis=3) @ counts)


def curves(points, volume, weights, r, h, divisor):
    n, dimension = points.shape
    distinct = ~np.eye(n, dtype=bool)
    d = np.linalg.norm(points[:, None] - points, axis=2)[distinct]
    w = np.broadcast_to(weights, (n, n))[distinct] * volume / (n * n if dimension == 3 else n * (n - 1))
    k = np.array([w[d <= x].sum() for x in r])
    w, d = w[d > 0], d[d > 0]
    kernel = 0.75 / h * np.maximum(1 - ((d - r[:, None]) / h) ** 2, 0) / [2, 2 * np.pi, 4 * np.pi][dimension - 1]
    if divisor == "r":
        return kernel @ w / np.where(r > 0, r, np.nan) ** (dimension - 1), k
    u = np.minimum(r / h, 1)
    return kernel @ (w / d ** (dimension - 1)) / (0.5 + 0.75 * u - u**3 / 4), k


def kaplan_meier(distances, borders, r):
    survival, curve = 1.0, []
    for before, now in zip([-1, *r], r, strict=False):
        found = np.sum((before < distances) & (distances <= now) & (distances <= borders))
        survival *= 1 - found / max(np.sum(np.minimum(distances, borders) > before), 1)
        curve.append(1 - survival)
    return curve
