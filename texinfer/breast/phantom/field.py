"""Draws of a thresholded Gaussian field, by filtering white noise on a padded, periodic grid."""

import math
from collections.abc import Callable

import numpy as np

from texinfer.breast.gaussian_field import FieldModel
from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks
from texinfer.core.voxels.gaussians import add_bell
from texinfer.data import Array

_UNRELATED = 0.02  # the most covariance that a bell may add between opposite faces of the box, round the period
_LONGEST_PADDING = 1.5  # boxes
_BYTES_A_VOXEL = 16
_SLAB_VOXELS = 1 << 23


def field_sampler(model: FieldModel, shape: tuple[int, ...], spacing: Array) -> Callable[[int], Array]:
    """A function from a seed to a volume of 0 (adipose) and 1 (glandular)."""
    from scipy import fft

    bells = [(part.weight, part.matrix / np.outer(spacing, spacing)) for part in model.components.values()]
    reaches = [np.sqrt(2 * np.diag(matrix) * math.log(max(weight / _UNRELATED, 1))) for weight, matrix in bells]
    padded = shape + np.minimum(np.max(reaches, axis=0), _LONGEST_PADDING * np.array(shape))
    require_memory(_BYTES_A_VOXEL * padded.prod(), "this field", "choose a smaller --size or a larger --spacing")
    period = tuple(fft.next_fast_len(math.ceil(count), real=True) for count in padded)
    amplitudes = _amplitudes(bells, period)

    def draw(seed: int) -> Array:
        waves = np.empty((*period[:2], period[2] // 2 + 1), np.complex64)
        np.random.default_rng([seed, 3]).standard_normal(out=waves.view(np.float32), dtype=np.float32)
        waves *= amplitudes
        for axis in (0, 1):  # the padding is dropped as soon as an axis is done
            waves = fft.ifft(waves, axis=axis, norm="forward", overwrite_x=True)[
                : shape[0], : shape[1] if axis else None
            ]
        volume = np.empty(shape, np.uint8)
        for planes in (slice(*ends) for ends in chunks(shape[0], max(_SLAB_VOXELS // (shape[1] * shape[2]), 1))):
            field = fft.irfft(waves[planes], period[2], norm="forward")[:, :, : shape[2]]
            if model.mean_map:
                field += model.mean_map.on_grid(shape, spacing, planes)
            volume[planes] = field > -model.mean
        return volume

    return draw


def _amplitudes(bells: list[tuple[float, Array]], period: tuple[int, ...]) -> Array:
    """The sd of the real and of the imaginary part of each wave, for bells (weight, matrix) in voxels.

    A bell is wrapped round the period, never cut, since a cut draws a plaid. That is done in space if it is narrow,
    and on its spectrum if it is wide.
    """
    from scipy import fft

    spectrum = np.zeros((*period[:2], period[2] // 2 + 1), np.float32)
    narrow = np.zeros(period, np.float32)
    for weight, matrix in bells:
        in_bins = np.linalg.inv(matrix) * np.outer(period, period) / (2 * math.pi) ** 2
        if np.linalg.det(matrix) < np.linalg.det(in_bins):
            add_bell(narrow, period[2], np.linalg.cholesky(matrix), weight / math.prod(period))
        else:
            lower = np.linalg.cholesky(in_bins)
            total = add_bell(np.zeros((1, 1, 0), np.float32), period[2], lower, 1.0)
            add_bell(spectrum, period[2], lower, weight / total)
    spectrum += fft.rfftn(narrow).real
    spectrum[:, :, 1 : (period[2] + 1) // 2] /= 2  # these waves stand for their mirror images too
    return np.sqrt(spectrum.clip(0))
