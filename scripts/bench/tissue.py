"""Time and memory of the tissue models and their check, and a field's draw beside gaussianfft. One thread.

Usage: bench/tissue.py [quick]   (quick leaves out the breast at 0.1 mm, which takes two minutes)
"""

import sys
import tempfile
import warnings
from pathlib import Path

from scripts.harness import REFERENCE, TEXINFER, best_time, command_cost, figure, ratio

import numpy as np

from texinfer import breast, io
from texinfer.breast.gaussian_field import Component

FOLDER = REFERENCE / "breast"
ROLES = ["--fat", 1, "--gland", 2, "--air", 0, "--skin", 3]


def timed(what: str, *words: object, seconds: float | None, megabytes: float | None) -> None:
    time, memory = command_cost(*TEXINFER, *words, "--threads", 1, "--quiet")
    figure(what, time, "s", at_most=seconds)
    figure("  its peak memory", memory, "MB", at_most=megabytes)


def beside_gaussianfft() -> None:
    """One Gaussian covariance for both. Ours also thresholds the field."""
    import gaussianfft

    voxel, lengths = 0.25, (4.0, 2.5, 1.5)
    model = breast.FieldModel({"only": Component(1, *lengths, np.eye(3))}, 0, 0.5, voxel)
    variogram = gaussianfft.variogram("gaussian", *np.multiply(lengths, 6**0.5))  # it is exp(-3 (h / range)^2)
    ours = best_time(lambda: breast.simulate_breast(model, size=256 * voxel))
    theirs = best_time(lambda: gaussianfft.simulate(variogram, *[256, voxel] * 3), 2)
    ratio("a field of 256^3", ours, "gaussianfft", theirs, at_least=2)


def cube(out: Path) -> None:
    path = FOLDER / "bct_centre.nii.gz"
    scan = io.read(path).image
    breast.calibrate(breast.simulate_breast(breast.PRESETS["voi3"], size=7).image, method="direct", nsim=19)  # compiles
    for what, group, words, limit in [
        ("the direct fit", "calibrate", ["calibrate", "--method", "direct"], 25),
        ("the field's fit", "field", ["fit-field"], 2),
    ]:
        timed(f"{what} of 128^3, whole command", *words, path, "--nsim", 0, "-o", out, seconds=limit, megabytes=1000)
        model = io.read(out).get(group, breast.FieldFit if group == "field" else breast.Calibration).model
        figure("  its check", best_time(lambda: breast.check_model(scan, model), 1), "s", at_most=25)  # noqa: B023


def whole_breast(out: Path) -> None:
    fit = ["fit-field", FOLDER / "compressedPhantom3.nrrd", *ROLES, "--nsim", 0, "-o", out]
    timed("fitting a breast of 70 million voxels, whole command", *fit, seconds=20, megabytes=None)
    draw = ["simulate", "breast", out, "--seed", 1, "--out-labels", "victre", "-o", out.with_suffix(".mhd")]
    timed("drawing it, whole command", *draw, seconds=15, megabytes=2000)
    if "quick" not in sys.argv:
        timed("drawing it at 0.1 mm, whole command", *draw, "--spacing", 0.1, seconds=None, megabytes=6000)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    beside_gaussianfft()
    if not FOLDER.is_dir():
        print(f"No reference breasts in {FOLDER}; set TEXINFER_REFERENCE.")
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        cube(Path(scratch) / "model.h5")
        whole_breast(Path(scratch) / "model.h5")
