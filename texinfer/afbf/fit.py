"""Fit an anisotropic fractional Brownian field to an image."""

import dataclasses
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from texinfer.afbf.background import background_mask
from texinfer.afbf.model import either_side, features, piece_centres, piece_edges
from texinfer.afbf.picture import as_image, checked_picture
from texinfer.afbf.result import AfbfFit
from texinfer.afbf.variogram import LAGS
from texinfer.core.memory import require_memory
from texinfer.data import MM, Array, Image
from texinfer.errors import InputError, note, warn

if TYPE_CHECKING:
    from texinfer.afbf.whittle import WhittleEstimate

LEAST_SIDE = 32

_ANGLES = 180
_NORMAL_QUANTILE = 1.959964  # of 97.5 %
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
) -> AfbfFit:
    """Estimate the Hurst and topothesy functions of a 2D image, in pixels.

    Use "whittle" to measure them: it chooses its own number of `pieces` and gives intervals. Its `sampling` is "point"
    only for ideal images, without any blur or averaging. Use "variogram" [1]_, with 8 pieces by default, to copy the
    image's look. The topothesy is stated for a `length` unit, by default the longer side of the image or of a tile.

    With `tile`, squares of that side, `step` apart (by default half a side), are fitted one by one, which gives `maps`.
    Those with flat background are left out, and the rest of the result is one fit to all the others together.

    References
    ----------
    .. [1] Escande and Richard, Full inference for the anisotropic fractional Brownian field, HAL 03922324.
    """
    from texinfer.afbf.estimate import Settings, estimate, measure  # late: these load much of scipy
    from texinfer.afbf.tiles import MOST_BACKGROUND, fit_tiles

    image = image if isinstance(image, Image) else as_image(np.asarray(image))
    require_memory(_BYTES_A_PIXEL * image.data.size, "the fit", "cut out a part with --region")
    image = _prepared(image)
    picture = image.data
    _check_tiling(picture.shape, tile, step)
    settings = Settings(method, sampling, pieces, float((tile or max(picture.shape)) if length is None else length))
    background = background_mask(picture)
    tiles, maps, doubts = None, None, []
    if tile:
        tiles, maps, statistics = fit_tiles(image, background, settings, tile, step or tile // 2)
    else:
        statistics = measure(picture, settings)
        if background.mean() > MOST_BACKGROUND:
            share = f"{background.mean():.0%}"
            doubts.append(f"{share} of the image is flat background, which biases the fit; use --region or --tile")
    fit = estimate(statistics, settings)
    model = fit.model
    doubts += [f"over all the tiles, {doubt}".removesuffix(" (try --tile)") if tile else doubt for doubt in fit.doubts]
    for doubt in doubts:
        warn(doubt)
    if empty := np.count_nonzero(model.topothesy == 0):
        note(f"the topothesy is 0 in {empty} of {len(model.hurst)} pieces, where the Hurst value means nothing")
    return AfbfFit(
        **dataclasses.asdict(features(model)),
        method=method,
        sampling=sampling if fit.spectral else "point",
        pieces=fit.spectral.pieces if fit.spectral else len(model.hurst),
        length=model.length,
        mean=float(picture.mean(where=~background) if tile else picture.mean()),
        noise_variance=float(model.noise_variance),
        blur_variance=float(model.blur_variance),
        alias_share=model.alias_share,
        variogram_error=fit.variogram_error,
        coarse_ratio=fit.coarse_ratio,
        background_share=float(background.mean()),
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
        variogram_fit=fit.fitted_variogram,
        **(_spectral_fields(fit.spectral) if fit.spectral else {}),
        tiles=tiles,
        maps=maps,
    )


def _prepared(image: Image) -> Image:
    """The image as a 2D grid of floats that holds more than a plane."""
    picture = checked_picture(image, LEAST_SIDE)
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
    return Image(picture, affine, image.unit)


def _check_tiling(shape: tuple[int, ...], tile: int | None, step: int | None) -> None:
    if tile is not None and not LEAST_SIDE <= tile <= min(shape):
        raise InputError(f"cannot cut tiles of {tile} pixels; give a --tile from {LEAST_SIDE} to {min(shape)}")
    if step is not None and (tile is None or step < 1):
        raise InputError("a --step must be at least 1 pixel, and needs a --tile")


def _spectral_fields(spectral: "WhittleEstimate") -> dict[str, Any]:
    def interval(values: Array, errors: Array) -> Array:
        """On a jump, it spans the intervals of both sides."""
        low, high = (either_side(values + sign * _NORMAL_QUANTILE * errors, _ANGLES) for sign in (-1, 1))
        return np.array([low.min(axis=0), high.max(axis=0)])

    hurst = np.clip(interval(spectral.model.hurst, spectral.hurst_error), 0, 1)
    with np.errstate(over="ignore"):  # where noise hides the field, the topothesy has no bound
        topothesy = np.exp(interval(np.log(spectral.model.topothesy), spectral.log_topothesy_error))
    return {
        "misfit": spectral.misfit,
        "highest_frequency": spectral.highest_frequency,
        "hurst_lower": hurst[0],
        "hurst_upper": hurst[1],
        "topothesy_lower": topothesy[0],
        "topothesy_upper": topothesy[1],
    }
