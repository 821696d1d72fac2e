"""Smooth simulated cubes, as drawn, turned and flattened: does the calibrated model keep their sizes and directions?

Usage: studies/smooth_tissue.py quick|full
"""

import sys
import warnings
from dataclasses import replace

from scripts import harness

import numpy as np

from texinfer import breast
from texinfer.breast.compare import texture
from texinfer.data import Image
from texinfer.points.models.laws import normal

NAMES = {"quick": ["voi7"], "full": ["voi3", "voi7", "voi11"]}
FLAT = {"Lb": normal(4.2, 0.6), "Lc": normal(1.5, 0.3), "phi_x": normal(0, 0.15)}
CASES = {
    "as drawn": ({}, (0, 1, 2)),
    "x and z swapped": ({}, (2, 1, 0)),
    "flattened": (FLAT, (0, 1, 2)),
    "flattened and turned": (FLAT, (2, 0, 1)),
}


def fat_chords(image: Image) -> np.ndarray:
    return texture.chords(np.ascontiguousarray(image.data), image.spacing).mean[0]


def row(name: str, case: str) -> dict[str, object]:
    (marks, order), truth = CASES[case], breast.PRESETS[name]
    truth = replace(truth, marks=truth.marks | marks)
    scan = Image.from_spacing(breast.simulate_breast(truth, seed=1).image.data.transpose(order), truth.scale)
    fit = breast.calibrate(scan, nsim=39)
    chords = np.mean([fat_chords(breast.simulate_breast(fit.model, seed=seed).image) for seed in range(16)], axis=0)
    return {
        "model": name,
        "case": case,
        "method": fit.method,
        "error": fit.check.error,
        "floor": fit.check.floor,
        "p_value": fit.check.p_value,
        "correlation_rms": fit.after.correlation_rms,
        "La_ratio": fit.marks["La"].parameters[0] / truth.marks["La"].parameters[0],
    } | {f"chord_ratio_{axis}": ratio for axis, ratio in zip("xyz", chords / fat_chords(scan), strict=True)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    harness.print_table(row(name, case) for name in NAMES[sys.argv[1]] for case in CASES)
