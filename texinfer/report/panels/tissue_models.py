"""A fitted tissue model: a simulation beside its scan, the check, and the match of the correlation."""

import math
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import FigureBase

from texinfer.breast import FieldModel
from texinfer.breast.anatomy.outline import box_of
from texinfer.breast.check.statistics import STATISTICS
from texinfer.breast.phantom.simulate import sampler
from texinfer.breast.tissue import AIR
from texinfer.breast.views import views_of
from texinfer.errors import Caveat
from texinfer.io import Record
from texinfer.io.record.tree import Tree, to_tree
from texinfer.io.studies.breasts import model_in, scan_of
from texinfer.report.panel import BLUE, INK, ORANGE, RED, Panel
from texinfer.report.tissue_views import CAPTION, draw_views

_MODELS = {"calibrate": "ellipsoids", "field": "field"}
_TICKS = (0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 1.5, 2, 4, 10, 30, 100)
_FINE_TICKS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.1, 1.25, 1.5, 2, 3)
_MOST_VOXELS = 6e7  # of a larger scan, and its simulation, only every second or third voxel is shown


def panels(record: Record) -> Iterator[Panel]:
    for group, model in _MODELS.items():
        if group not in record:
            continue
        fit = record.tree(group)
        if "image" in record:
            caption = f"{CAPTION} The simulation is the first that was drawn, and not a chosen one."
            title = f"The scan, and a simulation of the {model}"
            yield Panel(f"{group}-simulation", group, title, caption, partial(_draw_pair, record, group), 5.2)
        if check := fit.get("check"):
            caption = (
                f"Nine statistics that were not fitted, in {check['nsim']:,} simulations, over the scan's value. The "
                "bars hold 95 % of them, and are red if they miss the grey band. "
                f"Segments are {check['segment']:.3g} mm long. p = {check['p_value']:.2g}."
            )
            yield Panel(f"{group}-check", group, f"Check of the {model}", caption, partial(_draw_check, check), 3)
    if "calibrate" in record:
        fit = record.tree("calibrate")
        caption = (
            "The two-point correlation along each axis, to which the model was fitted. Its rms error is "
            f"{fit['after']['correlation_rms']:.3f}."
        )
        if before := fit.get("before"):
            caption += (
                f" That of the plain fit is {before['correlation_rms']:.3f}, and it is "
                f"{before['glandular_fraction']:.1%} glandular where the scan is {fit['glandular_fraction']:.1%}."
            )
        yield Panel("calibrate", "calibrate", "Correlation", caption, partial(_draw_match, fit), 3)


def _draw_pair(record: Record, group: str, figure: FigureBase) -> None:
    scan, fitted = scan_of(record), model_in(record, group)
    box = box_of(scan.data != AIR) if isinstance(fitted.model, FieldModel) else (slice(0, None),) * 3
    every = math.ceil((scan.data[box].size / _MOST_VOXELS) ** (1 / 3))
    labels, spacing = scan.data[box][::every, ::every, ::every], scan.spacing * every
    corner = scan.spacing * [part.start for part in box]
    with warnings.catch_warnings(action="ignore", category=Caveat):
        drawn = sampler(fitted.model, labels.shape, spacing, fitted.nipple_in_box, corner=corner)(0)[0]
    drawn[labels == AIR] = AIR
    pair = {"Scan": views_of(labels, spacing), "Simulation": views_of(drawn, spacing)}
    draw_views({name: to_tree(views) for name, views in pair.items()}, figure)


def _draw_check(check: Tree, figure: FigureBase) -> None:
    axes = figure.subplots()
    low, middle, high = np.quantile(check["simulated"] / check["observed"], [0.025, 0.5, 0.975], axis=0)
    colours = [RED if first > 1.1 or last < 1 / 1.1 else BLUE for first, last in zip(low, high, strict=True)]
    rows = np.arange(len(STATISTICS))
    axes.axvspan(1 / 1.1, 1.1, color="#eeeeee")
    axes.axvline(1, color=INK, linewidth=1)
    axes.hlines(rows, low, high, colours, linewidth=3)
    axes.scatter(middle, rows, color=colours, zorder=3)
    axes.set_xscale("log")
    ticks = [x for x in (_FINE_TICKS if high.max() < 4 * low.min() else _TICKS) if low.min() <= x <= high.max()]
    axes.set_xticks(sorted({*ticks, 1}), [f"{x:g}" for x in sorted({*ticks, 1})])
    axes.minorticks_off()
    axes.set_yticks(rows, [words.removeprefix("the ") for words in STATISTICS.values()])
    axes.invert_yaxis()
    axes.set(xlabel="simulation over scan; the grey band is within 10 %")


def _draw_match(fit: Tree, figure: FigureBase) -> None:
    row = figure.subplots(1, 3, sharey=True)
    for axis, axes in enumerate(row):
        distance = fit["distance"][axis]
        axes.plot(distance, fit["correlation"][axis], "o", color=INK, label="scan")
        if "before" in fit:
            axes.plot(distance, fit["before"]["correlation"][axis], "--", color=ORANGE, label="plain fit")
        axes.plot(distance, fit["after"]["correlation"][axis], color=BLUE, label="model")
        axes.set(xlabel=f"distance along {'xyz'[axis]} (mm)")
    row[0].set(ylabel="correlation")
    row[-1].legend()
