"""Two volumes, or two pictures, statistic by statistic."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from texinfer.breast.anatomy.outline import SHELLS, fraction_by_depth
from texinfer.breast.compare import texture
from texinfer.breast.model import PAPER_SPACING
from texinfer.breast.roles import OWN, Roles, phases
from texinfer.breast.tissue import AIR, GLANDULAR, glandular_fraction, is_tissue, phase_counts
from texinfer.breast.views import Views, views_of
from texinfer.core.memory import require_memory
from texinfer.data import Array, Image
from texinfer.errors import InputError, note, warn

_SMALLEST = 8  # voxels a side
_LAG_GROWTH = 4 / 3


@dataclass(frozen=True)
class Texture:
    """One image's statistics. Grey images have no fraction and no chords."""

    glandular_fraction: float | None
    beta: float
    chord_adipose: float | None  # mm, the mean over the axes
    chord_glandular: float | None
    distance: Array  # (directions, lags), mm
    correlation: Array
    frequency: Array  # cycles per mm
    power: Array
    chords: texture.Chords | None
    picture: Array  # the image, or a volume's middle slice across z
    picture_size: Array
    views: Views | None = None  # of a label map
    fraction_by_depth: dict[str, float] | None = None  # glandular, in shells such as "5_to_10" mm under the air


@dataclass(frozen=True)
class Comparison:
    """Two images, statistic by statistic. Differences are B minus A.

    Attributes
    ----------
    glandular_fraction_difference : float or None
        None for grey images.
    correlation_rms : float
        Of the difference between their two-point correlations, at equal distances.
    beta_difference : float
        Of the exponents of their power spectra.
    band_low, band_high : float
        Where beta is fitted, in cycles per mm.
    directions : tuple of str
        The rows of each `correlation`.
    a, b : Texture
        Each image's own statistics. Whole breasts also have their `fraction_by_depth`.
    """

    glandular_fraction_difference: float | None
    correlation_rms: float
    beta_difference: float
    band_low: float
    band_high: float
    directions: tuple[str, ...]
    a: Texture
    b: Texture


def compare(
    a: Image,
    b: Image,
    *,
    band: tuple[float, float] | None = None,
    roles: tuple[Roles | None, Roles | None] = (None, None),
) -> Comparison:
    """Compare two volumes, or two pictures, along the array axes and at equal distances in mm.

    Parameters
    ----------
    a, b : Image
        With their voxel sizes.
    band : two floats, optional
        Where beta is fitted, in cycles per mm. By default 0.2 to 0.7, if the images resolve that.
    roles : two Roles or None
        Of each image's values. Without them, an image of 0 and 1 (and 255 for air) is fat and gland, and any other
        has grey values.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from texinfer import breast
    >>> a, b = (breast.simulate_breast(breast.PRESETS[name], size=20).image for name in ("voi1", "voi3"))
    >>> breast.compare(a, b).glandular_fraction_difference < -0.3
    True
    """
    maps = [(image, own or OWN) for image, own in zip((a, b), roles, strict=True)]
    a, b = (Image(phases(x.data, own), x.affine, x.unit) if own else x for x, own in zip((a, b), roles, strict=True))
    for name, image in (("A", a), ("B", b)):
        _check(name, image)
    if a.data.ndim != b.data.ndim:
        raise InputError(f"A is {a.data.ndim}D and B is {b.data.ndim}D; run project on the volume first")
    if not np.allclose(_axes(a), _axes(b), atol=0.1):
        warn("the array axes of A and B point different ways in space; directions are compared as array axes")
    band = band or _default_band(a, b)
    if not 0 < band[0] < band[1]:
        raise InputError("--band must be two rising frequencies, in cycles per mm")
    first, second = _describe(a, band, *maps[0]), _describe(b, band, *maps[1])
    if math.isnan(first.beta + second.beta):
        warn(f"beta is undefined: under three frequencies lie between {band[0]:.3g} and {band[1]:.3g}; widen --band")
    fractions = first.glandular_fraction, second.glandular_fraction
    # A diagonal is one direction in both images only if their voxels have the same shape.
    alike = np.allclose(a.spacing / a.spacing[0], b.spacing / b.spacing[0], rtol=0.02)
    return Comparison(
        None if fractions[0] is None or fractions[1] is None else fractions[1] - fractions[0],
        _correlation_rms(first, second, len(first.distance) if alike else a.data.ndim),
        second.beta - first.beta,
        *band,
        tuple(texture.directions(a.data.ndim)[0]),
        first,
        second,
    )


