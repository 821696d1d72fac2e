"""Statistics of a texture in 2D or 3D: two-point correlation, chord lengths and the power spectrum."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from texinfer.breast.tissue import AIR, GLANDULAR, glandular_fraction, phase_counts
from texinfer.core.parallel import chunks, thread_map
from texinfer.core.voxels.two_phase import count_chords, count_unlike
from texinfer.data import Array

BETA_BAND = (0.2, 0.7)  # cycles per mm

_LAGS = (1, 2, 4, 6, 9, 13, 18, 24)  # voxels
_FITTED_REACH = 6.0  # mm
_PACKED_AT_ONCE = 1 << 24  # voxels


@dataclass(frozen=True)
class Chords:
    """For each phase, adipose first. Lengths are in mm."""

    mean: Array  # (2, d), along each axis
    length: Array
    share: Array  # (2, lengths): of chords along the axes, those no longer than each length


def directions(dimension: int) -> tuple[list[str], Array]:
    """The names and steps of the axes, followed by the diagonals of the faces."""
    axes = dict(zip("xyz", np.eye(dimension, dtype=int), strict=False))
    diagonals = {
        f"{a}{symbol}{b}": axes[a] + sign * axes[b]
        for a, b in itertools.combinations(axes, 2)
        for symbol, sign in (("+", 1), ("-", -1))
    }
    return [*axes, *diagonals], np.array([*axes.values(), *diagonals.values()])


def short_lags(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(lag for lag in _LAGS if lag <= min(shape) // 2)


def fitted_lags(shape: tuple[int, ...], spacing: Array) -> tuple[int, ...]:
    """The lags, in voxels, at which models are fitted. Fine voxels get more of them, to reach across a compartment."""
    lags = [*_LAGS, 32]
    while lags[-1] * spacing.min() < _FITTED_REACH:
        lags.append(round(lags[-1] * 4 / 3))
    return tuple(lag for lag in lags if 2 * lag < max(shape))


def distances(spacing: Array, lags: tuple[int, ...]) -> Array:
    """In mm, by direction and lag."""
    return np.outer(np.linalg.norm(directions(len(spacing))[1] * spacing, axis=1), lags)


def phase_correlation(labels: Array, fraction: float, lags: tuple[int, ...]) -> Array:
    """By direction and lag."""
    return as_correlation(_unlike_shares(labels, lag_offsets(labels.ndim, lags)), fraction).reshape(-1, len(lags))


def as_correlation(unlike_shares: Array, fraction: float) -> Array:
    return 1 - unlike_shares / (2 * fraction * (1 - fraction))


def grey_correlation(values: Array, lags: tuple[int, ...]) -> Array:
    """1 - variogram / variance, which is `phase_correlation` for any grey values."""

    def variogram(offset: Array) -> float:
        here = tuple(
            slice(max(-step, 0), count - max(step, 0)) for step, count in zip(offset, values.shape, strict=True)
        )
        there = tuple(slice(part.start + step, part.stop + step) for part, step in zip(here, offset, strict=True))
        return float(np.mean((values[here] - values[there]) ** 2)) / 2

    return (
        1
        - np.array(list(thread_map(variogram, list(lag_offsets(values.ndim, lags))))).reshape(-1, len(lags))
        / values.var()
    )


def chords(labels: Array, spacing: Array) -> Chords:
    volume = labels.reshape(labels.shape + (1,) * (3 - labels.ndim))
    fraction = glandular_fraction(labels)
    length = np.arange(1, max(labels.shape)) * spacing.min()
    # The mean follows from the number of borders, so chords that the box cuts do not bias it.
    borders = _unlike_shares(labels, np.eye(labels.ndim, dtype=int)) / spacing
    means = np.outer(
        [1 - fraction, fraction], np.divide(2, borders, np.full_like(borders, math.inf), where=borders > 0)
    )
    weights = np.zeros((2, len(length)))
    for axis, step in enumerate(spacing):
        # A whole chord of n voxels fits in a row at (side - n - 1) places, so long ones are seen less often.
        side = labels.shape[axis]
        seen = count_chords(np.moveaxis(volume, axis, 0))[:, :-1] / (side - 1 - np.arange(side - 1)) * side / step
        weights += seen.cumsum(axis=1)[:, np.minimum((length / step + 1e-6).astype(int), side - 2)]
    return Chords(means, length, weights / np.maximum(weights[:, -1:], 1e-300))


def projections(labels: Array) -> list[Array]:
    """The glandular thickness, in voxels, along each axis. Air counts as average tissue, to hide the outline."""
    filling = glandular_fraction(labels) if phase_counts(labels)[2] else 0.0
    along_x, along_y, along_z = np.zeros(labels.shape[1:]), [], []
    for plane in labels:
        values = (plane == GLANDULAR) + filling * (plane == AIR) if filling else plane
        along_x += values
        along_y.append(values.sum(axis=0, dtype=float))
        along_z.append(values.sum(axis=1, dtype=float))
    return [along_x, np.array(along_y), np.array(along_z)]


def ring_spectrum(picture: Array, spacing: Array) -> tuple[Array, Array]:
    """Frequencies (cycles per mm) and power (value^2 mm^2) under a Hann window, in rings one frequency bin wide."""
    window = np.outer(*(np.hanning(count + 2)[1:-1] for count in picture.shape))
    tapered = (picture - np.average(picture, weights=window)) * window
    power = np.abs(np.fft.fft2(tapered)) ** 2 * spacing.prod() / (window**2).sum()
    rows, columns = (np.fft.fftfreq(count, step) for count, step in zip(picture.shape, spacing, strict=True))
    radius = np.hypot(rows[:, None], columns).ravel()
    shortest = (spacing * picture.shape).min()
    ring = np.rint(radius * shortest).astype(int)
    whole = slice(1, int(shortest / (2 * spacing.max())) + 1)
    counts = np.bincount(ring)[whole]
    return np.bincount(ring, radius)[whole] / counts, np.bincount(ring, power.ravel())[whole] / counts


def spectral_exponent(frequency: Array, power: Array, band: tuple[float, float]) -> float:
    """Minus the slope of log power against log frequency in the band; NaN if it holds under three rings."""
    used = (frequency >= band[0] * (1 - 1e-6)) & (frequency <= band[1] * (1 + 1e-6)) & (power > 0)
    return float(-np.polyfit(np.log(frequency[used]), np.log(power[used]), 1)[0]) if used.sum() >= 3 else math.nan


def spectra(pictures: list[Array], spacing: Array) -> list[tuple[Array, Array]]:
    """Of one picture, or of a volume's sums along each axis, which become thicknesses in mm."""
    if len(pictures) == 1:
        return [ring_spectrum(pictures[0], spacing)]
    return [ring_spectrum(picture * spacing[axis], np.delete(spacing, axis)) for axis, picture in enumerate(pictures)]


