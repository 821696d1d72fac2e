"""Speed, memory and accuracy of the ultrasound commands. Usage: bench/ultrasound.py [scatterers] [scan] [accuracy]"""

import json
import sys
import tempfile
from pathlib import Path

from scripts.harness import REFERENCE, TEXINFER, best_in_turns, best_time, command_cost, figure, ratio, released_python

import numpy as np

from tests.ultrasound import naive
from texinfer.core.grids.hilbert import hilbert_cells
from texinfer.data import PointPattern, Window
from texinfer.points import GammaRenewal
from texinfer.ultrasound import Probe, Sweep, Tissue, scan, simulate_scatterers, speckle_statistics

CUBE = Window.from_size([60] * 3)


def scatterers() -> None:
    import hilbert

    def seconds(density: float, alpha: float) -> float:
        return best_time(lambda: simulate_scatterers(Tissue(GammaRenewal(density, alpha)), CUBE))

    times = {alpha: seconds(16, alpha) for alpha in (0.01, 1, 300)}
    for alpha, time in times.items():
        figure(f"3.5 million scatterers, alpha {alpha:g}", time, "s", at_most=1)
    figure("ten times as many, in proportion", seconds(160, 1) / times[1], "x")
    indices = np.sort(np.random.default_rng(0).integers(2**51, size=200_000))
    ours, theirs = (best_time(lambda f=f: f(indices, 3, 17)) for f in (hilbert_cells, hilbert.decode))
    figure("Hilbert map: numpy-hilbert-curve's time over ours", theirs / ours, "x", at_least=20)


def scan_cost() -> None:
    released_python()  # compiles the sources of both
    with tempfile.TemporaryDirectory() as folder:
        phantom, frames, one = Path(folder, "phantom.h5"), Path(folder, "frames.h5"), ("--threads", 1)
        made = command_cost(*TEXINFER, "simulate", "scatterers", "--density", 16, *one, "-o", phantom, repeats=2)
        figure("simulate scatterers, the whole command", made[0], "s")
        for signal in ("rf,envelope,bmode", "envelope"):
            line = ("scan", phantom, "--frames", 100, "--signal", signal, *one, "-o", frames)
            seconds, peak = command_cost(*TEXINFER, *line, repeats=2)
            figure(f"scan of 100 frames ({signal}), the whole command", seconds, "s", at_most=10)
            figure("  peak memory", peak, "MB", at_most=2000)
        seconds, released = best_in_turns(
            lambda: command_cost(*TEXINFER, *line)[0],
            lambda: command_cost(*released_python(), "-m", "texinfer", *line)[0],
            repeats=5,
        )
    ratio("scan, 100 frames of 3.5 million scatterers", seconds, "the release", released, at_least=1.8)
    echoes, theirs = 16 * CUBE.volume * 128 * 100, _pymust_seconds()
    figure("for each scatterer and line: ours", seconds / echoes * 1e9, "ns")
    figure("  PyMUST, from 2,000 scatterers and one line", theirs * 1e9, "ns")
    figure("  PyMUST for the whole sweep, extrapolated", theirs * echoes / 86400, "days")


def _pymust_seconds(count: int = 2000) -> float:
    import pymust

    probe, settings = Probe(), pymust.utils.Param()
    settings.fc, settings.bandwidth, settings.TXnow = probe.frequency * 1e6, probe.bandwidth * 100, probe.cycles
    settings.Nelements, settings.pitch, settings.width = probe.elements, probe.pitch / 1e3, probe.element_width / 1e3
    settings.height, settings.focus, settings.radius = probe.element_height / 1e3, probe.focus / 1e3, np.inf
    delays = pymust.txdelay(0, probe.focus / 1e3, settings)
    x, y, z = np.random.default_rng(0).uniform([-0.03, -0.03, 0.002], [0.03, 0.03, 0.062], (count, 3)).T
    return best_time(lambda: pymust.simus(x, y, z, np.ones(count), delays, settings), repeats=1) / count


def accuracy() -> None:
    def scanned(positions: np.ndarray, sweep: Sweep, signal: str):
        pattern = PointPattern(positions, CUBE.grown(30), {"strength": np.ones(len(positions))})
        return getattr(scan(pattern, sweep=sweep, signals=[signal], position=(0, 0, 0), gain=False), signal)

    for theirs in json.loads((REFERENCE / "ultrasound" / "psf.json").read_text())["depths"]:
        image = scanned(np.array([[0, 0, theirs["depth"]]]), Sweep(lines=61, width=6.1, frames=61), "envelope")
        worst = max(abs(width / theirs["width_6db"][name] - 1) for name, width in naive.widths(image).items())
        figure(f"point response at {theirs['depth']} mm: worst width against PyMUST's", 100 * worst, "%", at_most=7)
    for depth in (5, 15, 30, 45, 57):
        positions = np.random.default_rng(0).uniform([-10, -8, depth - 3], [10, 8, depth + 3], (150, 3))
        rf = scanned(positions, Sweep(8, 2.5, depth + 3, 20, 3), "rf")
        direct = naive.direct_rf(Probe(), positions, np.ones(len(positions)), rf)
        match = np.corrcoef(rf.data.ravel(), direct.ravel())[0, 1]
        figure(f"RF against the direct sum about {depth} mm", match, at_least=0.99)
    for density in (0.5, 2, 16):
        pattern = simulate_scatterers(Tissue(GammaRenewal(density), log_mean=0, log_variance=0), CUBE)
        found = speckle_statistics(scan(pattern, sweep=Sweep(depth=35, frames=100)), depths=[30])
        snr, skewness = naive.poisson_speckle(Probe(), density, [27, 28.5, 30, 31.5, 33])
        figure(f"{density:g} per mm^3: pooled R off {snr:.3f} by", abs(found.pooled_snr[0] - snr), at_most=0.03)
        figure(f"  pooled S off {skewness:.2f} by", 100 * abs(found.pooled_skewness[0] / skewness - 1), "%", at_most=15)


if __name__ == "__main__":
    parts = {"scatterers": scatterers, "scan": scan_cost, "accuracy": accuracy}
    for name in sys.argv[1:] or parts:
        parts[name]()
