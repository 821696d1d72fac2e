"""The tests for cells beside spatstat, and a million cells in an outline. Needs Rscript and spatstat.

spatstat's times are for one simulation, and are extrapolated to the 200 curves of a test. All are CPU seconds.
"""

import json
import subprocess
import tempfile
from pathlib import Path

from scripts.harness import TEXINFER, command_cost, cpu_seconds, figure, ratio

import numpy as np

from texinfer import points
from texinfer.data import PointPattern, Window

COUNT, RMAX, SIGMA = 100_000, 100, 200
SIDE = (COUNT * np.pi * RMAX**2 / 60) ** 0.5  # 60 neighbours within RMAX
SHARES = np.array([30, 20, 15, 12, 10, 6, 4, 3]) / 100

# Prints the least seconds for one labelling and for one inhomogeneous K, and the last values of the curves.
SPATSTAT = f"""
suppressMessages(library(spatstat.explore))
cells <- read.csv(commandArgs(TRUE)[1])
X <- ppp(cells$x, cells$y, c(0, {SIDE}), c(0, {SIDE}), marks = factor(cells$type))
r <- seq(0, {RMAX}, length.out = 129)
kinds <- levels(marks(X))
pairs <- function(X) for (a in 1:8) for (b in a:8) Kcross(X, kinds[a], kinds[b], r = r, correction = "translate")
seconds <- function(job) sum(system.time(job)[c("user.self", "sys.self")])
labels <- min(seconds(pairs(rlabel(X))), seconds(pairs(rlabel(X))))
trend <- seconds(K <- Kinhom(unmark(X), sigma = {SIGMA}, r = r, correction = "translate", nlarge = Inf))
cross <- Kcross(X, kinds[1], kinds[2], r = r, correction = "translate")
cat(format(c(labels, trend, tail(cross$trans, 1), tail(K$trans, 1)), digits = 12))
"""


def write(path, cells, types):
    np.savetxt(path, np.column_stack([cells, types]), "%.6f,%.6f,%d", header="x,y,type", comments="")


def beside_spatstat(folder, rng):
    cells, types = rng.uniform(0, SIDE, (COUNT, 2)).round(6), rng.choice(8, COUNT, p=SHARES)
    write(folder / "cells.csv", cells, types)
    (folder / "job.R").write_text(SPATSTAT)
    done = subprocess.run(["Rscript", folder / "job.R", folder / "cells.csv"], capture_output=True, check=True)
    labels, trend, cross_k, trend_k = map(float, done.stdout.split())
    pattern = PointPattern(cells, Window.from_size([SIDE, SIDE]), {"type": types})
    options = points.CurveOptions(rmax=RMAX, steps=129)
    for statistic in "Kg":
        ours, test = cpu_seconds(lambda name=statistic: points.label_test(pattern, "type", options, statistic=name))
        if statistic == "K":
            np.testing.assert_allclose(test.observed[1, -1], cross_k, rtol=1e-8)
        ratio(f"100,000 cells: {statistic} of all pairs, 199 relabellings", ours, "spatstat's K", 200 * labels, 50)
    settings = {"statistic": "K", "inhomogeneous": True, "sigma": SIGMA, "max_points": COUNT}
    ours, test = cpu_seconds(lambda: points.envelope(pattern, options, **settings), repeats=1)
    np.testing.assert_allclose(test.observed[-1], trend_k, rtol=1e-3)
    ratio("100,000 cells: inhomogeneous test, 199 simulations", ours, "spatstat", 200 * trend, 100)


def a_million(folder, rng):
    radius = SIDE * (10 / np.pi) ** 0.5
    turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    ring = np.column_stack([np.cos(turn), np.sin(turn)]) * (radius * (1.06 + 0.05 * np.sin(9 * turn)))[:, None]
    (folder / "tissue.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring.tolist()]}))
    window = Window.from_boundary(np.stack([ring, np.roll(ring, -1, axis=0)], axis=1))
    cells = points.simulate_points(points.poisson_model(1.01e6 / window.volume), window).coordinates[: 10**6]
    write(folder / "many.csv", cells, rng.choice(8, len(cells), p=SHARES))
    given = [folder / "many.csv", "--mask", folder / "tissue.geojson", "--crop", "--rmax", RMAX, "--threads", 1]
    for job in ("pcf --type type", "pcf --inhomogeneous", "envelope --type type --null labels"):
        seconds, megabytes = command_cost(*TEXINFER, *job.split(), *given, "-o", folder / "out.h5")
        figure(f"a million cells in an outline, {job}: {seconds:.3g} s", megabytes, "MB", at_most=2000)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        beside_spatstat(Path(name), np.random.default_rng(0))
        a_million(Path(name), np.random.default_rng(1))
