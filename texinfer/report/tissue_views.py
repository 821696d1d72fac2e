"""Volumes of tissue in rows, each as three planes and a projection."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import FigureBase

from texinfer.io.record.tree import Tree
from texinfer.report.panel import colour_bar, show_picture

CAPTION = "The middle plane across each axis, with fat dark and gland light, and the thickness of gland in projection."

_GREYS = np.zeros(256, np.float32)
_GREYS[:2] = 0.25, 0.9


def draw_views(rows: Mapping[str, Tree], figure: FigureBase) -> None:
    """Each tree holds `breast.views.Views`. The projections share one grey scale."""
    first = next(iter(rows.values()))
    widths = [np.divide(*np.delete(first["size"], axis)) for axis in (0, 1, 2, first["axis"])]
    grid = figure.subplots(len(rows), 4, squeeze=False, width_ratios=np.clip(widths, 0.6, 1.7))
    thickest = max(np.percentile(views["projection"], 99.8) for views in rows.values())
    for row, (name, views) in zip(grid, rows.items(), strict=True):
        pictures = [(axis, _GREYS[views["xyz"[axis]]], 1) for axis in range(3)]
        for axes, (axis, picture, top) in zip(
            row, [*pictures, (views["axis"], views["projection"], thickest)], strict=True
        ):
            shown = show_picture(axes, picture.T[::-1], np.delete(views["size"], axis), vmin=0, vmax=top)
            across, up = (name for other, name in enumerate("xyz") if other != axis)
            axes.set(xlabel=f"{across} (mm)", ylabel=f"{up} (mm)")
        row[0].set_title(name, loc="left", fontweight="bold")
        row[3].set_title(f"projection along {'xyz'[views['axis']]}")
        colour_bar(row[3], shown, label="gland (mm)")
