"""Turning bands (Biermé, Moisan and Richard, 2015): a sum of fractional Brownian motions along rational directions.

Along the direction (q, p) a pixel projects on the whole number q x + p y, so each motion is drawn exactly.
"""

import functools
import itertools
import math

import numpy as np

from texinfer.afbf.model import AfbfModel, Trend, band_variogram, piece_edges, split
from texinfer.afbf.picture import as_image
from texinfer.afbf.sensor import sensor_filter
from texinfer.core.memory import require_memory
from texinfer.core.parallel import chunks, progress, thread_count, thread_each, thread_map
from texinfer.data import Array, Image
from texinfer.errors import InputError

_FEWEST_BANDS = 512
_BANDS_A_PASS, _BANDS_A_TRANSFORM = 16, 4
_ROWS_A_CHUNK = 128
_EXACT_COVARIANCES = 64  # beyond these lags the exact formula cancels, and its series is better


def simulate_afbf(model: AfbfModel, shape: tuple[int, int], *, seed: int = 0) -> Image:
    """One image of the model.

    Parameters
    ----------
    model : AfbfModel
        Given by hand, or the `model` of a fit, which has the image's sensor, mean and contrast.
    shape : (int, int)
        Rows and columns.
    seed : int
        Seed of the random numbers.

    Returns
    -------
    Image
        In grey levels, without a pixel size.

    Examples
    --------
    >>> simulate_afbf(AfbfModel.normalised([0.3, 0.7], 64), (48, 64), seed=1).data.shape
    (48, 64)
    """
    if len(shape) != 2 or min(shape) < 1:
        raise InputError("the shape must be rows and columns, each at least 1")
    field_seed, noise_seed = np.random.SeedSequence(seed).spawn(2)
    if model.is_point_sampled:
        field = _turning_bands(model, shape[0], shape[1], field_seed)
    else:
        from scipy import fft

        blur = sensor_filter(model)
        margin = len(blur) - 1
        field = _turning_bands(model, shape[0] + margin, shape[1] + margin, field_seed)
        padded = [fft.next_fast_len(side, real=True) for side in field.shape]
        field = fft.irfft2(fft.rfft2(field, padded) * fft.rfft2(blur, padded), padded)
        field = field[margin : margin + shape[0], margin : margin + shape[1]].copy()
    if model.trend:
        _replace_plane(field, model.trend)
    field -= field[0, 0] if model.mean is None else field.mean() - model.mean
    if model.noise_variance:
        field += np.random.default_rng(noise_seed).normal(0, math.sqrt(model.noise_variance), field.shape)
    return as_image(field)


def _replace_plane(field: Array, trend: Trend) -> None:
    """A field's own plane holds about half of its variance, and would set each image's contrast by chance."""
    for lines, slope, fitted in zip((field, field.T), (trend.down, trend.across), trend.shape, strict=True):
        if len(lines) > 1:
            ramp = np.arange(len(lines)) - (len(lines) - 1) / 2
            own = ramp @ lines.mean(axis=1) / (ramp @ ramp)
            lines += ((slope * min(1, fitted / len(lines)) - own) * ramp)[:, None]


def _turning_bands(model: AfbfModel, rows: int, columns: int, seed: np.random.SeedSequence) -> Array:
    from texinfer.core.grids.bands import add_bands, cumulate

    count = len(model.hurst) * math.ceil(_FEWEST_BANDS / len(model.hurst))  # so that no band straddles two pieces
    hurst, topothesy, directions = split(model.hurst, count), split(model.topothesy, count), band_directions(count)
    longest_band = count / math.pi * max(rows, columns)
    size = 8 * (5.0 * rows * columns + (3 * _BANDS_A_PASS + 8 * _BANDS_A_TRANSFORM * thread_count()) * longest_band)
    require_memory(size, f"a field of {rows} x {columns} pixels", "choose a smaller --shape")
    seeds = seed.spawn(count)
    amplitudes = functools.lru_cache(maxsize=_BANDS_A_PASS)(_increment_amplitudes)

    norms = np.hypot(*np.transpose(directions))
    scales = np.sqrt(topothesy * math.pi / count) * (model.length * norms) ** -hurst
    unit = scales.max()  # bands are drawn in single precision, whose range is small

    def layout(index: int) -> tuple[int, int]:
        """The step between a row's pixels along the band, and how many such steps the band needs."""
        q, p = directions[index]
        return max(q, 1), abs(p) * (rows - 1) // max(q, 1) + (columns if q else 1)

    def length_of(index: int) -> int:
        return _shared_length(math.prod(layout(index)))

    def band(index: int, increments: Array) -> tuple[Array, Array]:
        """Its values, ordered so that those of each image row are adjacent, and where each row begins."""
        (stride, runs), (q, p) = layout(index), directions[index]
        first, motion = -p * np.arange(rows) + max(p, 0) * (rows - 1), np.empty(runs * stride, np.float32)
        cumulate(increments, scales[index] / unit, stride, motion)
        if q == 0:
            return np.repeat(motion, columns), first * columns
        return motion, first % q * runs + first // q

    def bands(indices: list[int]) -> list[tuple[Array, Array]]:
        """Of one length. Several inverse transforms at once take little longer than one."""
        from scipy import fft

        length = length_of(indices[0])
        spectra = np.empty((len(indices), length + 1), np.complex64)
        for index, spectrum in zip(indices, spectra, strict=True):
            outer_scale = model.outer_scale and model.outer_scale * norms[index]
            _draw_spectrum(amplitudes(hurst[index], length, outer_scale), np.random.default_rng(seeds[index]), spectrum)
        return list(map(band, indices, fft.irfft(spectra, overwrite_x=True)))

    def reach(index: int) -> int:
        return directions[index][0] * columns + abs(directions[index][1]) * rows

    # Bands that are alike come together, and so share their amplitudes.
    order = sorted(np.flatnonzero(topothesy).tolist(), key=lambda index: (hurst[index], reach(index)))
    passes = chunks(len(order), _BANDS_A_PASS)
    field = np.zeros((rows, columns))
    with progress("bands", len(passes)) as advance:
        for start, stop in passes:
            alike = [list(group) for _, group in itertools.groupby(order[start:stop], length_of)]
            batches = [group[slice(*ends)] for group in alike for ends in chunks(len(group), _BANDS_A_TRANSFORM)]
            values, offsets = zip(*itertools.chain(*thread_map(bands, batches)), strict=True)
            bases = np.cumsum([0, *map(len, values[:-1])])
            add = functools.partial(add_bands, field, np.concatenate(values), np.array(offsets) + bases[:, None])
            thread_each(lambda chunk, add=add: add(*chunk), chunks(rows, _ROWS_A_CHUNK))  # type: ignore[misc]
            advance()
    field *= unit
    return field


