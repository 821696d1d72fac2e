"""The two error studies of Escande and Richard (Figs 4 and 5), for each estimator: by pieces and by image size.

Usage: studies/afbf.py quick|full TABLE.csv

The variogram fit is told the true number of pieces, as in the paper; the Whittle fits choose their own.
"""

import csv
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from scripts import harness  # noqa: F401 (it pins BLAS before numpy loads)
from scripts.studies.afbf_fields import ESTIMATORS, random_model, scores

import numpy as np

from texinfer.afbf import simulate_afbf
from texinfer.afbf.model import split
from texinfer.core import parallel

PIECES = (1, 2, 4, 8, 16, 32, 64)
PIECES_BY_SIZE = 8
# Fields in each case, the side in the study by pieces, and the sides in the study by size.
SIZES = {"quick": (3, 256, (64, 128, 256)), "full": (100, 1024, (64, 128, 256, 512, 1024))}


def one_field(pieces: int, side: int, replicate: int) -> list[tuple[float, float, bool]]:
    generator = np.random.default_rng([pieces, replicate])  # the same functions at every size
    model = random_model(generator, pieces, side)
    with parallel.using(1), warnings.catch_warnings(action="ignore"):
        field = simulate_afbf(model, (side, side), seed=int(generator.integers(2**62))).data
        return [scores(field, split(model.hurst, 180), name, pieces) for name in ESTIMATORS]


def main(size: str, path: str) -> None:
    fields, usual_side, sides = SIZES[size]
    cases = [("pieces", pieces, usual_side) for pieces in PIECES] + [("size", PIECES_BY_SIZE, side) for side in sides]
    with ProcessPoolExecutor(parallel.thread_count()) as pool, Path(path).open("w", newline="") as stream:
        table = csv.writer(stream)
        table.writerow(["study", "pieces", "side", "estimator", "fields", "error", "error_se", "coverage", "warned"])
        for study, pieces, side in cases:
            results = np.array(list(pool.map(one_field, [pieces] * fields, [side] * fields, range(fields))))
            for name, (errors, coverage, warned) in zip(ESTIMATORS, results.transpose(1, 2, 0), strict=True):
                figures = errors.mean(), errors.std(ddof=1) / fields**0.5, coverage.mean(), warned.mean()
                table.writerow([study, pieces, side, name, fields, *(f"{value:.2f}" for value in figures)])


if __name__ == "__main__":
    main(*sys.argv[1:])
