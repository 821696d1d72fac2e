"""Draw the picture of docs/methods/points.md: a simulated tissue core, and the test of its CD8 and tumour cells."""

import sys
from pathlib import Path

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from texinfer import io, points

SAMPLES = Path(__file__).parents[3] / "sample_data"
COLOURS = {"Stroma": "#bbbbbb", "Tumor": "#0072b2", "CD8": "#d55e00"}

if __name__ == "__main__":
    options = io.ReadOptions(mask=SAMPLES / "core.geojson", where=("Image=core1",))
    cells = io.read(SAMPLES / "cells.csv", "points", options).points
    test = points.label_test(cells, "Class", pair=("CD8", "Tumor"))
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    core, curve = figure.subplots(1, 2)
    core.add_collection(LineCollection(cells.window.boundary, colors="black", linewidths=0.8))
    for name, colour in COLOURS.items():
        core.scatter(*cells.coordinates[cells.marks["Class"] == name].T, s=9, color=colour, label=name)
    core.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)", title="One core")
    core.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handletextpad=0)
    curve.fill_between(test.r, test.lower, test.upper, color="#dddddd", label="types shuffled: global 95 % band")
    curve.plot(test.r, test.observed, color=COLOURS["CD8"], label="observed")
    curve.set(xlabel="r (mm)", ylabel="g", title=f"From CD8 to Tumor: p = {test.p_value:g}")
    curve.legend(frameon=False)
    figure.savefig(sys.argv[1], dpi=110)
