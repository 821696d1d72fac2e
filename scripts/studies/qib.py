"""The biomarker paper's simulation study, and the recovery of known scores.

Usage: studies/qib.py components|recovery quick|full TABLE.csv

components: the median H of each design, for Figure 4. Full is the paper's 560 designs, 100 times each; with 30
patients and a tau of 2 both methods are run, elsewhere the paper's alone.
recovery: 3D cohorts of rank 3, each with 20 more patients who are scored as new.
"""

import itertools
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from scripts import harness  # noqa: F401 (it pins BLAS before numpy loads)

import numpy as np

from texinfer import qib
from texinfer.core import parallel
from texinfer.errors import Caveat
from texinfer.io.tables.csv_text import csv_text

# Replicates, and the values of N, tau, the side m and the complexity p.
DESIGNS = {
    "quick": (6, (30,), (2,), (8, 32), (0, 1, 3, 6)),
    "full": (100, (30, 40, 50, 60), (1, 2, 3, 4), (8, 16, 32, 64, 128), range(7)),
}
COHORTS = {"quick": 2, "full": 20}
MAX_BASIS = 40  # AIC picks 3 to 10 here, and the default cap of 256 would only cost time


def components(method: str, patients: int, tau: int, side: int, patterns: int, replicates: int) -> list[object]:
    options = qib.FitOptions(method=method, max_basis=min(MAX_BASIS, side * side // 4))
    fits = []
    for replicate in range(replicates):
        seed = int(np.random.SeedSequence([patients, tau, side, patterns, replicate]).generate_state(1)[0])
        cohort, _ = qib.simulate_paper_cohort(
            patients=patients, shape=(side, side), patterns=patterns, tau=tau, seed=seed
        )
        fit = qib.extract(cohort, options)
        fits.append((fit.n_components, fit.n_basis, fit.sigma2))
    rank, size, sigma2 = np.transpose(fits)
    return [method, patients, tau, side, patterns, replicates, np.median(rank), np.median(size), sigma2.mean().round(4)]


def recovery(seed: int) -> list[object]:
    cohort, truth = qib.simulate_tumours(patients=40, seed=seed)
    later, later_truth = qib.simulate_tumours(patients=20, seed=1000 + seed)
    fit = qib.extract(cohort)
    mapping = np.linalg.lstsq(fit.scores, truth.scores)[0]
    r2 = 1 - (truth.scores - fit.scores @ mapping).var(axis=0) / truth.scores.var(axis=0)
    errors = np.abs(qib.score_new(later, fit).scores @ mapping - later_truth.scores) / truth.scores.std(axis=0)
    return [seed, fit.n_components, fit.n_basis, *np.round([fit.sigma2, r2.min(), errors.max()], 4)]


def run(job: tuple) -> list[object]:
    with warnings.catch_warnings(), parallel.using(1):
        warnings.simplefilter("ignore", Caveat)
        return job[0](*job[1:])


def main(study: str, size: str, target: str) -> None:
    if study == "components":
        replicates, *factors = DESIGNS[size]
        header = "method patients tau side patterns replicates median_h median_k mean_sigma2"
        designs = itertools.product(("paper", "default"), *factors)
        jobs = [(components, *x, replicates) for x in designs if x[0] == "paper" or x[1:3] == (30, 2)]
    else:
        header = "seed h k sigma2 least_r2 worst_new_error_sd"
        jobs = [(recovery, seed) for seed in range(COHORTS[size])]
    with ProcessPoolExecutor(parallel.thread_count()) as pool:
        Path(target).write_text(csv_text([header.split(), *pool.map(run, jobs)]))


if __name__ == "__main__":
    main(*sys.argv[1:])