@functools.cache
def band_directions(count: int) -> list[tuple[int, int]]:
    """In each of `count` equal cells of angle, the whole direction (q, p) with the least |p| + q."""
    edges = piece_edges(count) - 1e-12  # a direction on an edge belongs to the cell above
    directions = [(0, -1)]
    for low, high in itertools.pairwise(edges[1:]):
        below, middle, above = (0, -1), (1, 0), (0, 1)
        while not low <= (angle := math.atan2(middle[1], middle[0])) < high:  # down the Stern-Brocot tree
            below, above = (middle, above) if angle < low else (below, middle)
            middle = (below[0] + above[0], below[1] + above[1])
        directions.append(middle)
    return directions


def _shared_length(least: int) -> int:
    """A length for a quick FFT, from a set so sparse that neighbouring bands often get the same."""
    unit = 1 << max(least.bit_length() - 3, 0)
    return unit * next(factor for factor in (4, 5, 6, 8) if unit * factor >= least)


def _increment_amplitudes(hurst: float, count: int, outer_scale: float | None) -> Array:
    """The Fourier amplitudes of `count` steps of fractional Gaussian noise, by circulant embedding."""
    from scipy import fft

    near, power = np.arange(min(count + 1.0, _EXACT_COVARIANCES)), 2 * hurst
    steps = np.array([near + 1, near, abs(near - 1)])
    exact = np.array([0.5, -1, 0.5]) @ (band_variogram(steps, hurst, outer_scale) if outer_scale else steps**power)
    series = _far_covariances(hurst, 1 << (count - 1).bit_length())[: count + 1 - len(near)]
    if outer_scale:  # half the second derivative of the term that levels the variogram off
        squared = np.arange(len(near), count + 1.0) ** 2
        series = series - hurst * (squared + outer_scale**2) ** (hurst - 2) * (outer_scale**2 + (power - 1) * squared)
    precision = np.float32 if hurst >= 0.3 and not outer_scale else np.float64  # else the lowest variances are tiny
    variances = count * np.maximum(fft.dct(np.concatenate([exact, series], dtype=precision), type=1), 0)
    variances[[0, -1]] *= 2  # these two are real
    return np.sqrt(variances).astype(np.float32)


@functools.lru_cache(maxsize=2)
def _far_covariances(hurst: float, count: int) -> Array:
    """For a power of two. Bands come by rising length, so the first half is usually in the cache."""
    known = _far_covariances(hurst, count // 2) if count > 2 * _EXACT_COVARIANCES else np.empty(0)
    far, power = np.arange(_EXACT_COVARIANCES + len(known), count + 1.0), 2 * hurst
    return np.append(known, hurst * (power - 1) * far ** (power - 2) * (1 + (power - 2) * (power - 3) / 12 / far**2))


def _draw_spectrum(amplitudes: Array, generator: np.random.Generator, spectrum: Array) -> None:
    """Of a band's increments, which are never rescaled to their sample variance, which would bias the variogram.

    Box and Muller's method gives the complex normal numbers, several times faster than the generator's own.
    """
    bits = generator.bit_generator.random_raw(len(amplitudes)).view(np.int32).reshape(2, -1)
    modulus, angle = bits.astype(np.float32)
    angle *= np.pi * 2**-31
    np.abs(modulus, out=modulus)  # in place throughout, since fresh memory costs more than the arithmetic
    modulus += 0.5
    modulus *= 2**-31
    np.log(modulus, out=modulus)
    modulus *= -2
    np.sqrt(modulus, out=modulus)
    modulus *= amplitudes
    np.multiply(modulus, np.cos(angle), out=spectrum.real)
    np.multiply(modulus, np.sin(angle), out=spectrum.imag)
