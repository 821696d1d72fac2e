"""The K of each image of a study, by group."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import FigureBase

from texinfer.io import Record
from texinfer.io.record.tree import Tree
from texinfer.report.panel import INK, Panel, length_label, literal


def panels(record: Record) -> Iterator[Panel]:
    if "groups" in record:
        test = record.tree("groups")
        caption = (
            "Left: each image's K, and the groups' means. Right: each group's mean less the mean of all images, "
            "with two standard errors."
        )
        if "s" in test:
            caption += (
                f" K is shown for shapes within s = {test['s'][len(test['s']) // 2]:.3g}; the test takes every s."
            )
        yield Panel("groups", "groups", "K by group", caption, partial(_draw, test))


def _draw(test: Tree, figure: FigureBase) -> None:
    r, (left, right) = test["r"], figure.subplots(1, 2)
    curves, means, errors = (
        test[name][..., len(test["s"]) // 2] if "s" in test else test[name]
        for name in ("curves", "mean", "standard_error")
    )
    lines = []
    for place, (name, mean, error) in enumerate(zip(test["names"], means, errors, strict=True)):
        colour, gap = f"C{place}", mean - np.mean(curves, axis=0)
        left.plot(r, curves[test["group_of"] == name].T, color=colour, linewidth=0.6, alpha=0.5)
        lines += left.plot(r, mean, color=colour, linewidth=2.2, zorder=3)
        right.fill_between(r, gap - 2 * error, gap + 2 * error, color=colour, alpha=0.2, linewidth=0)
        right.plot(r, gap, color=colour)
    right.axhline(0, color=INK, linestyle=":", linewidth=1)
    left.legend(lines, [literal(f"{name} ({size})") for name, size in zip(test["names"], test["sizes"], strict=True)])
    distance = length_label("t" if "s" in test else "r", test.get("unit", ""))
    left.set(xlabel=distance, ylabel="K")
    right.set(xlabel=distance, ylabel="K less the mean of all images")
