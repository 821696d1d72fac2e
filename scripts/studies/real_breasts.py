"""The tissue models on the reference breasts, through the command line.

Usage: real_breasts.py cubes|turned|released|level|whole quick|full

cubes: the error factor of each model on each cube. turned: the same, with the cubes' axes permuted and reversed.
released: the check of the models that the first release fits. level: how often the check rejects a new fit to a cube
that was drawn from a fitted model. whole: refills of the whole breasts beside the scans.
"""

import itertools
import math
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from scripts.harness import REFERENCE, TEXINFER, figure, released_python

import numpy as np

from texinfer import breast, io
from texinfer.breast.compare import texture
from texinfer.data import Image
from texinfer.io.studies.breasts import model_in

FOLDER = REFERENCE / "breast"
NIPPLES = {  # mm; only the first release needs them
    "bct_centre": "3.5,25.1,76.4",
    "bct_dense": "3.5,37.1,68.8",
    "bct_compressed": "-0.6,23.7,81.4",
    "bct_side": "-25.9,30.6,91.7",
    "bct_back": "27.6,28.4,91.7",
    "victre_voi": None,
}
MODELS = {"calibrate": ("calibrate", 1.35), "calibrate --map": ("calibrate", 1.28), "fit-field": ("field", 1.30)}
ROLES = "--fat 1 --gland 2 --air 0 --skin 3"
REGION = 128  # pixels


def run(line: str, *files: object, program: list[str] = TEXINFER) -> io.Record:
    """The record that one command makes. It is also left in last.h5."""
    subprocess.run([*program, *line.split(), *map(str, files), "-q", "-o", scratch / "next.h5"], check=True)
    return io.read((scratch / "next.h5").replace(scratch / "last.h5"))


def cubes(nsim: int, turned: bool = False) -> None:
    orders = [(0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0), (1, 2, 0)] if turned else [(0, 1, 2)] * 6
    for line, (group, limit) in MODELS.items():
        errors = []
        for name, order in zip(NIPPLES, orders, strict=True):
            path = FOLDER / f"{name}.nii.gz"
            if turned:
                scan, path = io.read(path).image, scratch / "turned.nii"
                scan = Image.from_spacing(scan.data.transpose(order)[::-1], scan.spacing[list(order)])
                io.write(io.Record().adding("image", scan), path)
            fit = run(f"{line} --nsim {nsim}", path).tree(group)
            check, plain = fit["check"], line == "calibrate"
            errors.append(check["error"])
            what = f"{line}, {name} (floor {check['floor']:.2f}, p {check['p_value']:.2f})"
            figure(what, check["error"], at_most=1.35 if name == "victre_voi" else None)
            if name == "bct_compressed" and plain:
                degrees = np.degrees(np.arccos(abs(fit["shapes"]["axes"])))
                figure("  long axis from the scan's z", degrees[order.index(2), 0], "deg", at_most=18)
                figure("  short axis from the scan's y", degrees[order.index(1), 2], "deg", at_most=25)
        figure(f"{line}, geometric mean of the five bCT cubes", math.prod(errors[:5]) ** (1 / 5), at_most=limit)


def released(nsim: int) -> None:
    rejected = 0
    for name, nipple in NIPPLES.items():
        path, marks = FOLDER / f"{name}.nii.gz", "fit-marks --nsim 0" + (f" --nipple={nipple}" if nipple else "")
        for line in ("reconstruct", "fit-matern --bootstrap 0", marks, "calibrate"):
            record, path = run(line, path, program=[*released_python(), "-m", "texinfer"]), scratch / "last.h5"
        fitted = model_in(record, "calibrate")
        check = breast.check_model(record.image, fitted.model, nipple=fitted.nipple, nsim=nsim)
        figure(f"the release's model of {name} (p {check.p_value:.2f})", check.error)
        print(f"  {check.verdict}")
        rejected += not check.passed
    figure("rejected, of six", rejected, at_least=5)


def level(nsim: int) -> None:
    draws = 10 if nsim == 99 else 1
    for fit in (breast.fit_field, breast.calibrate):
        rejected = []
        for name in ("victre_voi", "bct_centre", "bct_compressed", "bct_back"):
            scan = io.read(FOLDER / f"{name}.nii.gz").image
            truth = fit(scan, nsim=0).model
            for seed in range(draws):
                cube = breast.simulate_breast(truth, size=96 * scan.spacing, like=scan, seed=seed).image
                again = fit(cube, nsim=nsim, seed=seed)
                rejected.append(not again.within_model)
                what = f"{name}, draw {seed}, {getattr(again, 'method', 'field')} (p {again.check.p_value:.2f})"
                figure(f"  {what}", again.check.error)
        figure(f"{fit.__name__}: rejected, of {len(rejected)}", sum(rejected), at_most=len(rejected) / 10)


def central_beta(image: Image, axis: int) -> float:
    """The mean over nine regions, half a region apart, about the centre of the gland's projection."""
    picture = (image.data == 2).sum(axis=axis, dtype=float)
    centre = np.argwhere((image.data > 0).any(axis=axis)).mean(axis=0).astype(int)
    betas = []
    for shift in itertools.product((-1, 0, 1), repeat=2):
        row, column = np.clip(centre + (np.array(shift) - 1) * REGION // 2, 0, np.array(picture.shape) - REGION)
        region = picture[row : row + REGION, column : column + REGION]
        spectrum = texture.ring_spectrum(region, np.delete(image.spacing, axis))
        betas.append(texture.spectral_exponent(*spectrum, texture.BETA_BAND))
    return float(np.mean(betas))


def whole(nsim: int) -> None:
    for name in ("compressedPhantom3", "UncompressedBreast3_resampled"):
        path = FOLDER / f"{name}.nrrd"
        record = run(f"fit-field {ROLES} --nsim {nsim}", path)
        check = record.tree("field")["check"]
        figure(f"{name}: error in the deepest cube (p {check['p_value']:.2f})", check["error"])
        scan, new = record.image, run("simulate breast --seed 1", scratch / "last.h5").image
        both = run(f"compare {ROLES}", path, scratch / "last.h5").tree("compare")
        for shell, real in both["a"]["fraction_by_depth"].items():
            gap = 100 * abs(both["b"]["fraction_by_depth"][shell] - real)
            figure(f"  gap to the scan's {real:.1%} at {shell.replace('_', ' ')} mm", gap, "pt", at_most=4)
        for axis in range(3):  # a mammogram's beam runs along y, and z runs to the nipple
            real = central_beta(scan, axis)
            what = f"  gap to the scan's beta of {real:.2f}, along {'xyz'[axis]}"
            figure(what, abs(central_beta(new, axis) - real), at_most=0.3 if axis == 1 else None)
        figure(f"  gap to its beta of {both['a']['beta']:.2f} in compare", abs(both["beta_difference"]))
        other = [np.where(np.isin(image.data, (1, 2)), 1, image.data) for image in (scan, new)]
        figure("  voxels of other labels that changed", np.count_nonzero(other[0] != other[1]), at_most=0)


if __name__ == "__main__":
    study, size = sys.argv[1:]
    if not FOLDER.is_dir():
        print(f"No reference breasts in {FOLDER}; set TEXINFER_REFERENCE.")
        sys.exit()
    warnings.simplefilter("ignore")
    studies = {"cubes": cubes, "turned": lambda nsim: cubes(nsim, True), "released": released}
    studies |= {"level": level, "whole": whole}
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        studies[study](99 if size == "full" else 39)
