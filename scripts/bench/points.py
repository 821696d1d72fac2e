"""pcf and envelope beside spatstat, and on millions of points. Needs Rscript and spatstat; R takes two minutes."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.harness import TEXINFER, best_time, command_cost, figure

import numpy as np

from texinfer import io, points
from texinfer.data import PointPattern, Window

CUBE = Window.from_size([35.0] * 3)

# Arguments: the points, the job, the correction, a file for g, and how often to run. Also saves the least seconds.
SPATSTAT = """
suppressMessages(library(spatstat.explore))
given <- commandArgs(TRUE)
xyz <- read.csv(given[1])
X <- pp3(xyz$x, xyz$y, xyz$z, box3(c(0, 35), c(0, 35), c(0, 35)))
job <- list(
  pcf = function() pcf3est(X, correction = given[3]),
  envelope = function() envelope(X, pcf3est, nsim = 199, correction = given[3], verbose = FALSE)
)[[given[2]]]
seconds <- Inf
for (run in seq_len(as.integer(given[5]))) seconds <- min(seconds, system.time(result <- job())[["elapsed"]])
write.csv(as.data.frame(result), given[4], row.names = FALSE)
writeLines(format(seconds), paste0(given[4], ".seconds"))
"""


def uniform(count: int, window: Window = CUBE) -> PointPattern:
    return PointPattern(np.random.default_rng(count).uniform(window.low, window.high, (count, 3)), window)


def beside_spatstat(folder: Path, job: str, count: int, correction: str, kernel: float | None, whole: float | None):
    """`kernel` and `whole` are the targets for the function and for the command."""
    pattern, options, what = uniform(count), points.CurveOptions(correction), f"{job}, {count:,} points, {correction}"
    table, script, curve = folder / "points.csv", folder / "job.R", folder / "g.csv"
    np.savetxt(table, pattern.coordinates, delimiter=",", header="x,y,z", comments="")
    script.write_text(SPATSTAT)
    repeats = 1 if whole or correction == "isotropic" else 2
    their_command, _ = command_cost("Rscript", script, table, job, correction, curve, repeats)
    theirs = float(Path(f"{curve}.seconds").read_text())
    function = points.pair_correlation if job == "pcf" else points.envelope
    if job == "pcf":  # the same work: the last few values of spatstat's isotropic g are inexact
        expected = np.loadtxt(curve, delimiter=",", skiprows=1)[:-10, -1]
        np.testing.assert_allclose(points.pair_correlation(pattern, options).g[:-10], expected, rtol=1e-8)
    ours = best_time(lambda: function(pattern, options), repeats=5)
    figure(f"{what}: {ours:.3g} s against {theirs:.3g} s", theirs / ours, "x", at_least=kernel)
    if whole:
        flags = ["--window", "0,35,0,35,0,35", "--correction", correction, "--threads", 1, "-o", folder / "ours.csv"]
        seconds, _ = command_cost(*TEXINFER, job, table, *flags, repeats=3)
        figure(
            f"  as commands: {seconds:.3g} s against {their_command:.3g} s",
            their_command / seconds,
            "x",
            at_least=whole,
        )


def two_threads(count: int, correction: str) -> None:
    pattern, options = uniform(count), points.CurveOptions(correction)
    # In turn, so that a slow spell of the machine hits both.
    turns = [[best_time(lambda: points.pair_correlation(pattern, options), 1, n) for n in (1, 2)] for _ in range(7)]
    one, two = np.min(turns, axis=0)
    figure(f"pcf, {count:,} points, {correction}: two threads against one", one / two, "x", at_least=1.7)


def millions(folder: Path) -> None:
    """The same intensity in a larger cube, so that each point has about a hundred neighbours within 1 mm."""
    for scale in (1, 10):
        record = folder / "many.h5"
        window = Window.from_size([35 * scale ** (1 / 3)] * 3)
        io.write(io.Record().adding("points", uniform(scale * 10**6, window)), record)
        flags = ["--rmax", 1, "--threads", 1, "-o", folder / "g.h5"]
        seconds, megabytes = command_cost(*TEXINFER, "pcf", record, *flags, repeats=2 if scale == 1 else 1)
        figure(f"pcf --rmax 1, {scale} million points, as a command", seconds, "s", at_most=4 * scale)
        figure("  peak memory", megabytes, "MB", at_most=500 * scale)


def has_spatstat() -> bool:
    check = ["Rscript", "-e", "library(spatstat.explore)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        if has_spatstat():
            beside_spatstat(Path(name), "envelope", 400, "translation", 20, None)
            beside_spatstat(Path(name), "pcf", 4000, "translation", 20, None)
            beside_spatstat(Path(name), "pcf", 20_000, "translation", 20, 7)
            beside_spatstat(Path(name), "pcf", 3000, "isotropic", None, 4)
            beside_spatstat(Path(name), "pcf", 4000, "isotropic", 10, None)
        else:
            print("No comparison with spatstat: install R and it (Debian: r-cran-spatstat).", file=sys.stderr)
        two_threads(20_000, "translation")
        two_threads(4000, "isotropic")
        millions(Path(name))
