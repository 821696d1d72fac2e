"""Two textures, statistic by statistic."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from texinfer.io import Record
from texinfer.io.record.tree import Tree
from texinfer.report.panel import BAND, BLUE, INK, ORANGE, Panel, show_picture
from texinfer.report.tissue_views import CAPTION, draw_views

_SIDES = {"a": BLUE, "b": ORANGE}
_DASHES: list[Any] = ["-", "--", ":"]


def panels(record: Record) -> Iterator[Panel]:
    if "compare" in record:
        result = record.tree("compare")
        caption = (
            f"A is blue and B is orange. Their correlations differ by {result['correlation_rms']:.3f} rms. "
            "Beta is fitted in the grey band; a volume's spectrum is that of its projections along the three axes."
        )
        if all("views" in result[side] for side in _SIDES):
            rows = {side.upper() + _share(result[side]): result[side]["views"] for side in _SIDES}
            yield Panel("compare-views", "compare", "The two volumes", CAPTION, partial(draw_views, rows), 5.2)
            yield Panel("compare", "compare", "Comparison", caption, partial(_draw_statistics, result), 3.4)
        else:
            yield Panel("compare", "compare", "Comparison", caption, partial(_draw, result), 6.8)
        if any(result[side].get("fraction_by_depth") for side in _SIDES):
            caption = "Depth is the distance to the air, but not to the air behind the chest wall."
            yield Panel("depth", "compare", "Gland by depth", caption, partial(_draw_depths, result), 2.6)


def _share(texture: Tree) -> str:
    return f": {texture['glandular_fraction']:.1%} glandular" if "glandular_fraction" in texture else ""


def _draw_depths(result: Tree, figure: FigureBase) -> None:
    axes, shells = figure.subplots(), [result[side].get("fraction_by_depth", {}) for side in _SIDES]
    names = list(shells[0] | shells[1])
    for shift, (side, colour), shares in zip((-0.2, 0.2), _SIDES.items(), shells, strict=True):
        places = [names.index(name) + shift for name in shares]
        bars = axes.bar(places, [100 * share for share in shares.values()], 0.38, color=colour, label=side.upper())
        axes.bar_label(bars, fmt="%.1f")
    axes.set_xticks(range(len(names)), [name.replace("_", " ") for name in names])
    axes.set(xlabel="depth (mm)", ylabel="glandular (%)")
    axes.legend()


def _draw(result: Tree, figure: FigureBase) -> None:
    above, below = figure.subfigures(2, squeeze=False)[:, 0]
    for axes, (side, colour) in zip(above.subplots(1, 2), _SIDES.items(), strict=True):
        show_picture(axes, result[side]["picture"], result[side]["picture_size"])
        axes.set_title(side.upper() + _share(result[side]), color=colour, fontweight="bold")
        axes.set(xlabel="mm")
    _draw_statistics(result, below)


def _draw_statistics(result: Tree, figure: FigureBase) -> None:
    chords = any("chords" in result[side] for side in _SIDES)
    curves = figure.subplots(1, 3 if chords else 2)
    for side, colour in _SIDES.items():
        _draw_curves(result[side], colour, curves)
    axes_names = [name for name in result["directions"] if len(name) == 1]
    curves[0].legend(*_key(axes_names))
    curves[0].set(xlabel="distance (mm)", ylabel="correlation")
    curves[1].axvspan(result["band_low"], result["band_high"], color=BAND, zorder=0)
    curves[1].set(xlabel="frequency (cycles per mm)", ylabel="power")
    curves[1].legend()
    if chords:
        curves[2].legend(*_key(["adipose", "glandular"]), loc="lower right")
        curves[2].set(xlabel="chord length (mm)", ylabel="share of chords up to this length")


def _draw_curves(texture: Tree, colour: str, curves: list[Axes]) -> None:
    dimension = 3 if len(texture["distance"]) == 9 else 2
    for axis in range(dimension):
        curves[0].plot([0, *texture["distance"][axis]], [1, *texture["correlation"][axis]], _DASHES[axis], color=colour)
    curves[1].loglog(texture["frequency"], texture["power"], color=colour, label=f"β = {texture['beta']:.2f}")
    if "chords" in texture:
        for share, dashes in zip(texture["chords"]["share"], _DASHES, strict=False):
            curves[2].plot(texture["chords"]["length"], share, dashes, color=colour)


def _key(names: list[str]) -> tuple[list[Line2D], list[str]]:
    return [Line2D([], [], color=INK, linestyle=dashes) for dashes in _DASHES[: len(names)]], names
