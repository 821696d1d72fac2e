"""Nakagami m and the homodyned-K parameters in a sliding window, over all frames."""

from dataclasses import dataclass

import numpy as np

from texinfer.core.parallel import chunks, thread_map
from texinfer.data import Array, Image
from texinfer.ultrasound.homodyned import power_sums, xu_estimate, xu_statistics

_STEPS = 5  # pixels of a map across its window
_ROWS_IN_A_SPECKLE = 4  # more would add time, and next to no information
_ESTIMATES_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class SpeckleMaps:
    """Each map is (depth, lateral), and NaN where the mask or the phantom holds under half of a pixel."""

    window_width: float  # mm
    window_length: float
    nakagami_m: Image
    hk_inverse_shape: Image
    hk_coherence: Image
    independent_samples: Image


def speckle_maps(envelope: Image, inside: Array | None, window: tuple[float, float], cell: Array) -> SpeckleMaps:
    """`window` is (lateral, axial) mm, and `cell` the samples, lines and frames of one speckle."""
    from scipy.ndimage import convolve

    data, spacing = envelope.data, envelope.spacing[:2]
    steps = np.clip(np.rint(np.array(window[::-1]) / _STEPS / spacing), 1, data.shape[:2]).astype(int)
    columns = np.arange(0, data.shape[1], steps[1])

    skip = max(int(min(cell[0], steps[0]) / _ROWS_IN_A_SPECKLE), 1)

    def of_rows(ends: tuple[int, int]) -> Array:
        rows = slice(ends[0], ends[1], skip)
        intensity = np.square(data[rows], dtype=float) * (True if inside is None else inside[rows])
        covered = (intensity > 0).any(axis=2).sum(axis=0)
        sums = np.vstack([power_sums(intensity, (0, 2)), covered]) * (ends[1] - ends[0]) / len(intensity)
        return np.add.reduceat(sums, columns, axis=1)

    blocks = np.stack(list(thread_map(of_rows, chunks(len(data), steps[0]))), axis=1)
    sums = convolve(blocks[:5], np.ones((1, _STEPS, _STEPS)), mode="constant")
    shown = (blocks[5] >= steps.prod() / 2) & (sums[0] * sums[2] > (1 + 1e-9) * sums[1] ** 2)
    count, total, squares = sums[:3, shown]
    x, u = xu_statistics(sums[:, shown])
    values = np.full((4, len(x)), np.nan)
    values[0], values[3] = total**2 / (count * squares - total**2), count / cell.prod()
    for start, stop in chunks(len(x), _ESTIMATES_AT_ONCE):
        values[1:3, start:stop] = xu_estimate(x[start:stop], u[start:stop])
    maps = np.full((4, *shown.shape), np.nan, np.float32)
    maps[:, shown] = values
    affine = np.diag([*(steps * spacing), 1, 1])
    affine[:2, 3] = envelope.affine[:2, 3] + (steps - 1) / 2 * spacing
    length, width = _STEPS * steps * spacing
    return SpeckleMaps(width, length, *(Image(each, affine) for each in maps))
