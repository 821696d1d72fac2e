"""The plots of a cohort page: histograms, overlaid curves, groups and pairs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from texinfer.report.cohort import Cohort
from texinfer.report.opening import title_of
from texinfer.report.panel import BLUE, INK, RED, Panel, literal
from texinfer.report.panels.fibers import side_by_side

_COLUMNS = 4
_ROW_HEIGHT = 2.1  # inches
_MOST_PLOTS = 48  # in one panel
_LEAST_FOR_CORRELATION = 3


@dataclass(frozen=True)
class Pairs:
    sides: tuple[str, str]  # such as left and right
    ids: list[tuple[str, str]]


def panels(cohort: Cohort, groups: Mapping[str, str] | None, pairs: Pairs | None) -> Iterator[Panel]:
    """`groups` gives each id's group. The latest step comes first."""
    if cohort.fiber_samples:
        yield side_by_side(cohort.fiber_samples, len(cohort.curves["fiber_k", "t", "K_centres"]))
    by_result: dict[str, list[str]] = {}
    for name in cohort.varying():
        by_result.setdefault(name.partition(".")[0], []).append(name)
    for result in reversed(dict.fromkeys([*by_result, *(key[0] for key in cohort.curves)])):
        names = by_result.get(result, [])
        if names and groups:
            caption = "A dot for each record, and a box from the first to the third quartile of its group."
            yield _grid(result, "groups", "by group", caption, names, partial(_draw_groups, cohort, groups))
        if names and pairs:
            caption = "A dot for each pair. On the line the two are equal; r is their correlation."
            title = " against ".join(reversed(pairs.sides))
            yield _grid(result, "pairs", title, caption, names, partial(_draw_pairs, cohort, pairs))
        if keys := [key for key in cohort.curves if key[0] == result]:
            caption = "A line for each record."
            yield _grid(result, "curves", "curves", caption, keys, partial(_draw_curves, cohort, groups), columns=2)
        if names:
            caption = "How many records have each value. Red ticks mark outliers."
            yield _grid(result, "histograms", "histograms", caption, names, partial(_draw_histogram, cohort))


def _grid(
    result: str,
    kind: str,
    title: str,
    caption: str,
    items: Sequence[Any],
    draw: Callable[[Any, Axes], None],
    columns: int = _COLUMNS,
) -> Panel:
    if len(items) > _MOST_PLOTS:
        caption += f" These are the first {_MOST_PLOTS} of {len(items)} values; show --csv gives them all."
    items, columns = items[:_MOST_PLOTS], min(columns, max(len(items), 2))
    rows = math.ceil(len(items) / columns)

    def draw_all(figure: FigureBase) -> None:
        for place, item in enumerate(items, 1):
            draw(item, figure.add_subplot(rows, columns, place))

    height = rows * _ROW_HEIGHT * (1.5 if columns < _COLUMNS else 1)
    return Panel(f"{result}-{kind}", result, f"{title_of(result)}: {title}", caption, draw_all, height)


def _label(cohort: Cohort, name: str) -> str:
    return literal(cohort.label(name).partition(".")[2])


def _draw_histogram(cohort: Cohort, name: str, axes: Axes) -> None:
    values = cohort.scalars[name]
    low, high = min(values.values()), max(values.values())
    margin = 1e-9 * max(abs(low), abs(high))  # values that differ only by rounding leave no room for bins
    bins = int(np.clip(2 * len(values) ** 0.5, 5, 30))
    axes.hist(list(values.values()), bins, range=(low - margin, high + margin), color=BLUE)
    far = [values[each] for each in cohort.outliers(name)]
    axes.plot(far, np.zeros(len(far)), "|", color=RED, markersize=14, markeredgewidth=2, clip_on=False, in_layout=False)
    axes.set(xlabel=_label(cohort, name))
    axes.locator_params(axis="x", nbins=4)
    axes.locator_params(axis="y", integer=True)


def _draw_curves(cohort: Cohort, groups: Mapping[str, str] | None, key: tuple[str, str, str], axes: Axes) -> None:
    levels = sorted(set(groups.values())) if groups else []
    opacity = float(np.clip(3 / len(cohort.ids) ** 0.5, 0.1, 0.9))
    for each, (x, y) in cohort.curves[key].items():
        axes.plot(x, y, color=f"C{levels.index(groups[each]) if groups else 0}", alpha=opacity, linewidth=1)
    if levels:
        axes.legend([axes.plot([], [], color=f"C{n}")[0] for n in range(len(levels))], map(literal, levels))
    axes.set(xlabel=_label(cohort, f"{key[0]}.{key[1]}"), ylabel=_label(cohort, f"{key[0]}.{key[2]}"))


def _draw_groups(cohort: Cohort, groups: Mapping[str, str], name: str, axes: Axes) -> None:
    levels = sorted(set(groups.values()))
    for place, level in enumerate(levels):
        if values := [x for each, x in cohort.scalars[name].items() if groups[each] == level]:
            axes.boxplot([values], positions=[place], widths=0.6, showfliers=False, medianprops={"color": INK})
            axes.plot(place + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1], values, ".", color=f"C{place}")
    axes.set_xticks(range(len(levels)), [literal(level) for level in levels], rotation=45 if len(levels) > 3 else 0)
    axes.set(ylabel=_label(cohort, name))


def _draw_pairs(cohort: Cohort, pairs: Pairs, name: str, axes: Axes) -> None:
    values = cohort.scalars[name]
    x, y = np.array([(values[a], values[b]) for a, b in pairs.ids if a in values and b in values]).reshape(-1, 2).T
    ends = [min(values.values()), max(values.values())]
    axes.plot(ends, ends, color=INK, linewidth=0.7)
    axes.plot(x, y, ".", color=BLUE)
    defined = len(x) >= _LEAST_FOR_CORRELATION and np.ptp(x) and np.ptp(y)
    title = _label(cohort, name) + (f", r = {np.corrcoef(x, y)[0, 1]:.2f}" if defined else "")
    axes.set(xlabel=literal(pairs.sides[0]), ylabel=literal(pairs.sides[1]))
    axes.set_title(title, fontsize=9)
    axes.locator_params(nbins=4)
