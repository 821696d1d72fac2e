"""A frame with its windows, the statistics against depth and as maps, and elevational decorrelation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.patches import Rectangle

from texinfer.data import Array, Image
from texinfer.io import Record
from texinfer.report.panel import BLUE, INK, ORANGE, SKY, Panel
from texinfer.ultrasound import Scan, Speckle
from texinfer.ultrasound.frames import envelope_of, log_compressed
from texinfer.ultrasound.maps import SpeckleMaps

_DYNAMIC_RANGE = 60.0  # dB


def panels(record: Record) -> Iterator[Panel]:
    speckle = record.get("speckle", Speckle) if "speckle" in record else None
    marks = " The boxes are the windows." if speckle and speckle.window_boxes is not None else ""
    marks += " The blue line is the mask." if speckle and speckle.in_mask else ""
    if "scan" in record:
        scan = record.get("scan", Scan)
        caption = f"The middle frame, log-compressed. The arrow marks the focus.{marks}"
        yield Panel("bmode", "scan", "B-mode", caption, partial(_draw_frame, scan, speckle), height=5.5)
    elif speckle and speckle.picture:
        caption = f"The envelope of one frame in decibels, with its gain as given.{marks}"
        yield Panel("bmode", "speckle", "B-mode", caption, partial(_draw_own_frame, speckle, speckle.picture), 5.5)
    if speckle:
        caption = "Of the intensity: the mean and sd of the windows' values, and the values of all windows pooled."
        yield Panel("speckle", "speckle", "Speckle against depth", caption, partial(_draw_moments, speckle))
        if (maps := speckle.maps) and np.isfinite(maps.nakagami_m.data).any():
            caption = (
                f"In a sliding window of {maps.window_width:.2g} x {maps.window_length:.2g} mm over all frames, which "
                f"holds about {np.nanmedian(maps.independent_samples.data):,.0f} independent samples. Rayleigh speckle "
                "has m = 1 and 1/a = 0; there k is poorly determined."
            )
            yield Panel("speckle-maps", "speckle", "Maps", caption, partial(_draw_maps, maps), height=4.4)
        if len(speckle.separation) > 1:
            caption = "The mean correlation of a window's intensity in two frames, at each depth."
            yield Panel("decorrelation", "speckle", "Decorrelation", caption, partial(_draw_correlation, speckle))


def _draw_frame(scan: Scan, speckle: Speckle | None, figure: FigureBase) -> None:
    def middle(frames: Image | None) -> Image | None:
        return frames and replace(frames, data=frames.data[:, :, scan.sweep.frames // 2, None])

    decibels = scan.dynamic_range or _DYNAMIC_RANGE
    frame = replace(scan, envelope=middle(scan.envelope), rf=middle(scan.rf))
    bmode = middle(scan.bmode) or log_compressed(envelope_of(frame), scan.probe, decibels)
    (depth, width, _), axes = bmode.size, figure.subplots()
    levels = (bmode.data[:, :, 0] / 255 - 1) * decibels
    picture = axes.imshow(levels, extent=(-width / 2, width / 2, depth, 0), vmin=-decibels, vmax=0)
    if speckle:
        _mark_windows(speckle, axes)
    if scan.probe.focus <= depth:
        axes.plot(width / 2, scan.probe.focus, "<", color=ORANGE, markersize=9, clip_on=False)
    axes.set(xlabel="lateral (mm)", ylabel="depth (mm)", xlim=(-width / 2, width / 2), ylim=(depth, 0))
    figure.colorbar(picture, cax=axes.inset_axes((1.04, 0.2, 0.04, 0.6)), label="dB")


def _draw_own_frame(speckle: Speckle, frame: Image, figure: FigureBase) -> None:
    axes, brightest = figure.subplots(), np.quantile(frame.data, 0.9995) or 1
    levels = 20 * np.log10(np.maximum(frame.data / brightest, 1e-6))
    picture = axes.imshow(levels, extent=_extent(frame), vmin=-_DYNAMIC_RANGE, vmax=0)
    _mark_windows(speckle, axes)
    axes.set(xlabel="lateral (mm)", ylabel="depth (mm)")
    figure.colorbar(picture, cax=axes.inset_axes((1.04, 0.2, 0.04, 0.6)), label="dB")


def _mark_windows(speckle: Speckle, axes: Axes) -> None:
    for top, bottom, left, right in () if speckle.window_boxes is None else speckle.window_boxes:
        axes.add_patch(Rectangle((left, top), right - left, bottom - top, fill=False, color=ORANGE, linewidth=1))
    if speckle.picture and speckle.picture_mask is not None and min(speckle.picture_mask.shape) > 1:
        left, right, bottom, top = _extent(speckle.picture)
        axes.contour(speckle.picture_mask, [0.5], colors=SKY, origin="lower", extent=(left, right, top, bottom))


def _extent(image: Image) -> tuple[float, float, float, float]:
    (top, left), (length, width) = image.affine[:2, 3] - image.spacing / 2, image.size
    return left, left + width, top + length, top


def _draw_maps(maps: SpeckleMaps, figure: FigureBase) -> None:
    shown = {
        "Nakagami m": maps.nakagami_m,
        "homodyned-K 1/a": maps.hk_inverse_shape,
        "homodyned-K k": maps.hk_coherence,
    }
    row = figure.subplots(1, 3, sharey=True)
    for axes, (name, image) in zip(row, shown.items(), strict=True):
        picture = axes.imshow(image.data, extent=_extent(image), cmap="viridis", vmin=0, vmax=_top_of_scale(image.data))
        axes.set(xlabel="lateral (mm)", title=name)
        figure.colorbar(picture, cax=axes.inset_axes((1.04, 0.1, 0.05, 0.8)))
    row[0].set_ylabel("depth (mm)")


def _top_of_scale(values: Array) -> float:
    """At least 1, so that the noise of Rayleigh speckle does not fill the scale."""
    return float(max(np.nanquantile(values, 0.98), 1))


def _draw_moments(speckle: Speckle, figure: FigureBase) -> None:
    order = np.argsort(speckle.depth)
    curves = [
        ("R, mean over sd", 1, speckle.snr, speckle.snr_sd, speckle.pooled_snr),
        ("S, skewness", 2, speckle.skewness, speckle.skewness_sd, speckle.pooled_skewness),
    ]
    for axes, (name, rayleigh, mean, sd, pooled) in zip(figure.subplots(1, 2), curves, strict=True):
        axes.axhline(rayleigh, color=INK, linestyle="--", linewidth=1, label="Rayleigh")
        axes.errorbar(speckle.depth[order], mean[order], sd[order], fmt="o-", color=BLUE, capsize=3, label="windows")
        axes.plot(speckle.depth[order], pooled[order], "s:", color=ORANGE, label="pooled")
        axes.set(xlabel="depth (mm)", ylabel=name, ylim=(0, 1.1 * axes.get_ylim()[1]))
    axes.legend(loc="lower center", ncols=3)


def _draw_correlation(speckle: Speckle, figure: FigureBase) -> None:
    axes = figure.subplots()
    axes.axhline(0, color=INK, linewidth=0.5)
    for depth, correlation in zip(speckle.depth, speckle.correlation_by_depth, strict=True):
        style = "o-" if depth == speckle.reference_depth else "-"
        axes.plot(speckle.separation, correlation, style, markersize=3, label=f"{depth:g} mm")
    axes.set(xlabel="elevational separation (mm)", ylabel="correlation", xlim=(0, None))
    axes.legend(title="depth")
