"""The outcome by the chosen model's risk, and that model beside those found in shuffled data."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from texinfer.data import Array
from texinfer.io import Record
from texinfer.io.record.tree import Tree
from texinfer.qib.survival import kaplan_meier
from texinfer.report.panel import BAND, BLUE, INK, RED, Panel, literal


def panels(record: Record) -> Iterator[Panel]:
    if "assess" not in record:
        return
    result = record.tree("assess")
    title, caption = "Response", "The ROC curve of the model's risk."
    if "times" in result:
        title = "Survival"
        caption = "Kaplan-Meier curves of the patients on each side of the median risk; ticks are censored times."
    if "verdict" in result:
        caption += " The model was chosen on these patients, so the picture flatters it."
        if len(result["null_r2"]):
            caption += " On the right, its fit beside that of the best model after each shuffle."
    else:
        caption += " The model was chosen and fitted on other patients."
    yield Panel("survival", "assess", title, caption, partial(_draw, result))


def _draw(result: Tree, figure: FigureBase) -> None:
    curves, *rest = figure.subplots(1, 1 + bool(len(result.get("null_r2", ()))), squeeze=False)[0]
    (_draw_survival if "times" in result else _draw_roc)(curves, result)
    curves.set_title(literal(result["best"]) + " and the covariates" * ("concordance_covariates" in result))
    for axes in rest:
        axes.hist(result["null_r2"], 30, color=BAND, label="shuffled")
        axes.axvline(result["r2"], ymax=0.85, color=RED, label="observed")
        axes.margins(y=0.2)  # room for the legend
        axes.set(xlabel="best pseudo-R²", ylabel="permutations", xlim=(0, None), title=f"p = {result['p_value']:.3g}")
        axes.legend(loc="upper right", ncols=2)


def _draw_survival(axes: Axes, result: Tree) -> None:
    risk, median = result["risk"], np.median(result["risk"])
    high = risk > median if median < risk.max() else risk >= median
    for name, group, colour in (("lower", ~high, BLUE), ("higher", high, RED)):
        if group.any():
            _draw_curve(axes, result["times"][group], result["events"][group], f"{name} risk ({group.sum()})", colour)
    axes.set(xlabel="time", ylabel="fraction without an event", xlim=(0, None), ylim=(0, 1.03))
    axes.legend()


def _draw_curve(axes: Axes, times: Array, events: Array, label: str, colour: str) -> None:
    distinct, surviving = kaplan_meier(times, events)
    axes.step([0, *distinct], [1, *surviving], where="post", color=colour, label=label)
    censored = times[events == 0]
    axes.plot(censored, surviving[np.searchsorted(distinct, censored)], "|", color=colour)


def _draw_roc(axes: Axes, result: Tree) -> None:
    _, which = np.unique(-result["risk"], return_inverse=True)
    false, true = (np.append(0, np.cumsum(np.bincount(which, result["events"] == x))) for x in (0, 1))
    axes.plot([0, 1], [0, 1], ":", color=INK, label="chance")
    axes.plot(false / false[-1], true / true[-1], color=BLUE, label=f"AUC {result['auc']:.2f}")
    axes.set(xlabel="1 - specificity", ylabel="sensitivity", aspect="equal")
    axes.legend(loc="lower right")
