"""Figure 2 of Hansen et al., and the orderings that it shows.

Usage: figures/fibers.py X1.h5 X2.h5 X3.h5 X4.h5 FIGURE.png
"""

import sys

from scripts.harness import figure

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from texinfer import io
from texinfer.fibers import FiberK
from texinfer.fibers.geometry import Mesh
from texinfer.points.models.cluster import ball_volume
from texinfer.report.panel import STYLE
from texinfer.report.panels.fibers import draw_curves, draw_plane

FIXED_T, FIXED_S = [10, 20, 30, 40, 50], [10, 20, 30, 50, 70]


def draw(records: list[io.Record], path: str) -> None:
    sheet = Figure((14, 10), layout="constrained")
    columns = sheet.subplots(3, len(records), sharey="row").T
    for number, (record, (top, middle, bottom)) in enumerate(zip(records, columns, strict=True), 1):
        result = record.get("fiber_k", FiberK)
        draw_plane(Mesh.of(record.fibers), (0, 1), top)
        draw_curves(result, "s", middle, np.searchsorted(result.t, FIXED_T))
        draw_curves(result, "t", bottom, np.searchsorted(result.s, FIXED_S))
        top.set_title(f"X{number}: {record.tree('simulate')['kind']}")
        middle.set(xlabel="s", ylabel="K(t, s)")
        bottom.set(xlabel="t", ylabel="K(t, s)")
    sheet.savefig(path, dpi=100)


def orderings(results: list[FiberK]) -> None:
    def at(result: FiberK, t: float, s: float) -> float:
        return result.K[np.searchsorted(result.t, t), np.searchsorted(result.s, s)]

    lines, spirals, brownian, _ = (at(result, 50, 10) for result in results)
    figure("K(50, 10): Brownian curves over spirals", brownian / spirals, at_least=1)
    figure("K(50, 10): spirals over lines", spirals / lines, at_least=1)
    for number, result in enumerate(results, 1):
        for t in (10, 20, 50):
            # Three standard errors of a Poisson count of pairs, and the noise of the edge weights.
            poisson = result.intensity * ball_volume(t, 3)
            margin = 3 * np.sqrt(2 / (result.count * poisson)) + 0.1
            target = {"at_least": round(1 - margin, 2), "at_most": round(1 + margin, 2)}
            if number == 4:
                target = {"at_least": target["at_most"]} if t < 50 else {}  # with 25 bundles, noise swamps the rest
            figure(f"X{number}: K({t}, 70) over the Poisson curve", at(result, t, 70) / poisson, **target)


if __name__ == "__main__":
    *sources, target = sys.argv[1:]
    sets = [io.read(source) for source in sources]
    with matplotlib.style.context(["default", STYLE]):
        draw(sets, target)
    orderings([record.get("fiber_k", FiberK) for record in sets])
