"""Fit an anisotropic fractional Brownian field to an image."""

import dataclasses
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from texinfer.afbf.background import background_mask, with_skin_line
from texinfer.afbf.band import band_in_pixels
from texinfer.afbf.contrast import with_contrast
from texinfer.afbf.model import either_side, features, piece_centres, piece_edges
from texinfer.afbf.picture import as_image, checked_picture, logarithm
from texinfer.afbf.result import AfbfFit
from texinfer.afbf.variogram import LAGS
from texinfer.core.memory import require_memory
from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, note, warn

if TYPE_CHECKING:
    from texinfer.afbf.whittle import WhittleEstimate

LEAST_SIDE = 32

_ANGLES = 180
_BYTES_A_PIXEL = 64.0
_GREY_RANGES = (1e-100, 1e100)  # beyond these, sums of squares leave the range of a float


def fit_afbf(
    image: Image | Array,
    *,
    method: Literal["whittle", "variogram"] = "whittle",
    sampling: Literal["sensor", "point"] = "sensor",
    pieces: int | None = None,
    length: float | None = None,
    tile: int | None = None,
    step: int | None = None,
    band: tuple[float, float] | None = None,
    mask: Image | Array | None = None,
    log: bool | None = None,
) -> AfbfFit:
    """Estimate the Hurst and topothesy functions of a 2D image.

    Parameters
    ----------
    image : Image or array
        At least 32 pixels a side.
    method : {"whittle", "variogram"}
        "whittle" measures the functions, with intervals. "variogram" [1]_ copies the image's look.
    sampling : {"sensor", "point"}
        For "whittle". "point" is only for ideal images, without any blur or averaging.
    pieces : int, optional
        Equal steps in each function. By default "whittle" chooses, and "variogram" takes 8.
    length : float, optional
        The length unit of the topothesy in pixels; by default the longer side of the image or of a tile.
    tile, step : int, optional
        Fit squares of `tile` pixels, `step` apart (by default half a side), which gives `maps`. The rest of the result
        is one fit to all the tiles that are neither background nor doubtful.
    band : (float, float), optional
        For "whittle": the frequencies to fit, in cycles per mm. By default, all up to 0.25 cycles a pixel.
    mask : Image or array, optional
        On the image's grid. Only tiles wholly inside it are fitted; without `tile` their side is chosen.
    log : bool, optional
        Take the log of the values first. By default, if the image says that they are detector counts.

    Returns
    -------
    AfbfFit
        A failed check is a `Caveat` warning too.

    References
    ----------
    .. [1] Escande and Richard, Full inference for the anisotropic fractional Brownian field, HAL 03922324.

    Examples
    --------
    >>> from texinfer.afbf import AfbfModel, simulate_afbf
    >>> field = simulate_afbf(AfbfModel.normalised(0.4, 256), (256, 256))
    >>> round(fit_afbf(field, sampling="point").hurst_mean, 1)
    0.4
    """
    from texinfer.afbf.estimate import Settings, estimate, measure, variogram_error  # late: these load much of scipy
    from texinfer.afbf.tiles import MOST_BACKGROUND, fit_tiles, tile_for

    image = image if isinstance(image, Image) else as_image(np.asarray(image))
    require_memory(_BYTES_A_PIXEL * image.data.size, "the fit", "cut out a part with --region")
    inside = None if mask is None else np.squeeze(mask.data if isinstance(mask, Image) else mask) != 0
    logged = image.zero_counts is not None if log is None else log
    if logged and log is None:
        note("the values are linear detector counts, so their log is fitted; --no-log fits them as they are")
    image = _prepared(image, inside, logged)
    picture = image.data
    _check_tiling(picture.shape, tile, step)
    if inside is not None and tile is None:
        tile = tile_for(inside)
        note(f"the mask is fitted in tiles of {tile} pixels; across a cohort, give one --tile")
    pixel = float(np.sqrt(np.linalg.norm(image.affine[:3, :2], axis=0).prod())) if image.unit == MM else None
    cycles = None if band is None else band_in_pixels(band, pixel, tile or min(picture.shape), sampling == "sensor")
    length = float((tile or max(picture.shape)) if length is None else length)
    settings = Settings(method, sampling, pieces, length, cycles)
    background = background_mask(picture, inside)
    tiles, maps, doubts = None, None, []
    if tile:
        unusable = with_skin_line(background, picture, inside)
        tiles, maps, statistics, region = fit_tiles(image, unusable, inside, settings, tile, step or tile // 2)
        if tiles.doubtful == tiles.fitted:
            doubts.append("every tile is doubtful, so the pooled fit is too; try a larger --tile, or a --mask")
    else:
        statistics, region = measure(picture, settings), np.ones(picture.shape, dtype=bool)
        if background.mean() > MOST_BACKGROUND:
            share = f"{background.mean():.0%}"
            doubts.append(f"{share} of the image is flat background, which biases the fit; use --mask or --tile")
    fit = estimate(statistics, settings)
    fitted_variogram, error = variogram_error(fit.model, statistics)
    model = with_contrast(fit.model, picture, region)
    assert model.mean is not None
    doubts += [f"over all the tiles, {doubt}".removesuffix(" (try --tile)") if tile else doubt for doubt in fit.doubts]
    for doubt in doubts:
        warn(doubt)
    spectral = _spectral_fields(fit.spectral, pixel) if fit.spectral else {}
    if fit.spectral and fit.spectral.bend.is_clear and fit.determined:
        spectral["bends"] = True
        warn(_bend_warning(fit.spectral, pixel))
    if empty := np.count_nonzero(model.topothesy == 0):
        note(f"the topothesy is 0 in {empty} of {len(model.hurst)} pieces, where the Hurst value means nothing")
    return AfbfFit(
        **dataclasses.asdict(features(model)),
        method=method,
        sampling=sampling if fit.spectral else "point",
        pieces=fit.spectral.pieces if fit.spectral else len(model.hurst),
        length=model.length,
        mean=model.mean,
        outer_scale=model.outer_scale,
        trend=model.trend,
        logged=logged,
        determined=fit.determined,
        noise_variance=float(model.noise_variance),
        blur_variance=float(model.blur_variance),
        alias_share=model.alias_share,
        variogram_error=error,
        coarse_ratio=fit.coarse_ratio,
        background_share=float(background.mean(where=True if inside is None else inside)),
        doubtful=bool(doubts),
        shape=(picture.shape[0], picture.shape[1]),
        piece_edges=piece_edges(len(model.hurst)),
        piece_hurst=model.hurst,
        piece_topothesy=model.topothesy,
        angles=piece_centres(_ANGLES),
        hurst=either_side(model.hurst, _ANGLES).mean(axis=0),
        topothesy=either_side(model.topothesy, _ANGLES).mean(axis=0),
        lags=LAGS.copy(),
        variogram=statistics.variogram,
        variogram_fit=fitted_variogram,
        **spectral,
        tiles=tiles,
        maps=maps,
    )


def _prepared(image: Image, inside: Array | None, logged: bool) -> Image:
    """The image as a 2D grid of floats that holds more than a plane."""
    picture = checked_picture(image, LEAST_SIDE, inside)
    span = np.ptp(picture)
    if not _GREY_RANGES[0] < span < _GREY_RANGES[1]:
        raise InputError(f"the grey values span {span:.3g}, which is too extreme to square; rescale them")
    precision = np.finfo(image.data.dtype if image.data.dtype.kind == "f" else float).eps
    rounding = 8 * precision * np.abs(picture).max()
    if all(np.ptp(np.diff(picture, axis=axis)) <= rounding for axis in (0, 1)):
        raise InputError("the image is a plane; give one with texture")
    axes = np.argsort([side == 1 for side in (*image.data.shape, 1)[:3]], kind="stable")  # a slice's own axes first
    affine = image.affine[:, [*axes, 3]]
    height, width = np.linalg.norm(affine[:3, :2], axis=0)
    if image.unit == MM and not np.isclose(height, width, rtol=0.01):
        warn(f"the pixels are {height:.3g} x {width:.3g} mm but are taken as square, which adds to the anisotropy")
    return Image(logarithm(picture, image.zero_counts or 0.0) if logged else picture, affine, image.unit)


def _check_tiling(shape: tuple[int, ...], tile: int | None, step: int | None) -> None:
    if tile is not None and not LEAST_SIDE <= tile <= min(shape):
        raise InputError(f"cannot cut tiles of {tile} pixels; give a --tile from {LEAST_SIDE} to {min(shape)}")
    if step is not None and (tile is None or step < 1):
        raise InputError("a --step must be at least 1 pixel, and needs a --tile")


def _bend_warning(spectral: "WhittleEstimate", pixel: float | None) -> str:
    bend = spectral.bend
    where = f"{bend.frequency / pixel:.2g} cycles per mm" if pixel else f"{bend.frequency:.2g} cycles a pixel"
    return (
        f"the spectrum bends within the band: the Hurst value is {abs(bend.size):.2f} "
        f"{'higher' if bend.size > 0 else 'lower'} above {where} than below; compare images only in one --band"
    )


def _spectral_fields(spectral: "WhittleEstimate", pixel: float | None) -> dict[str, Any]:
    from texinfer.afbf.estimate import NORMAL_QUANTILE

    def interval(values: Array, errors: Array) -> Array:
        """On a jump, it spans the intervals of both sides."""
        low, high = (either_side(values + sign * NORMAL_QUANTILE * errors, _ANGLES) for sign in (-1, 1))
        return np.array([low.min(axis=0), high.max(axis=0)])

    hurst = np.clip(interval(spectral.model.hurst, spectral.hurst_error), 0, 1)
    with np.errstate(over="ignore"):  # where noise hides the field, the topothesy has no bound
        topothesy = np.exp(interval(np.log(spectral.model.topothesy), spectral.log_topothesy_error))
    mean, half = float(spectral.model.hurst.mean()), NORMAL_QUANTILE * spectral.mean_error
    return {
        "hurst_mean_low": max(mean - half, 0.0),
        "hurst_mean_high": min(mean + half, 1.0),
        "bend": spectral.bend.size,
        "bend_error": spectral.bend.error,
        "bends": False,
        "band_low": pixel and spectral.band[0] / pixel,
        "band_high": pixel and spectral.band[1] / pixel,
        "spectrum": spectral.spectrum,
        "lowest_frequency": spectral.band[0],
        "misfit": spectral.misfit,
        "highest_frequency": spectral.band[1],
        "hurst_lower": hurst[0],
        "hurst_upper": hurst[1],
        "topothesy_lower": topothesy[0],
        "topothesy_upper": topothesy[1],
    }
