"""The record's points."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from texinfer import outlines
from texinfer.data import Array, PointPattern
from texinfer.io import Record
from texinfer.io.prepare.columns import names_types
from texinfer.points.cell_types import MOST_TYPES, types_of
from texinfer.report.panel import BAND, BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY, Panel, length_label, literal

_MOST_DOTS = 20_000
_BINS = 200
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, INK, "#f0e442", "#882255", "#999933")
_OTHERS = "#8c8c8c"


def panels(record: Record) -> Iterator[Panel]:
    if "points" in record:
        pattern = record.points
        caption = f"{len(pattern):,} points" + (", seen along each axis" if pattern.window.dimension == 3 else "")
        types = _type_column(record) if pattern.window.dimension > 1 else None
        if types:
            caption += f", coloured by {types}"
            if len(pattern) > _MOST_DOTS:
                caption += f"; a random {_MOST_DOTS:,} are drawn"
                pattern = pattern.subset(np.random.default_rng(0).choice(len(pattern), _MOST_DOTS, replace=False))
        if len(pattern) > _MOST_DOTS or pattern.window.dimension == 1:
            caption += ", counted in bins"
        elif pattern.window.kind != "box":
            caption += f"; the {pattern.window.kind} is grey"
        if pattern.window.dimension <= 3:
            height = 5.0 if types and pattern.window.dimension == 2 else 3.6
            yield Panel("points", "points", "Points", f"{caption}.", partial(_draw, pattern, types), height)


def _type_column(record: Record) -> str | None:
    """The mark that an analysis took as the types, else one that is named like them."""
    marks = record.tree("points").get("marks", {})
    used = [record.groups.get(group, {}).get("type_column") for group in ("envelope", "pcf")]
    named = [name for name, values in marks.items() if values.dtype.kind == "U" and names_types(name)]
    usable = (name for name in (*used, *named) if name in marks and 1 < len(np.unique(marks[name])) <= MOST_TYPES)
    return next(usable, None)


def _colours(pattern: PointPattern, column: str, figure: FigureBase) -> Array:
    """Each point's colour, and their legend. The commonest types get a colour of their own."""
    names, types = types_of(pattern, column)
    shown = np.sort(np.argsort(-np.bincount(types), kind="stable")[: len(_COLOURS)])
    colours = np.full(len(names), _OTHERS)
    colours[shown] = _COLOURS[: len(shown)]
    entries = [(names[place], colours[place]) for place in shown] + [("others", _OTHERS)] * (len(names) > len(shown))
    dots = [Line2D([], [], marker="o", linestyle="", color=colour) for _, colour in entries]
    figure.legend(dots, [literal(name[:30]) for name, _ in entries], loc="outside right center")
    return to_rgba_array(colours.tolist())[types]


def _draw(pattern: PointPattern, types: str | None, figure: FigureBase) -> None:
    if pattern.window.dimension == 1:
        _draw_line(pattern, figure.subplots())
        return
    planes = [(0, 1)] if pattern.window.dimension == 2 else [(1, 2), (0, 2), (0, 1)]
    colours = _colours(pattern, types, figure) if types else BLUE
    for plane, axes in zip(planes, figure.subplots(1, len(planes), squeeze=False)[0], strict=True):
        _draw_plane(pattern, plane, colours, axes)


def _draw_line(pattern: PointPattern, axes: Axes) -> None:
    positions, (low, high) = pattern.coordinates[:, 0], pattern.window.bounds[0]
    bins = int(np.clip(len(pattern) // 5, 10, _BINS))
    axes.stairs(*np.histogram(positions, bins, (low, high)), fill=True, color=BAND)
    if len(pattern) <= _MOST_DOTS:
        axes.plot(positions, np.zeros(len(pattern)), "|", color=BLUE, markersize=14, markeredgewidth=0.5)
    axes.set(xlim=(low, high), xlabel=length_label("x", pattern.unit), ylabel="points in a bin")


def _draw_plane(pattern: PointPattern, plane: tuple[int, int], colours: Array | str, axes: Axes) -> None:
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
        if window.boundary is not None:
            axes.add_patch(PathPatch(_shadow(window.boundary, plane), color=BAND, linewidth=0))
        area = float(np.clip(8000 / max(len(pattern), 1), 1, 14))
        axes.scatter(across, up, s=area, c=colours, linewidths=0, rasterized=True)
    sides = window.sides[list(plane)]
    axes.spines[:].set_visible(True)
    axes.set(
        xlim=bounds[0],
        ylim=bounds[1],
        aspect="equal" if sides.max() <= 10 * sides.min() else "auto",
        xlabel=length_label("xyz"[plane[0]], pattern.unit),
        ylabel=length_label("xyz"[plane[1]], pattern.unit),
    )


def _shadow(boundary: Array, plane: tuple[int, int]) -> Path:
    """An outline, or a convex body as it is seen across a plane."""
    if boundary.shape[1] == 2:
        return Path.make_compound_path(
            *(Path(ring, closed=True) for part in outlines.polygons(boundary) for ring in part)
        )
    from scipy.spatial import ConvexHull

    corners = boundary.reshape(-1, 3)[:, plane]
    return Path(corners[ConvexHull(corners).vertices])
