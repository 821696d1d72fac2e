"""Figures 2 to 5 of Laporte et al., and the table behind 4. Usage: figures/ultrasound.py quick|full FOLDER"""

import itertools
import sys
from pathlib import Path

from scripts import harness  # noqa: F401

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from texinfer.data import Image, PointPattern, Window
from texinfer.points import GammaRenewal, Gibbs, JitteredLattice, NeymanScott, poisson_model, simulate_points
from texinfer.report.panel import INK, STYLE
from texinfer.ultrasound import Speckle, Sweep, Tissue, scan, simulate_scatterers, simulate_tissues, speckle_statistics

CUBE = Window.from_size([60] * 3)
DEPTHS = (18, 30, 42, 54)
STUDIES = {  # densities, alphas, frames
    "quick": ((0.5, 16), (0.01, 0.1, 1, 300), 16),
    "full": ((0.5, 1, 2, 4, 8, 16), (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300), 100),
}

Study = dict[tuple[float, float], Speckle]


def patterns() -> Figure:
    rows = {
        "Neyman-Scott": {f"σ = {sigma:g}": NeymanScott(1, sigma, 0.05) for sigma in (0.2, 0.5, 1, 3)},
        "jittered lattice": {f"jitter {jitter:g}": JitteredLattice(1, jitter) for jitter in (1, 0.3, 0.15, 0.05)},
        "Gibbs, hard core": {f"ε = {energy:g}": Gibbs(1, 0.4, 0.9, energy) for energy in (-1.5, -0.7, 0, 3)},
        "Gibbs, no core": {f"ε = {energy:g}": Gibbs(1, 0, 0.9, energy) for energy in (-0.6, -0.2, 0, 3)},
        "gamma on Hilbert": {f"α = {alpha:g}": GammaRenewal(1, alpha) for alpha in (0.1, 0.3, 1, 100)},
    }
    figure = Figure((8, 10.5), layout="constrained")
    for (name, models), row in zip(rows.items(), figure.subplots(5, 4), strict=True):
        for (title, model), axes in zip(models.items(), row, strict=True):
            axes.scatter(*simulate_points(model, Window.from_size([20, 20])).coordinates.T, s=2, color=INK)
            axes.set(title=title, xlim=(0, 20), ylim=(0, 20), xticks=[], yticks=[], aspect="equal")
            axes.spines[:].set_visible(True)
        row[0].set_ylabel(name)
    return figure


def ten_tissues() -> PointPattern:
    """Nine cylinders, of three densities by three alphas, in a weaker background."""
    x, z = np.meshgrid(*2 * [np.arange(0.25, 60, 0.5)], indexing="ij")
    labels, tissues = np.zeros(x.shape, np.uint8), {0: Tissue(GammaRenewal(4), strength=0.3)}
    rows, columns = {13: 0.5, 28: 4, 43: 16}, {17: 0.03, 30: 1, 43: 100}
    for label, (depth, across) in enumerate(itertools.product(rows, columns), start=1):
        labels[np.hypot(x - across, z - depth) < 5.5] = label
        tissues[label] = Tissue(GammaRenewal(rows[depth], columns[across]))
    return simulate_tissues(Image.from_spacing(labels[:, None], (0.5, 30, 0.5)), tissues)


def images() -> Figure:
    phantoms = {f"α = {a:g}": simulate_scatterers(Tissue(GammaRenewal(0.5, a)), CUBE) for a in (0.01, 0.1, 1, 300)}
    phantoms["ten tissues"] = ten_tissues()
    figure = Figure((13, 4.3), layout="constrained")
    for (title, phantom), axes in zip(phantoms.items(), figure.subplots(1, 5, sharey=True), strict=True):
        axes.imshow(scan(phantom, signals=["bmode"]).bmode.data[:, :, 0], extent=(-20, 20, 60, 0), vmin=0, vmax=255)
        axes.set(title=title, xlabel="lateral (mm)")
    figure.axes[0].set_ylabel("depth (mm)")
    return figure


def measured(tissue: Tissue, frames: int) -> Speckle:
    return speckle_statistics(scan(simulate_scatterers(tissue, CUBE), sweep=Sweep(frames=frames)), depths=DEPTHS)


def moments(study: Study, densities: tuple[float, ...], alphas: tuple[float, ...]) -> Figure:
    figure = Figure((8, 10), layout="constrained")
    for index, row in enumerate(figure.subplots(len(DEPTHS), 2, sharex=True, sharey="col")):
        for axes, (name, letter, rayleigh) in zip(row, [("snr", "R", 1), ("skewness", "S", 2)], strict=True):
            for density in densities:
                values = [getattr(study[density, alpha], name)[index] for alpha in alphas]
                axes.semilogx(alphas, values, "o-", markersize=3, label=f"{density:g} per mm³")
            axes.axhline(rayleigh, color=INK, linestyle="--", linewidth=1)
            axes.set(title=f"{DEPTHS[index]} mm", ylabel=letter)
    figure.axes[1].legend()
    figure.supxlabel("α")
    return figure


def decorrelation(study: Study, rayleigh: Speckle) -> Figure:
    figure = Figure((7, 4.5), layout="constrained")
    axes = figure.subplots()
    for density, alpha in itertools.product((0.5, 16), (0.01, 1, 300)):
        axes.plot(rayleigh.separation, study[density, alpha].correlation, label=f"{density:g} per mm³, α = {alpha:g}")
    axes.plot(rayleigh.separation, rayleigh.correlation, "--", color=INK, label="dense Poisson")
    axes.set(xlabel="elevational separation (mm)", ylabel="correlation at the focus")
    axes.legend()
    return figure


def main(size: str, folder: Path) -> None:
    densities, alphas, frames = STUDIES[size]
    study = {key: measured(Tissue(GammaRenewal(*key)), frames) for key in itertools.product(densities, alphas)}
    rows = [(*key, *row) for key, s in study.items() for row in zip(s.depth, s.snr, s.skewness, strict=True)]
    np.savetxt(
        folder / "ultrasound-speckle.csv", rows, "%.4g", ",", header="density,alpha,depth,snr,skewness", comments=""
    )
    rayleigh = measured(Tissue(poisson_model(16), log_variance=0), frames)
    with matplotlib.style.context(STYLE):
        figures = patterns(), images(), moments(study, densities, alphas), decorrelation(study, rayleigh)
        for number, figure in enumerate(figures, start=2):
            figure.savefig(folder / f"ultrasound-figure{number}.png", dpi=130)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
