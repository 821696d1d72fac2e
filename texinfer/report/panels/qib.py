"""A cohort's component functions, the choice of their basis, and the features."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator, NullLocator

from texinfer.data import Array
from texinfer.io import Record
from texinfer.io.record.tree import Tree
from texinfer.qib.correlations import correlation_matrix
from texinfer.qib.fitted import support_of
from texinfer.qib.model import Model
from texinfer.qib.scaled import REPRODUCES, ScaledModel
from texinfer.report.panel import BAND, BLUE, INK, RED, Panel, colour_bar, literal

_COMPONENTS_SHOWN = 6
_MOST_LABELS = 30
_DIVERGING = "RdBu_r"


def panels(record: Record) -> Iterator[Panel]:
    if "qib" not in record:
        return
    tree = record.tree("qib")
    tracers = tree.get("models", {})
    for tracer in tracers:
        model = record.get(f"qib/models/{tracer}", Model)
        suffix, of = (f"-{tracer}", f" of {tracer}") if len(tracers) > 1 else ("", "")
        if model.components:
            planes = _planes(model.coverage)
            caption = (
                "Each component through the centroid, with the standard deviation of its scores. Outside the contour "
                "few tumours have data."
            )
            if model.n_components > _COMPONENTS_SHOWN:
                caption += f" The first {_COMPONENTS_SHOWN} of {model.n_components} are shown."
            draw = partial(_draw_components, model, model.components.data, planes)
            yield Panel(
                f"components{suffix}", "qib", f"Component functions{of}", caption, draw, 1.1 + 1.6 * max(len(planes), 1)
            )
        if len(model.search.aic) > 1:
            caption = "AIC above its least value, and the number of components kept, at each K that was tried."
            yield Panel(f"aic{suffix}", "qib", f"Choice of the basis{of}", caption, partial(_draw_search, model), 2.8)
    for tracer in tree.get("scaled", {}):
        scaled = record.get(f"qib/scaled/{tracer}", ScaledModel)
        suffix, of = (f"-{tracer}", f" of {tracer}") if len(tree["scaled"]) > 1 else ("", "")
        if len(scaled.agreement.component):
            caption = (
                "How well two halves of the cohort agree on the first h components together, and on each alone: the "
                "median cosine over random splits. Components are kept up to the last h above the line."
            )
            draw = partial(draw_agreement, scaled)
            yield Panel(f"agreement{suffix}", "qib", f"Components that reproduce{of}", caption, draw, 2.8)
        caption = "The average pattern, and what one sd of each of the first scores adds, through the ball's centre."
        height = 1.0 + 1.6 * max(len(_planes(scaled.average)), 1)
        yield Panel(f"components{suffix}", "qib", f"Patterns{of}", caption, partial(draw_ball, scaled), height)
    if "component_correlations" in tree:
        caption = "Absolute correlations between the tracers' component functions, over the points that both cover."
        draw = partial(_draw_likeness, tree["component_correlations"])
        yield Panel("tracers", "qib", "Components across tracers", caption, draw, 4.5)
    caption = "Each feature in standard deviations from its mean, and Pearson's correlations between the features."
    draw = partial(_draw_features, tree["ids"], tree["feature_names"], tree["features"])
    yield Panel("scores", "qib", "Features", caption, draw, 5.0)


def _planes(box: Array) -> list[tuple[int, int]]:
    used = [axis for axis, side in enumerate(box.shape) if side > 1]
    return [(across, up) for across in used for up in used if across < up]


def _draw_components(model: Model, volumes: Array, planes: list[tuple[int, int]], figure: FigureBase) -> None:
    count = min(model.n_components, _COMPONENTS_SHOWN)
    grid = figure.subplots(max(len(planes), 1), count, squeeze=False, sharex="row", sharey="row")
    positions = [
        (np.arange(side) + low) * step
        for side, low, step in zip(volumes.shape, model.corner, model.spacing, strict=False)
    ]
    functions = np.where(model.coverage[..., None] > 0, volumes[..., :count], np.nan)
    for h, axes in enumerate(grid[0]):
        axes.set_title(f"score {h + 1}, sd {np.sqrt(model.eigenvalues[h]):.2g}")
        if not planes:
            axes.plot(max(positions, key=len), functions[..., h].ravel())
            axes.set_xlabel("position (mm)")
    few = model.coverage.max() / 4
    limit = np.abs(functions[model.coverage > few]).max()
    for row, (across, up) in zip(grid, planes, strict=False):
        normal = 3 - across - up
        middle = np.abs(positions[normal]).argmin()
        x, y, counts = positions[across], positions[up], model.coverage.take(middle, normal).T
        for h, axes in enumerate(row):
            plane = functions[..., h].take(middle, normal).T
            mesh = axes.pcolormesh(x, y, plane, cmap=_DIVERGING, vmin=-limit, vmax=limit, rasterized=True)
            if counts.min() < few < counts.max():
                axes.contour(x, y, counts, [few], colors=INK, linewidths=0.6)
            axes.set(aspect="equal", xlabel=f"{'xyz'[across]} (mm)", facecolor=BAND)
        row[0].set_ylabel(f"{'xyz'[up]} (mm)")
    if planes:
        colour_bar(grid[0, -1], mesh, extend="both")


def draw_agreement(model: ScaledModel, figure: FigureBase) -> None:
    axes, agreement = figure.subplots(), model.agreement
    axes.axhline(REPRODUCES, color=RED, linewidth=1, label="needed")
    axes.plot(agreement.component, agreement.together, "o-", color=BLUE, label="the first h together")
    axes.plot(agreement.component, agreement.alone, "x", color=INK, label="the h-th alone")
    axes.set(xlabel="component, h", ylabel="agreement between halves", ylim=(0, 1.03), xticks=agreement.component)
    axes.legend(loc="best")


def draw_ball(model: ScaledModel, figure: FigureBase) -> None:
    patterns, planes = {"average": model.average}, _planes(model.average)
    if model.components:
        for h, variance in enumerate(model.eigenvalues[: _COMPONENTS_SHOWN - 1]):
            patterns[f"score {h + 1}"] = np.sqrt(variance) * model.components.data[..., h]
    grid = figure.subplots(max(len(planes), 1), len(patterns), squeeze=False, sharex="row", sharey="row")
    limit, meshes = max(np.abs(pattern).max() for pattern in patterns.values()), []
    for column, (title, pattern) in zip(grid.T, patterns.items(), strict=True):
        column[0].set_title(title)
        if not planes:
            column[0].plot(np.linspace(-1, 1, pattern.size), pattern.ravel())
        for axes, (across, up) in zip(column, planes, strict=False):
            normal = 3 - across - up
            plane = np.where(support_of(model), pattern, np.nan).take(pattern.shape[normal] // 2, normal)
            meshes.append(axes.imshow(plane.T, origin="lower", cmap=_DIVERGING, vmin=-limit, vmax=limit))
            axes.set(xlabel="xyz"[across], ylabel="xyz"[up], xticks=[], yticks=[], facecolor=BAND)
    if meshes:
        colour_bar(grid[0, -1], meshes[0], label="tumour's sd")


def _draw_likeness(pairs: Tree, figure: FigureBase) -> None:
    names = list(dict.fromkeys([*pairs["first"], *pairs["second"]]))
    first, second = ([names.index(name) for name in pairs[side]] for side in ("first", "second"))
    matrix, axes = np.eye(len(names)), figure.subplots()
    matrix[first, second] = matrix[second, first] = np.abs(pairs["correlation"])
    colour_bar(axes, axes.imshow(matrix, cmap="Blues", vmin=0, vmax=1), label="absolute correlation")
    _label(axes, np.array(names), np.array(names))


def _draw_search(model: Model, figure: FigureBase) -> None:
    search = model.search
    left, right = figure.subplots(1, 2, sharex=True)
    left.plot(search.n_basis, search.aic - search.aic.min(), "o-", color=BLUE)
    left.set_yscale("symlog", linthresh=10)
    left.set(ylabel="AIC above the least", ylim=(-1, None))
    right.plot(search.n_basis, search.n_components, "o-", color=BLUE)
    right.set(ylabel="components, H", ylim=(-0.2, search.n_components.max() + 1))
    right.yaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (left, right):
        axes.axvline(model.n_basis, color=RED, linewidth=1, label=f"chosen: K = {model.n_basis}")
        axes.set(xscale="log", xlabel="basis functions, K")
        ticks = search.n_basis[:: 1 + len(search.n_basis) // 10]
        axes.set_xticks(ticks, map(str, ticks))
        axes.xaxis.set_minor_locator(NullLocator())
    left.legend()


def _draw_features(ids: Array, names: Array, features: Array, figure: FigureBase) -> None:
    left, right = figure.subplots(1, 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        standard = (features - features.mean(axis=0)) / features.std(axis=0)
    shown = left.imshow(standard, cmap=_DIVERGING, vmin=-3, vmax=3, aspect="auto", interpolation="nearest")
    figure.colorbar(shown, label="standard deviations", extend="both", shrink=0.7)
    matrix = correlation_matrix(features) if len(ids) > 1 else np.full((len(names),) * 2, np.nan)
    shown = right.imshow(matrix, cmap=_DIVERGING, vmin=-1, vmax=1, interpolation="nearest")
    figure.colorbar(shown, label="correlation", shrink=0.7)
    _label(left, names, ids)
    _label(right, names, names)


def _label(axes: Axes, columns: Array, rows: Array) -> None:
    for axis, names, rotation in ((axes.xaxis, columns, 90), (axes.yaxis, rows, 0)):
        ticks = range(0, len(names), -(-len(names) // _MOST_LABELS))
        texts = [name if len(name) <= 24 else f"{name[:11]}…{name[-12:]}" for name in names[ticks]]
        axis.set_ticks(ticks, [literal(text) for text in texts], rotation=rotation, fontsize=7)
    axes.set_facecolor(BAND)
