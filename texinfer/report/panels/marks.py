"""The marks' histograms with their laws, and the check of their independence."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from texinfer.breast.ellipsoids import with_tilts_from
from texinfer.io import Record
from texinfer.points.models.laws import Law
from texinfer.report.panel import BAND, BLUE, INK, ORANGE, SKY, Panel, length_label, literal

_COLUMNS = 3
_MOST_MARKS = 24
_ROW_HEIGHT = 2.3  # inches


def panels(record: Record) -> Iterator[Panel]:
    if "marks" not in record or "points" not in record:
        return
    fits = record.tree("marks")
    caption = "Each mark with its fitted law. A Lilliefors p of 0.05 or less rejects the law."
    yield _panel(record, "marks", "Marks", caption, list(fits), _draw_law)
    if tested := [name for name, fit in fits.items() if "p_independence" in fit]:
        caption = (
            "The mark correlation, or for signed marks the variogram over the variance, in the global band of "
            "permuted marks. Independent marks give 1 at all distances."
        )
        if "reconstruct" in record:
            caption += " This describes the reconstruction, not the tissue."
        yield _panel(record, "mark-correlation", "Independence of the marks", caption, tested, _draw_correlation)


def _panel(
    record: Record, name: str, title: str, caption: str, marks: list[str], draw: Callable[[Record, str, Axes], None]
) -> Panel:
    if len(marks) > _MOST_MARKS:
        caption += f" The first {_MOST_MARKS} of {len(marks)} are shown."
    marks = marks[:_MOST_MARKS]
    rows = math.ceil(len(marks) / _COLUMNS)

    def draw_all(figure: FigureBase) -> None:
        for place, mark in enumerate(marks, 1):
            draw(record, mark, figure.add_subplot(rows, min(len(marks), _COLUMNS), place))

    return Panel(name, "marks", title, caption, draw_all, _ROW_HEIGHT * rows + 0.3)


def _draw_law(record: Record, name: str, axes: Axes) -> None:
    law, p_value = record.get(f"marks/{name}", Law), record.tree(f"marks/{name}").get("p_lilliefors")
    nipple = record.tree(f"marks/{name}").get("nipple")
    values = (record.points if nipple is None else with_tilts_from(nipple, record.points)).marks[name].astype(float)
    values = values[np.isfinite(values)]
    first, second = law.parameters
    title = f"{law.law} ({first:.3g}, {second:.3g})"
    axes.set(title=title if p_value is None else f"{title}, p = {p_value:.2g}", xlabel=literal(name), yticks=[])
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        axes.axvline(values[0], color=SKY, linewidth=4)
        return
    bins = int(np.clip(math.sqrt(len(values)), 5, 60))
    axes.stairs(*np.histogram(values, bins, density=True), fill=True, color=SKY)
    if law.law == "normal":
        x = np.linspace(min(values.min(), first - 3 * second), max(values.max(), first + 3 * second), 300)
        axes.plot(x, np.exp(-(((x - first) / second) ** 2) / 2) / (second * math.sqrt(2 * math.pi)), color=ORANGE)
    else:
        axes.stairs([1 / (second - first)], [first, second], color=ORANGE, linewidth=1.5)


def _draw_correlation(record: Record, name: str, axes: Axes) -> None:
    fit = record.tree(f"marks/{name}")
    axes.fill_between(fit["r"], fit["lower"], fit["upper"], color=BAND, linewidth=0)
    axes.axhline(1, color=INK, linestyle=":", linewidth=1)
    axes.plot(fit["r"], fit["observed"], color=BLUE)
    axes.set(
        title=f"{literal(name)}, p = {fit['p_independence']:.2g}",
        xlabel=length_label("r", record.tree("points").get("unit", "mm")),
        ylabel=fit["statistic"],
    )
