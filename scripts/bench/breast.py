"""Time and memory of reconstruction, calibration, simulation and projection, on one thread."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

from scripts.harness import TEXINFER, best_time, command_cost, figure

from texinfer import breast, io


def cost(*words: object, repeats: int = 1) -> tuple[float, float]:
    return command_cost(*TEXINFER, *words, "--threads", 1, "--quiet", repeats=repeats)


def reconstruction(folder: Path) -> None:
    scans = {name: breast.simulate_breast(model, seed=1).image for name, model in breast.PRESETS.items()}
    seconds = {name: best_time(partial(breast.reconstruct, scan), 2) for name, scan in scans.items()}
    for name, time in seconds.items():
        figure(f"reconstruct 100^3, {name}", time, "s", at_most=10)
    slowest = max(seconds, key=seconds.__getitem__)
    io.write(io.Record().adding("image", scans[slowest]), folder / "scan.nii.gz")
    time, memory = cost("reconstruct", folder / "scan.nii.gz", "-o", folder / "fit.h5")
    figure(f"  {slowest} as a whole command", time, "s", at_most=10)
    figure("  its peak memory", memory, "MB", at_most=500)
    large = breast.simulate_breast(breast.PRESETS[slowest], size=70, seed=1).image
    figure("  200^3 over 100^3", best_time(partial(breast.reconstruct, large), 1) / seconds[slowest], "x", at_most=12)

    cost("fit-matern", folder / "fit.h5", "--bootstrap", 0, "-o", folder / "fit.h5")
    cost("fit-marks", folder / "fit.h5", "--nsim", 0, "-o", folder / "fit.h5")
    time, _ = cost("calibrate", folder / "fit.h5", "--nsim", 0, "-o", folder / "model.h5", repeats=3)
    figure("calibrate 100^3 without its check, whole command", time, "s", at_most=6)


def simulation(folder: Path) -> None:
    densest = partial(breast.simulate_breast, breast.PRESETS["voi3"], size=122.5)
    figure("simulate 350^3, voi3", best_time(densest), "s", at_most=1)
    simulate, phantom = (
        ["simulate", "breast", "--preset", "voi3", "--cells", 10, "--seed", 1],
        folder / "phantom.nii.gz",
    )
    cost(*simulate, "-o", phantom)  # these two compile the kernels
    cost("project", phantom, "-o", folder / "x.tif")
    time, memory = cost(*simulate, "--size", "100,100,60", "--spacing", 0.1, "-o", phantom)
    figure("100 x 100 x 60 mm at 0.1 mm, 10 cells per mm^3, whole command", time, "s", at_most=60)
    figure("  its peak memory", memory, "MB", at_most=2000)
    for beam in ("parallel", "cone"):
        time, memory = cost("project", phantom, "--beam", beam, "-o", folder / "x.tif")
        figure(f"  its mammogram, {beam} beam, whole command ({memory:.0f} MB)", time, "s", at_most=20)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        reconstruction(Path(scratch))
        simulation(Path(scratch))
