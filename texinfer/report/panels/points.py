"""The record's points."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import FigureBase

from texinfer.data import PointPattern
from texinfer.io import Record
from texinfer.report.panel import BAND, BLUE, Panel, length_label

_MOST_DOTS = 20_000
_BINS = 200


def panels(record: Record) -> Iterator[Panel]:
    if "points" in record:
        pattern = record.points
        caption = f"{len(pattern):,} points" + (", seen along each axis" if pattern.window.dimension == 3 else "")
        if len(pattern) > _MOST_DOTS or pattern.window.dimension == 1:
            caption += ", counted in bins"
        elif pattern.window.mask is not None:
            caption += "; the mask is grey"
        if pattern.window.dimension <= 3:
            yield Panel("points", "points", "Points", f"{caption}.", partial(_draw, pattern))


def _draw(pattern: PointPattern, figure: FigureBase) -> None:
    if pattern.window.dimension == 1:
        _draw_line(pattern, figure.subplots())
        return
    planes = [(0, 1)] if pattern.window.dimension == 2 else [(1, 2), (0, 2), (0, 1)]
    for plane, axes in zip(planes, figure.subplots(1, len(planes), squeeze=False)[0], strict=True):
        _draw_plane(pattern, plane, axes)


def _draw_line(pattern: PointPattern, axes: Axes) -> None:
    positions, (low, high) = pattern.coordinates[:, 0], pattern.window.bounds[0]
    bins = int(np.clip(len(pattern) // 5, 10, _BINS))
    axes.stairs(*np.histogram(positions, bins, (low, high)), fill=True, color=BAND)
    if len(pattern) <= _MOST_DOTS:
        axes.plot(positions, np.zeros(len(pattern)), "|", color=BLUE, markersize=14, markeredgewidth=0.5)
    axes.set(xlim=(low, high), xlabel=length_label("x", pattern.unit), ylabel="points in a bin")


def _draw_plane(pattern: PointPattern, plane: tuple[int, int], axes: Axes) -> None:
    window = pattern.window
    across, up = (pattern.coordinates[:, axis] for axis in plane)
    bounds = window.bounds[list(plane)]
    extent = (*bounds[0], *bounds[1])
    if len(pattern) > _MOST_DOTS:
        counts = np.histogram2d(across, up, int(min(np.sqrt(len(pattern) / 10), _BINS)), bounds)[0]
        picture = axes.imshow(counts.T, origin="lower", extent=extent, cmap="Blues", vmin=0)
        axes.figure.colorbar(picture, ax=axes, shrink=0.6, label="points in a bin")
    else:
        if window.mask is not None:
            shadow = window.mask.any(axis=tuple(set(range(window.dimension)) - set(plane)))
            axes.imshow(shadow.T, origin="lower", extent=extent, cmap=ListedColormap(["white", BAND]), vmin=0, vmax=1)
        area = float(np.clip(4000 / max(len(pattern), 1), 0.7, 14))
        axes.scatter(across, up, s=area, color=BLUE, linewidths=0, rasterized=True)
    sides = window.sides[list(plane)]
    axes.spines[:].set_visible(True)
    axes.set(
        xlim=bounds[0],
        ylim=bounds[1],
        aspect="equal" if sides.max() <= 10 * sides.min() else "auto",
        xlabel=length_label("xyz"[plane[0]], pattern.unit),
        ylabel=length_label("xyz"[plane[1]], pattern.unit),
    )
