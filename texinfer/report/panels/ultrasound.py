"""A B-mode frame, R and S against depth, and elevational decorrelation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import FigureBase

from texinfer.data import Image
from texinfer.io import Record
from texinfer.report.panel import BLUE, INK, ORANGE, Panel
from texinfer.ultrasound import Scan, Speckle
from texinfer.ultrasound.frames import envelope_of, log_compressed

_DYNAMIC_RANGE = 60.0  # dB


def panels(record: Record) -> Iterator[Panel]:
    if "scan" in record:
        scan = record.get("scan", Scan)
        caption = "The middle frame, log-compressed. The arrow marks the focus."
        yield Panel("bmode", "scan", "B-mode", caption, partial(_draw_frame, scan), height=5.5)
    if "speckle" in record:
        speckle = record.get("speckle", Speckle)
        caption = "Of the intensity: the mean and sd of the windows' values, and the values of all windows pooled."
        yield Panel("speckle", "speckle", "Speckle against depth", caption, partial(_draw_moments, speckle))
        if len(speckle.separation) > 1:
            caption = "The mean correlation of a window's intensity in two frames, at each depth."
            yield Panel("decorrelation", "speckle", "Decorrelation", caption, partial(_draw_correlation, speckle))


def _draw_frame(scan: Scan, figure: FigureBase) -> None:
    def middle(frames: Image | None) -> Image | None:
        return frames and replace(frames, data=frames.data[:, :, scan.sweep.frames // 2, None])

    decibels = scan.dynamic_range or _DYNAMIC_RANGE
    frame = replace(scan, envelope=middle(scan.envelope), rf=middle(scan.rf))
    bmode = middle(scan.bmode) or log_compressed(envelope_of(frame), scan.probe, decibels)
    (depth, width, _), axes = bmode.size, figure.subplots()
    levels = (bmode.data[:, :, 0] / 255 - 1) * decibels
    picture = axes.imshow(levels, extent=(-width / 2, width / 2, depth, 0), vmin=-decibels, vmax=0)
    if scan.probe.focus <= depth:
        axes.plot(width / 2, scan.probe.focus, "<", color=ORANGE, markersize=9, clip_on=False)
    axes.set(xlabel="lateral (mm)", ylabel="depth (mm)", xlim=(-width / 2, width / 2))
    figure.colorbar(picture, cax=axes.inset_axes((1.04, 0.2, 0.04, 0.6)), label="dB")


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
