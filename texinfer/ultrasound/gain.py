"""Evening out the brightness of frames."""

import math
from dataclasses import replace

import numpy as np

from texinfer.core.parallel import chunks, thread_each
from texinfer.data import Array, Image

_REACH = 4.0  # sd
_FRAMES_AT_ONCE = 4


def flattened(envelope: Image, scale: float, inside: Array | None = None) -> Image:
    """Divide each frame's intensity by its Gaussian mean, of sd `scale` mm, over the values `inside` and above 0."""
    data = envelope.data
    down, across = (_half_smoother(data.shape[axis], scale / envelope.spacing[axis]) for axis in (0, 1))
    result = np.zeros(data.shape, np.float32)

    def smoothed(frames: Array) -> Array:
        return down.T @ (across.T @ (across @ (down @ frames).mT)).mT

    def fill(ends: tuple[int, int]) -> None:
        part = np.s_[:, :, slice(*ends)]
        used = np.moveaxis((data[part] > 0) & (True if inside is None else inside[part]), 2, 0)
        intensity = np.square(np.moveaxis(data[part], 2, 0), dtype=float, order="C") * used
        ratio = intensity * smoothed(used.astype(float, order="C")) / np.where(used, smoothed(intensity), 1)
        result[part] = np.moveaxis(np.sqrt(ratio), 0, 2)

    thread_each(fill, chunks(data.shape[2], _FRAMES_AT_ONCE))
    return replace(envelope, data=result)


def _half_smoother(count: int, sd: float) -> Array:
    """W, such that W'W is the Gaussian: two of half its variance, which meet on nodes far sparser than the samples."""
    step, half = max(math.floor(sd / 2), 1), sd / math.sqrt(2)
    beyond = math.ceil(_REACH * half / step) * step
    gaps = (np.arange(-beyond, count + beyond, step, dtype=float)[:, None] - np.arange(count)) / half
    return np.exp(-(gaps**2) / 2) * (np.abs(gaps) <= _REACH)