def _check(name: str, image: Image) -> None:
    data = image.data
    if data.ndim not in (2, 3) or min(data.shape) < _SMALLEST:
        raise InputError(f"{name} is {' x '.join(map(str, data.shape))}; give at least {_SMALLEST} voxels on each axis")
    if not (np.isfinite(data.min()) and np.isfinite(data.max())):
        raise InputError(f"{name} has NaN or infinite values, and a spectrum needs a full grid; use --region")
    if data.min() == data.max() or (is_tissue(data) and not all(phase_counts(data)[:2])):
        raise InputError(f"{name} holds one phase only, so it has no texture")


def _axes(image: Image) -> Array:
    return abs(image.affine[:3, : image.data.ndim] / image.spacing)


def _default_band(a: Image, b: Image) -> tuple[float, float]:
    low, high = texture.BETA_BAND
    voxel, side = max(a.spacing.max(), b.spacing.max()), min(a.size.min(), b.size.min())
    if low * side < 3 or high * voxel > 0.5:
        low, high = low * PAPER_SPACING / voxel, high * PAPER_SPACING / voxel
        note(f"these images do not resolve the usual band of beta, so it is {low:.3g} to {high:.3g} cycles per mm")
    return float(low), float(high)


def _describe(image: Image, band: tuple[float, float], label_map: Image, roles: Roles) -> Texture:
    """A two-phase `image` holds the phases of `label_map`."""
    data, spacing = image.data, image.spacing
    lags = texture.short_lags(data.shape)
    while (lag := round(lags[-1] * _LAG_GROWTH)) <= min(data.shape) // 4:
        lags += (lag,)
    fraction = chords = views = by_depth = None
    if is_tissue(data):
        data = np.require(data, np.uint8, ["C", "W"])
        fraction, chords = glandular_fraction(data), texture.chords(data, spacing)
        correlation = texture.phase_correlation(data, fraction, lags)
        pictures = texture.projections(data) if data.ndim == 3 else [np.where(data == AIR, fraction, data == GLANDULAR)]
        if data.ndim == 3:
            views = views_of(data, spacing)
            if data.max() == AIR and (shares := fraction_by_depth(label_map, roles, data)) is not None:
                names = [*(f"{low:g}_to_{high:g}" for low, high in itertools.pairwise(SHELLS)), f"over_{SHELLS[-1]:g}"]
                by_depth = {name: x for name, x in zip(names, shares.tolist(), strict=True) if math.isfinite(x)}
    else:
        require_memory(40.0 * data.size, "comparing grey values", "cut out a part with --region")
        data = data.astype(float)
        correlation = texture.grey_correlation(data, lags)
        pictures = [data.sum(axis=axis) for axis in range(3)] if data.ndim == 3 else [data]
    spectra = texture.spectra(pictures, spacing)
    frequency = min((frequency for frequency, _ in spectra), key=len)
    picture = data[:, :, data.shape[2] // 2].T[::-1] if data.ndim == 3 else data
    return Texture(
        glandular_fraction=fraction,
        beta=float(np.mean([texture.spectral_exponent(*spectrum, band) for spectrum in spectra])),
        chord_adipose=float(chords.mean[0].mean()) if chords else None,
        chord_glandular=float(chords.mean[1].mean()) if chords else None,
        distance=texture.distances(spacing, lags),
        correlation=correlation,
        frequency=frequency,
        power=np.mean([np.interp(frequency, *spectrum) for spectrum in spectra], axis=0),
        chords=chords,
        picture=(np.where(picture == AIR, np.nan, picture) if chords else picture).astype(np.float32),
        picture_size=image.size[:2] if data.ndim == 3 else image.size[::-1],
        views=views,
        fraction_by_depth=by_depth,
    )


def _correlation_rms(first: Texture, second: Texture, directions: int) -> float:
    """Over the coarser image's distances, as far as both reach; the finer image's curve is interpolated."""
    errors = []
    for row in range(directions):
        fine, coarse = sorted((first, second), key=lambda side: side.distance[row, 0])
        distance = coarse.distance[row]
        expected = np.interp(distance, fine.distance[row], fine.correlation[row])
        errors += list((coarse.correlation[row] - expected)[distance <= fine.distance[row, -1] * (1 + 1e-6)])
    known = [error for error in errors if math.isfinite(error)]
    return math.sqrt(np.mean(np.square(known))) if known else math.nan
