"""Real and bent textures: the same band at two pixel sizes, and the contrast of simulations.

Usage: studies/afbf_tissue.py   (it needs the reference data)
"""

import warnings

from scripts.harness import REFERENCE, figure

import numpy as np
import PIL.Image

from texinfer.afbf import fit_afbf, simulate_afbf
from texinfer.data import Image

PIXEL = 0.1  # mm; the files state none
BANDS = ((0.1, 1.25), (0.2, 1.0))
SEEDS = 5


def main() -> None:
    pictures = [np.array(PIL.Image.open(path), float) for path in sorted(REFERENCE.glob("afbf/mammo_*.png"))]
    for band in BANDS:
        gaps = []
        for fine in pictures:
            binned = fine.reshape(len(fine) // 2, 2, -1, 2).mean(axis=(1, 3))
            a, b = (
                fit_afbf(Image.from_spacing(x, size), band=band) for x, size in ((fine, PIXEL), (binned, 2 * PIXEL))
            )
            gaps.append(abs(a.hurst_mean - b.hurst_mean))
        figure(f"mammograms and their 2 x 2 binning, band {band}: mean gap", float(np.mean(gaps)), at_most=0.08)
    for method in ("whittle", "variogram"):
        ratios = []
        for picture in pictures:
            model = fit_afbf(picture, method=method).model
            ratios.append(
                [simulate_afbf(model, picture.shape, seed=k).data.std() / picture.std() for k in range(SEEDS)]
            )
        gaps = 100 * abs(np.median(ratios, axis=1) - 1)
        figure(f"{method}: gap in sd, median of {SEEDS} simulations, worst mammogram", gaps.max(), "%", at_most=25)
        figure(f"{method}: the same, worst single simulation", 100 * abs(np.array(ratios) - 1).max(), "%")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if (REFERENCE / "afbf").is_dir():
        main()
    else:
        print(f"skipped: no reference data in {REFERENCE}")
