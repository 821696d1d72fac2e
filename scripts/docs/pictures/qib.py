"""Draw the picture of docs/methods/qib.md: a simulated cohort's patterns, and which of them reproduce."""

import sys

import matplotlib.style
from matplotlib.figure import Figure

from texinfer import qib
from texinfer.report.panel import STYLE
from texinfer.report.panels.qib import draw_agreement, draw_ball

if __name__ == "__main__":
    cohort, _ = qib.simulate_tumours(seed=1)
    (model,) = (qib.extract(cohort, qib.FitOptions(method="scaled")).scaled or {}).values()
    matplotlib.style.use(STYLE)
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=(2, 1))
    draw_ball(model, left)
    draw_agreement(model, right)
    figure.savefig(sys.argv[1], dpi=100)
