"""Survival by the chosen model's risk, and that model beside those found in shuffled outcomes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from texinfer.data import Array
from texinfer.io import Record
from texinfer.qib import Assessment
from texinfer.qib.survival import kaplan_meier
from texinfer.report.panel import BAND, BLUE, RED, Panel, literal


def panels(record: Record) -> Iterator[Panel]:
    if "assess" in record:
        result = record.get("assess", Assessment)
        caption = (
            "Kaplan-Meier curves of the patients on each side of the median risk; ticks are censored times. The model "
            f"was chosen on these patients, so the gap flatters it. {result.verdict}"
        )
        yield Panel("survival", "assess", "Survival", caption, partial(_draw, result))


def _draw(result: Assessment, figure: FigureBase) -> None:
    curves, *rest = figure.subplots(1, 1 + bool(len(result.null_r2)), squeeze=False)[0]
    median = np.median(result.risk)
    high = result.risk > median if median < result.risk.max() else result.risk >= median
    for name, group, colour in (("lower", ~high, BLUE), ("higher", high, RED)):
        if group.any():
            _draw_curve(curves, result.times[group], result.events[group], f"{name} risk ({group.sum()})", colour)
    curves.set(
        xlabel="time", ylabel="share without an event", xlim=(0, None), ylim=(0, 1.03), title=literal(result.best)
    )
    curves.legend()
    for axes in rest:
        axes.hist(result.null_r2, 30, color=BAND, label="shuffled outcomes")
        axes.axvline(result.r2, color=RED, label="observed")
        axes.set(xlabel="best pseudo-R²", ylabel="permutations", xlim=(0, None), title=f"p = {result.p_value:.3g}")
        axes.legend(loc="upper right", frameon=True, framealpha=1, edgecolor="white")


def _draw_curve(axes: Axes, times: Array, events: Array, label: str, colour: str) -> None:
    distinct, surviving = kaplan_meier(times, events)
    axes.step([0, *distinct], [1, *surviving], where="post", color=colour, label=label)
    censored = times[events == 0]
    axes.plot(censored, surviving[np.searchsorted(distinct, censored)], "|", color=colour)
