"""Speed and memory of fiber-k on one thread: at the paper's length, sigma and intensity, and on a whole brain."""

import sys
import tempfile
from pathlib import Path

from scripts.harness import REFERENCE, ROOT, TEXINFER, best_time, command_cost, figure, ratio, released_python

import numpy as np

from texinfer import fibers, io
from texinfer.data import FiberSet, Window

T, S, SIGMA = np.arange(5, 51, 5), np.arange(2, 71, 2), 100 / 3


def simulated(preset: str, count: int) -> FiberSet:
    return fibers.simulate_fibers(fibers.PRESETS[preset], Window.from_size([100 * (count / 500) ** (1 / 3)] * 3))


def timed(shapes: FiberSet, repeats: int, sigma: float = SIGMA, route: str = "auto") -> tuple[float, np.ndarray]:
    results = []
    seconds = best_time(lambda: results.append(fibers.fiber_k(shapes, t=T, s=S, sigma=sigma, route=route)), repeats)
    return seconds, results[0].pairs


def whole_brain() -> None:
    with tempfile.TemporaryDirectory() as folder:
        words = ["fiber-k", REFERENCE / "tracts/stroke.trk.gz", "--threads", 1, "-o", Path(folder, "k.h5"), "--nsim"]
        release = [*released_python(), "-m", "texinfer"]
        for texinfer in (TEXINFER, release):  # so that neither is timed while it compiles
            command_cost(*texinfer, "fiber-k", ROOT / "sample_data/bundles.tck", *words[2:], 1)
        ours, theirs = command_cost(*TEXINFER, *words, 19, repeats=2)[0], command_cost(*release, *words, 19)[0]
        ratio("fiber-k on a whole brain, 19 permutations", ours, "the release", theirs, 4)
        figure("fiber-k on a whole brain, 199 permutations", command_cost(*TEXINFER, *words, 199)[0], "s", at_most=90)


def simulations() -> None:
    sets = {preset: simulated(preset, 5000) for preset in fibers.PRESETS}
    fast = {preset: timed(shapes, 5) for preset, shapes in sets.items()}
    for preset, (seconds, _) in fast.items():
        figure(f"5,000 fibres of {preset}", seconds, "s", at_most=0.5)
    direct, pairs = timed(sets["x3"], 1, route="direct")
    figure("5,000 fibres of x3, direct kernel", direct, "s")
    figure("  times faster by feature vectors", direct / fast["x3"][0], at_least=20)
    figure("  counts that differ", np.count_nonzero(pairs != fast["x3"][1]), at_most=0)
    for preset in ("x1", "x2", "x3"):
        figure(f"5,000 fibres of {preset}, sigma / length = 0.125", timed(sets[preset], 1, sigma=5)[0], "s")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "fibers.h5"), Path(folder, "k.h5")
        for preset in ("x1", "x3"):
            io.write(io.Record().adding("fibers", simulated(preset, 100_000)), source)
            settings = ["--t", "5:50:5", "--s", "2:70:2", "--sigma", SIGMA, "--threads", 1, "-o", target]
            seconds, megabytes = command_cost(*TEXINFER, "fiber-k", source, *settings, repeats=2)
            figure(f"100,000 fibres of {preset}, the whole command", seconds, "s", at_most=6)
            figure("  peak memory", megabytes, "MB", at_most=1000)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["simulations", "brain"]:
        {"simulations": simulations, "brain": whole_brain}[name]()
