"""The curves between types of point as a matrix of pairs, with the band of random labelling where that was tested."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from texinfer.data import Array
from texinfer.io import Record
from texinfer.io.record.tree import Tree
from texinfer.report.panel import BAND, BLUE, INK, RED, Panel, length_label, literal

_MOST_TYPES = 8


def panels(record: Record) -> Iterator[Panel]:
    unit = record.groups.get("points", {}).get("unit", "mm")
    if "cross_g" in (curves := record.groups.get("pcf", {})):
        shown = np.sort(np.argsort(-curves["type_counts"], kind="stable")[:_MOST_TYPES])
        caption = (
            "g from each row's type to each column's. Above 1, more are found at that distance than if they were "
            "spread evenly. The grey curve is the g of all points."
        )
        if len(shown) < len(curves["types"]):
            caption += f" The {len(shown)} commonest of {len(curves['types'])} types are shown."
        draw = partial(_draw_curves, curves, shown, unit)
        yield Panel("pairs", "pcf", "Pairs of types", caption, draw, _height(len(shown)))
    if (test := record.groups.get("envelope", {})).get("null") == "labels":
        caption = "Each curve in the global band of permuted types, red where it leaves the band."
        rows = _telling_types(test) if test["observed"].ndim == 2 else test["from_types"].tolist()
        if len(rows) < len(set(test["from_types"])):
            caption += f" The {len(rows)} types that leave it most are shown."
        draw = partial(_draw_test, test, rows, unit)
        yield Panel("labels", "envelope", "Random labelling", caption, draw, _height(len(rows)))


def _height(rows: int) -> float:
    return float(np.clip(1.5 * rows + 0.6, 3.6, 10))


def _telling_types(test: Tree) -> list[str]:
    beyond = np.abs(test["outside"]).sum(axis=1)
    amounts = {
        name: beyond[(test["from_types"] == name) | (test["to_types"] == name)].sum()
        for name in test["from_types"].tolist()
    }
    return sorted(sorted(amounts, key=lambda name: -amounts[name])[:_MOST_TYPES])


def _draw_curves(curves: Tree, shown: Array, unit: str, figure: FigureBase) -> None:
    r, grid = curves["r"], figure.subplots(len(shown), len(shown), sharex=True, squeeze=False)
    for (row, column), axes in np.ndenumerate(grid):
        g = curves["cross_g"][shown[row], shown[column]]
        axes.axhline(1, color=INK, linestyle=":", linewidth=1)
        axes.plot(r, curves["g"], color=BAND)
        axes.plot(r, g, color=BLUE, linewidth=1.2)
        _limit_height(axes, g)
        first, second = curves["types"][shown[[row, column]]]
        axes.set_title(_pair_title(first, second, len(shown)), fontsize=8)
    _label(figure, grid, r, "inhomogeneous g" if "sigma" in curves else "g", unit)


def _draw_test(test: Tree, rows: list[str], unit: str, figure: FigureBase) -> None:
    columns = rows if test["observed"].ndim == 2 else test["to_types"].tolist()
    r, grid = test["r"], figure.subplots(len(rows), len(columns), sharex=True, squeeze=False)
    places = {pair: place for place, pair in enumerate(zip(test["from_types"], test["to_types"], strict=True))}
    centred = test["statistic"] in "KL"  # their bands are thin beside their rise
    for (row, column), axes in np.ndenumerate(grid):
        if (place := places.get((rows[row], columns[column]))) is None:
            axes.set_axis_off()
            continue
        observed, lower, upper, mean, outside = (
            np.atleast_2d(test[name])[place] for name in ("observed", "lower", "upper", "mean", "outside")
        )
        base = mean * centred
        axes.fill_between(r, lower - base, upper - base, color=BAND, linewidth=0)
        axes.plot(r, mean - base, color=INK, linestyle=":", linewidth=1)
        axes.plot(r, observed - base, color=BLUE, linewidth=1.2)
        axes.plot(r[outside != 0], (observed - base)[outside != 0], ".", color=RED, markersize=3)
        if test["statistic"] == "g":
            _limit_height(axes, np.fmax(observed, upper))
        axes.set_title(_pair_title(rows[row], columns[column], len(rows)), fontsize=8)
        axes.tick_params(labelbottom=row == column)
    _label(figure, grid, r, test["statistic"] + " less its mean under permutation" * centred, unit)


def _pair_title(first: str, second: str, columns: int) -> str:
    longest = 60 // columns
    return literal(f"{first[:longest]} → {second[:longest]}")


def _limit_height(axes: Axes, g: Array) -> None:
    """The estimate is wild near r = 0, and would flatten the rest."""
    rest = g[len(g) // 30 :]
    axes.set_ylim(0, 1.15 * np.max(rest[np.isfinite(rest)], initial=1.3))


def _label(figure: FigureBase, grid: Array, r: Array, name: str, unit: str) -> None:
    grid[0, 0].set_xlim(0, r[-1])
    figure.supxlabel(length_label("r", unit), fontsize=9)
    figure.supylabel(name, fontsize=9)