def lag_offsets(dimension: int, lags: tuple[int, ...]) -> Array:
    return np.array([lag * step for step in directions(dimension)[1] for lag in lags])


def bit_planes(volume: Array, longest_lag: int) -> tuple[Array, Array]:
    """The glandular voxels, and those that are not air, as core.voxels.two_phase takes them."""
    planes, rows, length = volume.shape
    ones, inside = np.zeros((2, planes, rows, 8 * (-(-length // 64) + longest_lag // 64 + 1)), np.uint8)
    for part in (slice(*ends) for ends in chunks(planes, max(1, _PACKED_AT_ONCE // (rows * length)))):
        ones[part, :, : -(-length // 8)] = np.packbits(volume[part], axis=2, bitorder="little")
        inside[part, :, : -(-length // 8)] = np.packbits(volume[part] != AIR, axis=2, bitorder="little")
    return ones.view("<u8"), inside.view("<u8")


def _unlike_shares(labels: Array, offsets: Array) -> Array:
    bits = bit_planes(labels.reshape((1,) * (3 - labels.ndim) + labels.shape), int(offsets.max()))
    unlike, pairs = count_unlike(*bits, np.pad(offsets, [(0, 0), (3 - labels.ndim, 0)]), 1).T
    return np.divide(unlike, pairs, np.full(len(pairs), math.nan), where=pairs > 0)
