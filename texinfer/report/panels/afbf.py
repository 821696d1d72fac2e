"""The fitted Hurst and topothesy functions, the variogram, a simulation, and the maps of a fit on tiles."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from texinfer.afbf import AfbfFit, simulate_afbf
from texinfer.afbf.picture import logarithm
from texinfer.afbf.result import Tiles
from texinfer.data import Array, Image
from texinfer.io import Record
from texinfer.report.panel import BAND, BLUE, INK, ORANGE, WIDTH, Panel, show_picture

_LARGEST_SIMULATION = 1024  # pixels a side
_MAPS = {
    "hurst_mean": "Mean Hurst value",
    "hurst_index": "Hurst index",
    "hurst_range": "Hurst range",
    "hurst_sd": "Hurst standard deviation",
    "topothesy_sd": "Topothesy standard deviation",
    "topothesy_tv": "Topothesy total variation",
}


def panels(record: Record) -> Iterator[Panel]:
    if "afbf" not in record:
        return
    fit, image = record.get("afbf", AfbfFit), record.get(record.picture_path, Image)
    picture = _as_fitted(fit, image)
    bands = "" if fit.hurst_lower is None else " Bands are nominal 95 % intervals."
    caption = f"Angles are frequency directions, counter-clockwise from a row: stripes run across them.{bands}"
    yield Panel("afbf", "afbf", "Anisotropic fractional Brownian field", caption, partial(_draw_fit, fit), 3.2)
    if fit.spectrum:
        caption = "In rings, within the band. A steady drift of the ratio is a bend; the lowest rings are noisy."
        yield Panel("afbf-spectrum", "afbf", "Spectrum", caption, partial(_draw_spectrum, fit), 3.0)
    caption = "Each is shown less its own plane, on one grey scale. The variogram method copies the look best."
    yield Panel("afbf-simulation", "afbf", "Image and simulation", caption, partial(_draw_pair, fit, picture), 4.8)
    if fit.tiles and fit.maps:
        caption = (
            "Each square shows the fit to the tile centred on it. Dots mark the tiles that are doubtful and not pooled."
        )
        height = 2 * min(WIDTH / 3, 0.26 * WIDTH * picture.shape[0] / picture.shape[1] + 0.5)
        draw = partial(_draw_maps, fit.tiles, fit.maps, picture)
        yield Panel("afbf-maps", "afbf", "Feature maps", caption, draw, height)


def _as_fitted(fit: AfbfFit, image: Image) -> Array:
    picture = image.data.squeeze().astype(float)
    picture[~np.isfinite(picture)] = np.median(picture[np.isfinite(picture)])  # outside a mask
    if not fit.logged:
        return picture
    with warnings.catch_warnings(action="ignore"):  # the fit has said it
        zero = image.zero_counts or 0.0
        side = np.maximum if np.median(picture) >= zero else np.minimum
        return logarithm(side(picture, zero), zero)


def _draw_spectrum(fit: AfbfFit, figure: FigureBase) -> None:
    assert fit.spectrum and fit.highest_frequency
    rings, (density, ratio) = fit.spectrum, figure.subplots(1, 2, sharex=True)
    frequency = rings.frequency * (fit.band_high / fit.highest_frequency if fit.band_high else 1)
    density.loglog(frequency, rings.observed, "o", color=ORANGE, markersize=4, label="image")
    density.loglog(frequency, rings.fitted, color=BLUE, label="model")
    density.set(title="Spectral density")
    density.legend()
    ratio.axhline(1, color=BLUE)
    ratio.semilogx(frequency, rings.observed / rings.fitted, "o-", color=ORANGE, markersize=4)
    ratio.set(title="Image over model" + ": it bends" * bool(fit.bends), ylim=(0, max(2, ratio.get_ylim()[1])))
    for axes in (density, ratio):
        axes.set(xlabel="frequency (cycles per mm)" if fit.band_high else "frequency (cycles a pixel)")


def _draw_fit(fit: AfbfFit, figure: FigureBase) -> None:
    hurst, topothesy, variogram = figure.subplots(1, 3)
    _draw_function(hurst, fit, fit.piece_hurst, fit.hurst_lower, fit.hurst_upper)
    hurst.set(title="Hurst function", ylim=(0, 1))
    _draw_function(topothesy, fit, fit.piece_topothesy, fit.topothesy_lower, fit.topothesy_upper)
    topothesy.set(title=f"Topothesy, unit {fit.length:g} pixels")
    if fit.topothesy_lower is not None:
        topothesy.set(yscale="log", ylim=(fit.topothesy.min() / 10, fit.topothesy.max() * 10))
    reach = np.hypot(*fit.lags.T)
    variogram.plot(reach, fit.variogram, "o", color=ORANGE, markersize=3.5, markeredgewidth=0, label="image")
    variogram.plot(reach, fit.variogram_fit, ".", color=BLUE, markersize=2, label="model")
    variogram.set(title=f"Semi-variogram, {fit.variogram_error:.1%} off", xlabel="lag (pixels)")
    variogram.set(xlim=(0, None), ylim=(0, None))
    variogram.legend(markerscale=2)


def _draw_function(axes: Axes, fit: AfbfFit, pieces: Array, lower: Array | None, upper: Array | None) -> None:
    if lower is not None and upper is not None:
        axes.fill_between(np.degrees(fit.angles), lower, upper, step="mid", color=BAND, linewidth=0)
    axes.stairs(pieces, np.degrees(fit.piece_edges), baseline=None, color=BLUE, linewidth=1.5)
    axes.set(xlabel="angle (degrees)", xlim=(-90, 90), xticks=range(-90, 91, 45))


def _draw_pair(fit: AfbfFit, picture: Array, figure: FigureBase) -> None:
    if fit.tiles and fit.maps:
        doubts = fit.maps["doubtful"].data
        kept = np.argwhere(doubts == np.nanmin(doubts))
        i, j = kept[np.argmin(np.linalg.norm(kept - kept.mean(axis=0), axis=1))]
        shown = picture[fit.tiles.rows[i] :, fit.tiles.columns[j] :][: fit.tiles.size, : fit.tiles.size]
        title = "The most central tile"
    else:
        top, left = (max(side - _LARGEST_SIMULATION, 0) // 2 for side in picture.shape)
        shown = picture[top : top + _LARGEST_SIMULATION, left : left + _LARGEST_SIMULATION]
        title = "Image" if shown.shape == picture.shape else "The middle of the image"
    pair = [_less_its_plane(values) for values in (shown, simulate_afbf(fit.model, shown.shape).data)]
    low, high = np.quantile(pair, [0.002, 0.998])
    for axes, values, name in zip(figure.subplots(1, 2), pair, (title, "Simulation"), strict=True):
        show_picture(axes, values, vmin=low, vmax=high)
        axes.set(title=name)


def _less_its_plane(picture: Array) -> Array:
    """A smooth field has a steep random plane, which would use up the grey scale."""
    flat = picture - picture.mean()
    for index in np.indices(picture.shape):
        ramp = index - index.mean()
        flat = flat - ramp * np.sum(ramp * flat) / np.sum(ramp**2)
    return flat


def _draw_maps(tiles: Tiles, maps: dict[str, Image], picture: Array, figure: FigureBase) -> None:
    across, down = tiles.columns + tiles.size / 2, tiles.rows + tiles.size / 2
    half = tiles.step / 2
    extent = (across[0] - half, across[-1] + half, down[-1] + half, down[0] - half)
    poor_rows, poor_columns = np.nonzero(maps["doubtful"].data == 1)
    for axes, (name, title) in zip(figure.subplots(2, 3).flat, _MAPS.items(), strict=True):
        show_picture(axes, picture)
        colours = axes.imshow(maps[name].data, extent=extent, cmap="viridis", interpolation="nearest")
        axes.plot(across[poor_columns], down[poor_rows], ".", color="white", markeredgecolor=INK, markeredgewidth=0.4)
        axes.set(title=title, xlim=(0, picture.shape[1]), ylim=(picture.shape[0], 0))
        axes.set_axis_off()
        figure.colorbar(colours, ax=axes, shrink=0.8)
