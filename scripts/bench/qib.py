"""Speed and memory of qib-extract and qib-assess, on one thread. --full adds the decomposition, which takes minutes."""

import sys
import tempfile
from pathlib import Path

from scripts.harness import REFERENCE, TEXINFER, best_time, command_cost, figure

import numpy as np

from texinfer import io
from texinfer.io.tables.csv_text import csv_text
from texinfer.qib.basis import dense_basis, lattice_basis

# The paper's largest fit: about 19,700 voxels, K = 855 and H = 18.
PAPER_DESIGN = ["--patterns", 18, "--seed", 1, "--quiet"]
BOX_MM = {22: "74,74,76", 220: "70,70,70"}  # more tumours reach further


def basis() -> None:
    voxels = np.indices((25, 21, 17)).reshape(3, -1).T
    indices = voxels[np.argsort((((voxels - [11.7, 10.2, 7.9]) / [12, 10, 8]) ** 2).sum(axis=1))[:4000]]
    spacing = np.ones(3)
    fast = best_time(lambda: lattice_basis(indices, spacing, 100))
    dense = best_time(lambda: dense_basis(indices * spacing, 100), repeats=1)
    figure("basis of 100 functions on 4,000 voxels, FFT and Lanczos", fast, "s")
    figure("  a dense eigensolver, asked for those 100 alone", dense, "s")
    figure("  speed-up", dense / fast, "x", at_least=10)


def extraction(what: str, table: Path, output: Path, *options: object, seconds: float, mb: float | None = None) -> None:
    taken, peak = command_cost(*TEXINFER, "qib-extract", table, *options, "--threads", 1, "-o", output)
    (model,) = io.read(output).tree("qib/models").values()
    figure(
        f"{what}: {model['n_union']:,} voxels, K = {model['n_basis']}, H = {model['n_components']}",
        taken,
        "s",
        at_most=seconds,
    )
    figure("  peak memory", peak, "MB", at_most=mb)


def paper_size(folder: Path, patients: int, seconds: float, mb: float) -> None:
    cohort = folder / str(patients)
    command_cost(
        *TEXINFER, "simulate", "cohort", "--patients", patients, "--size", BOX_MM[patients], *PAPER_DESIGN, "-o", cohort
    )
    table, what = cohort / "cohort.csv", f"{patients} patients, K up to 855"
    extraction(what, table, cohort / "fit.h5", "--max-basis", 855, seconds=seconds, mb=mb)


def baseline(cohort: Path) -> None:
    texture, quiet = cohort / "texture.h5", ["--threads", 1, "--quiet", "-o"]
    cost = command_cost(*TEXINFER, "qib-extract", cohort / "cohort.csv", "--method", "texture", *quiet, texture)
    figure("texture features of the 22 patients", cost[0], "s")
    assess = [*TEXINFER, "qib-assess", texture, "--outcomes", cohort / "outcomes.csv", *quiet, cohort / "cox.h5"]
    figure("their 1,275 Cox models, on 999 permutations", command_cost(*assess)[0], "s")


def scaled(real: Path, folder: Path) -> None:
    """The sarcomas, and ten copies of them."""
    header, *rows = (line.split(",") for line in real.read_text().splitlines())
    copies = [
        [f"{x}_{k}", *(str(real.parent.resolve() / cell) for cell in cells)] for k in range(10) for x, *cells in rows
    ]
    (folder / "many.csv").write_text(csv_text([header, *copies]))
    options = ["--method", "scaled", "--threads", 1, "-o", folder / "scaled.h5"]
    few, many = (command_cost(*TEXINFER, "qib-extract", x, *options, repeats=2) for x in (real, folder / "many.csv"))
    figure("--method scaled: 51 sarcomas", few[0], "s", at_most=5)
    figure("  peak memory", few[1], "MB")
    figure("  510 patients", many[0], "s", at_most=10 * few[0])
    figure("  their peak memory", many[1], "MB", at_most=10 * few[1])


def main() -> None:
    real = REFERENCE / "qib" / "sts_pet" / "cohort.csv"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if real.exists():
            scaled(real, folder)
        else:
            print(f"skipped the real cohort: there is no {real}")
        if "--full" not in sys.argv:
            return
        basis()
        command_cost(*TEXINFER, "simulate", "cohort", "--size", 16, "--seed", 1, "-o", folder / "warm")
        command_cost(*TEXINFER, "qib-extract", folder / "warm", "-o", folder / "warm.h5")  # compiles the kernels
        command_cost(*TEXINFER, "qib-assess", folder / "warm.h5", "--outcomes", folder / "warm" / "outcomes.csv")
        paper_size(folder, 22, seconds=90, mb=2000)
        baseline(folder / "22")
        if real.exists():
            extraction("51 sarcomas, defaults", real, folder / "real.h5", seconds=120)
        paper_size(folder, 220, seconds=400, mb=4000)


if __name__ == "__main__":
    main()
