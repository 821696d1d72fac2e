"""Draw the picture of docs/methods/fibers.md: the sample's bundles, and their K against permuted shapes."""

import sys
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from texinfer import fibers, io
from texinfer.fibers.geometry import Mesh
from texinfer.report.panel import STYLE
from texinfer.report.panels.fibers import draw_curves, draw_plane

SAMPLE = Path(__file__).parents[3] / "sample_data" / "bundles.tck"

if __name__ == "__main__":
    shapes = io.read(SAMPLE, "fibers", io.ReadOptions(window=(0, 100) * 3)).fibers
    result = fibers.fiber_k(shapes, nsim=199)
    with matplotlib.style.context(["default", STYLE]):
        figure = Figure((9, 3.8), layout="constrained")
        left, right = figure.subplots(1, 2)
        draw_plane(Mesh.of(shapes), (0, 1), left)
        left.set(xlabel="x (mm)", ylabel="y (mm)", title="200 fibres in 10 bundles")
        draw_curves(result, "s", right)
        right.set(xlabel="s (mm)", ylabel="K(t, s)", title=f"Against permuted shapes (shaded): p = {result.p_value:g}")
        figure.savefig(sys.argv[1], dpi=90)
