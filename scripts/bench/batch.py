"""What a batch row and the start of the program cost."""

import sys
import tempfile
from pathlib import Path

from scripts.harness import TEXINFER, best_time, command_cost, figure

from texinfer import points
from texinfer.data import Window

ROWS = 1000


def computation() -> None:
    for seed in range(ROWS):
        points.pair_correlation(points.simulate_points(points.poisson_model(1), Window.from_size([4, 4, 4]), seed=seed))


if __name__ == "__main__":
    pipeline = "simulate points --intensity 1 --size 4 --seed {seed} | pcf"
    alone = best_time(computation, 2)
    with tempfile.TemporaryDirectory() as folder:
        batch = [*TEXINFER, "batch", "--replicates", ROWS, "--out-dir", folder, "--threads", 1, pipeline]
        figure(
            "a row of two steps, beyond its computation",
            (command_cost(*batch)[0] - alone) / ROWS * 1e3,
            "ms",
            at_most=50,
        )
        figure("a row that is up to date", command_cost(*batch)[0] / ROWS * 1e3, "ms")
    baseline, _ = command_cost(sys.executable, "-c", "import click", repeats=15)
    seconds, _ = command_cost(Path(sys.executable).with_name("texinfer"), "--help", repeats=15)
    figure(f"--help ({seconds * 1e3:.0f} ms) over importing click", seconds / baseline, "x", at_most=3)
