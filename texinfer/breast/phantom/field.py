"""Draws of a thresholded Gaussian field, as random waves on a padded, periodic grid."""

import functools
import math
from collections.abc import Callable

import numpy as np

from texinfer.breast.gaussian_field import FieldModel
from texinfer.breast.phantom.spectrum import Spectrum
from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, thread_each
from texinfer.core.voxels.gaussians import random_waves
from texinfer.data import Array

_UNRELATED = 0.02  # the most covariance that a bell may add between opposite faces of the box, round the period
_LONGEST_PADDING = 1.5  # boxes
_AT_ONCE = 1 << 19  # values that stay in the cache
_LARGE = 1 << 27  # voxels; beyond them the half-made field is held in 16 bits, which errs by 0.0003 sd
_KEPT_WAVES = 1 << 25  # the amplitudes of so many are kept for the next draw


def field_sampler(
    model: FieldModel, shape: tuple[int, ...], spacing: Array, corner: Array | None = None
) -> Callable[[int], Array]:
    """A function from a seed to a volume of 0 (adipose) and 1 (glandular), which starts at `corner` of the map.

    It is one Fourier transform of the whole, so there is no seam. The planes of waves are transformed and cropped one
    after another, and then the first axis is, a few rows at a time.
    """
    from scipy import fft, special

    # A value of the field sums thousands of waves, so a table of the normal law serves, at a tenth of the cost.
    quantiles = special.ndtri((np.arange(1 << 16) + 0.5) / (1 << 16)).astype(np.float32)
    bells = [(weight, matrix / np.outer(spacing, spacing)) for weight, matrix in model.bells()]
    reaches = [np.sqrt(2 * np.diag(matrix) * math.log(max(weight / _UNRELATED, 1))) for weight, matrix in bells]
    padded = shape + np.minimum(np.max(reaches, axis=0), _LONGEST_PADDING * np.array(shape))
    held = np.dtype(np.float16 if math.prod(shape) > _LARGE else np.float32)
    needed = (held.itemsize * padded[0] + shape[0]) * shape[1] * shape[2]
    require_memory(needed, "this field", "choose a smaller --size or a larger --spacing")
    period = tuple(fft.next_fast_len(math.ceil(count), real=True) for count in padded)
    spectrum, count = Spectrum(bells, period), period[0] // 2 + 1
    slabs = chunks(count, max(_AT_ONCE // (period[1] * period[2]), 1))
    strips = chunks(shape[1], max(_AT_ONCE // (period[0] * shape[2]), 1))
    label = "Drawing the field" if math.prod(shape) > _KEPT_WAVES else None

    def amplitudes(start: int, stop: int) -> Array:
        """The sd of the real and of the imaginary part of each wave."""
        variances = spectrum.planes(start, stop)
        variances[2 * np.arange(start, stop) % period[0] != 0] /= 2  # these stand for their mirror images too
        return np.sqrt(variances)

    kept = functools.cache(amplitudes) if count * period[1] * period[2] <= _KEPT_WAVES else amplitudes

    def draw(seed: int) -> Array:
        partial, volume = np.empty((count, shape[1], 2 * shape[2]), held), np.empty(shape, np.uint8)
        x, y, z = _slice_offsets(model, shape, spacing, seed)

        def transform_planes(slab: tuple[int, int]) -> None:
            sds = kept(*slab)
            levels = np.random.SFC64([seed, 3, slab[0]]).random_raw(sds.size // 2 + 1).view(np.uint16)
            waves = random_waves(levels, quantiles, sds.reshape(-1)).view(np.complex64).reshape(sds.shape)
            waves = fft.ifft(waves, axis=2, norm="forward", overwrite_x=True)[:, :, : shape[2]]
            waves = fft.ifft(waves, axis=1, norm="forward", overwrite_x=True)[:, : shape[1]]
            partial[slice(*slab)] = waves.view(np.float32)

        def threshold_rows(strip: tuple[int, int]) -> None:
            rows = slice(*strip)
            waves = partial[:, rows].astype(np.float32, copy=False).view(np.complex64)
            field = fft.irfft(waves, period[0], axis=0, norm="forward")[: shape[0]]
            if model.mean_map:
                field += model.mean_map.on_grid(shape, spacing, np.zeros(3) if corner is None else corner, rows)
            if model.flicker:
                field += x[:, None, None] + y[rows, None]
            volume[:, rows] = field > np.float32(-model.mean) - z

        thread_each(transform_planes, slabs, label)
        thread_each(threshold_rows, strips, label and "Thresholding")
        return volume

    return draw


def _slice_offsets(model: FieldModel, shape: tuple[int, ...], spacing: Array, seed: int) -> list[Array]:
    """The flicker along each axis."""
    rng, offsets = np.random.default_rng([seed, 8]), [np.zeros(count, np.float32) for count in shape]
    for axis, along in enumerate(offsets if model.flicker else []):
        assert model.flicker
        slices = ((np.arange(len(along)) + 0.5) * spacing[axis] / model.flicker.thickness[axis]).astype(int)
        along[:] = rng.normal(0, math.sqrt(model.flicker.variance[axis]), slices[-1] + 1)[slices]
    return offsets
