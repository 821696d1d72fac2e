"""A pattern's summary curves, with their envelope and the fitted model."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from texinfer.data import Array
from texinfer.io import Record
from texinfer.io.record.tree import Tree
from texinfer.points.models.cluster import ClusterModel, ball_volume, poisson_model
from texinfer.report.panel import BAND, BLUE, INK, ORANGE, RED, Panel, length_label

_INNER_BAND = "#aeb8c2"
_LABELS = {"g": "g(r)", "K": "K(r)", "L": "L(r) − r", "G": "G(r)"}


def panels(record: Record) -> Iterator[Panel]:
    groups = [name for name in ("pcf", "envelope", "matern") if name in record]
    groups = [name for name in groups if name != "envelope" or _test(record)]
    if groups and "points" in record:
        caption = (
            "g is above 1 at distances where points cluster, and below where they repel. Clustering also lifts the "
            "other curves above the dotted line of random points."
        )
        yield Panel("pcf", groups[-1], "Pair correlation", caption, partial(_draw, record))


def _draw(record: Record, figure: FigureBase) -> None:
    curves = _curves(record)
    test = _test(record)
    wanted = ("g", "K" if test.get("statistic") == "K" else "L", "G")
    shown = [name for name in wanted if name in curves or name == test.get("statistic")]
    pattern = record.points
    dimension = pattern.window.dimension
    models = [(poisson_model(1), "Poisson", {"color": INK, "linestyle": ":", "linewidth": 1})]
    if "matern" in record and (fitted := record.get("matern", ClusterModel)).kind == "matern":
        models.append((fitted, f"Matern fit, radius {fitted.radius:.3g}", {"color": ORANGE, "linewidth": 2}))
    for name, axes in zip(shown, figure.subplots(1, len(shown), squeeze=False)[0], strict=True):
        tested = name == test.get("statistic")
        r, observed = (test["r"], test["observed"]) if tested else (curves["r"], curves[name])
        baseline = r if name == "L" else 0 * r
        if tested:
            _draw_bands(test, baseline, axes)
        if name == "G":
            poisson = 1 - np.exp(-pattern.intensity * ball_volume(1, dimension) * r**dimension)
            axes.plot(r, poisson, label="Poisson", **models[0][2])
            r, observed, baseline = (
                values[: _settled(np.minimum(poisson, observed))] for values in (r, observed, baseline)
            )
        for model, label, style in models if name != "G" else ():
            axes.plot(r, model.theoretical_curve(name, r, dimension) - baseline, label=label, **style)
        axes.plot(r, observed - baseline, color=BLUE, label="observed")
        if name == "g":
            _limit_height(axes, observed, test["upper"] if tested else observed)
        form = "inhomogeneous " if "sigma" in (test if tested else curves) and name != "G" else ""
        axes.set(xlim=(0, r[-1]), xlabel=length_label("r", pattern.unit), ylabel=form + _LABELS[name])
        if tested or (not test and name == "g"):
            figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6)


def _test(record: Record) -> Tree:
    """The test of the positions, if there is one. That of the labels has a panel of its own."""
    test = record.groups.get("envelope", {})
    return {} if test.get("null") == "labels" else test


def _settled(curve: Array) -> int:
    """How many values show a distribution function's rise."""
    return max(int(1.2 * np.count_nonzero(curve < 0.999)), 3)


def _curves(record: Record) -> dict[str, Array]:
    """The stored curves; a fit that came without any is shown against the default estimate."""
    if "pcf" in record:
        return record.tree("pcf")
    if _test(record):
        return {}
    from texinfer.points import CurveOptions, pair_correlation
    from texinfer.points.samples import MAX_POINTS, analysis_rng, thinned

    fit = record.tree("matern")
    sample = thinned(record.points, fit.get("points_used", MAX_POINTS), analysis_rng(0))
    return vars(pair_correlation(sample, CurveOptions(rmax=fit.get("options", {}).get("rmax"))))


def _draw_bands(test: dict[str, Array], baseline: Array, axes: Axes) -> None:
    r, label = test["r"], f"global band of {str(test['null']).title()}, p = {test['p_value']:.3g}"
    axes.fill_between(r, test["lower"] - baseline, test["upper"] - baseline, color=BAND, linewidth=0, label=label)
    low, high = test["pointwise_lower"] - baseline, test["pointwise_upper"] - baseline
    axes.fill_between(r, low, high, color=_INNER_BAND, linewidth=0, label="pointwise band")
    if (outside := test["outside"] != 0).any():
        axes.plot(
            r[outside], (test["observed"] - baseline)[outside], ".", color=RED, zorder=3, markersize=4, label="outside"
        )


def _limit_height(axes: Axes, observed: Array, upper: Array) -> None:
    """The estimate is wild near r = 0, and would flatten the rest."""
    rest = slice(len(observed) // 30, None)
    heights = np.concatenate([observed[rest], upper[rest], [1.4]])
    axes.set_ylim(0, min(axes.get_ylim()[1], 1.4 * heights[np.isfinite(heights)].max()))
