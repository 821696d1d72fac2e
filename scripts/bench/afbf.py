"""Speed, memory and accuracy of fit-afbf and simulate afbf, beside PyAFBF.

Usage: bench/afbf.py [speed] [memory] [simulation] [reference] [fresh]   (by default speed; fresh takes minutes)
"""

import json
import sys
import tempfile
import warnings
from pathlib import Path

from scripts.harness import REFERENCE, TEXINFER, best_in_turns, best_time, command_cost, figure, ratio, released_python
from scripts.studies.afbf_fields import ESTIMATORS, peer_field, random_model, scores

import numpy as np
from PIL import Image
from scipy import ndimage

from texinfer.afbf import AfbfModel, fit_afbf, model_variogram, simulate_afbf, spectrum, variogram, whittle
from texinfer.afbf.model import split
from texinfer.data import Array

FRESH_FIELDS = 24
ERROR_TARGETS = {"default": 4.8, "point": 3.5, "variogram": 15}
DEGRADATIONS = {
    "8-bit rounding": lambda field: np.round(255 * (field - field.min()) / np.ptp(field)),
    "a blur of 0.6 pixel": lambda field: ndimage.gaussian_filter(field, 0.6),
    "2 x 2 averaging": lambda field: field.reshape(len(field) // 2, 2, -1, 2).mean(axis=(1, 3)),
}


def speed() -> None:
    model = AfbfModel(np.array([0.2, 0.9, 0.4, 0.7, 0.3, 0.6, 0.8, 0.5]), np.array([1, 2, 0.5, 1.5]), 1024)
    field = simulate_afbf(model, (1024, 1024)).data

    def first_fit_of_its_shape() -> None:
        spectrum.bins_for.cache_clear()
        whittle._series.cache_clear()
        fit_afbf(field[:512, :512])

    figure("default fit, 512^2, with its tables", best_time(first_fit_of_its_shape), "s", at_most=2.5)
    figure("variogram fit, 1024^2", best_time(lambda: fit_afbf(field, method="variogram")), "s", at_most=0.3)
    ours, peer = best_in_turns(
        lambda: best_time(lambda: simulate_afbf(model, (1024, 1024))),
        lambda: best_time(lambda: peer_field(model, 0), 1),
        repeats=3,
    )
    ratio("simulate afbf, 1024^2, 8 pieces", ours, "PyAFBF", peer, at_least=20)
    with tempfile.TemporaryDirectory() as folder:
        np.save(source := Path(folder, "field.npy"), field)
        words = ["fit-afbf", source, "--tile", 128, "--step", 128, "--threads", 1, "-o", Path(folder, "fit.h5")]
        ours = command_cost(*TEXINFER, *words, repeats=2)[0]
        released = command_cost(*released_python(), "-m", "texinfer", *words, repeats=2)[0]
    ratio("fit-afbf --tile 128 --step 128, 1024^2", ours, "the release", released, at_least=2.5)


def memory() -> None:
    with tempfile.TemporaryDirectory() as folder:
        large, fit, new = (Path(folder, name) for name in ("large.h5", "fit.h5", "new.h5"))
        for name, words in {
            "simulate afbf": ["simulate", "afbf", "--hurst", "0.2,0.4,0.6,0.8", "--shape", 4096, "-o", large],
            "fit-afbf --method variogram": ["fit-afbf", large, "--method", "variogram", "-o", fit],
            "fit-afbf": ["fit-afbf", large, "-o", fit],
            "simulate afbf from that fit": ["simulate", "afbf", fit, "-o", new],
        }.items():
            seconds, megabytes = command_cost(*TEXINFER, *words, "--threads", 1)
            figure(f"{name}, 4096^2: peak memory (in {seconds:.1f} s)", megabytes, "MB", at_most=4000)


def simulation() -> None:
    model = AfbfModel(np.array([0.1, 0.5, 0.2, 0.4]), np.array([1, 2, 0.5, 1.5]), 256)
    fields = (simulate_afbf(model, (256, 256), seed=seed).data for seed in range(40))
    mean = np.mean([variogram.empirical_variogram(field) for field in fields], axis=0)
    gap = np.max(abs(mean / model_variogram(model, variogram.LAGS) - 1))
    figure("mean variogram of 40 fields, H up to 0.5: worst gap to theory", 100 * gap, "%", at_most=10)


def accuracy(label: str, cases: list[tuple[Array, Array, int]]) -> None:
    """Each case is a field, its Hurst function at the 180 angles, and the pieces that the variogram fit is told."""
    for name in ESTIMATORS:
        error, coverage, warned = np.mean(
            [scores(field, truth, name, pieces) for field, truth, pieces in cases], axis=0
        )
        figure(f"{label}, {name}: mean L1 Hurst error", error, "%", at_most=ERROR_TARGETS[name])
        if name != "variogram":
            figure(f"{label}, {name}: coverage of 95 % intervals", 100 * coverage, "%", at_least=85)
        figure(f"{label}, {name}: fields that warn", 100 * warned, "%")
    for name, degrade in DEGRADATIONS.items():
        error = np.mean([scores(degrade(field), truth, "default", 0)[0] for field, truth, _ in cases])
        figure(f"{label}, default: error after {name}", error, "%", at_most=6)


def reference() -> None:
    folder = REFERENCE / "afbf"
    if not folder.is_dir():
        print(f"skipped: no reference data in {folder}")
        return
    cases = [
        (np.load(folder / case["file"]).astype(float), np.array(case["hurst"]), case["pieces_given_to_variogram_fits"])
        for case in json.loads((folder / "truth.json").read_text())["fields"]
    ]
    accuracy("reference fields", cases)
    fits = [fit_afbf(np.array(Image.open(path)), method="variogram") for path in folder.glob("mammo_*.png")]
    figure("mammograms: worst variogram error", 100 * max(fit.variogram_error for fit in fits), "%", at_most=2)


def fresh() -> None:
    generator, cases = np.random.default_rng(1), []
    for index in range(FRESH_FIELDS):
        pieces = (1, 2, 4, 5, 8, 16)[index // 2 % 6]
        model = random_model(generator, pieces, side=(256, 512)[index % 2])
        field = peer_field(model, index)
        if index % 3 == 0:
            field = field + generator.normal(0, 0.3 * np.diff(field).std(), field.shape)
        cases.append((field, split(model.hurst, 180), pieces))
    accuracy(f"{FRESH_FIELDS} PyAFBF fields", cases)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (speed, memory, simulation, reference, fresh):
        if part.__name__ in (sys.argv[1:] or ["speed"]):
            part()
