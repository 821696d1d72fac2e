"""Draw the picture of docs/methods/afbf.md: a simulated texture, its fitted Hurst function, and a new texture."""

import sys

import numpy as np
from matplotlib.figure import Figure

from texinfer.afbf import AfbfModel, fit_afbf, simulate_afbf
from texinfer.afbf.model import piece_edges

if __name__ == "__main__":
    truth = AfbfModel.normalised([0.3, 0.4, 0.7, 0.5], 256)
    picture = simulate_afbf(truth, (256, 256), seed=1).data
    fit = fit_afbf(picture)
    figure = Figure(figsize=(9, 3), layout="constrained")
    image, curve, copy = figure.subplots(1, 3)
    new = simulate_afbf(fit.model, picture.shape, seed=2).data
    for axes, values, title in ((image, picture, "A texture"), (copy, new, "A simulation from its fit")):
        axes.imshow(values, cmap="gray", vmin=picture.min(), vmax=picture.max())
        axes.set(title=title, xticks=[], yticks=[])
    angles = np.degrees(fit.angles)
    curve.fill_between(angles, fit.hurst_lower, fit.hurst_upper, color="#dddddd", label="95 % interval")
    curve.plot(angles, fit.hurst, color="#0072b2", label="fit")
    curve.stairs(truth.hurst, np.degrees(piece_edges(4)), baseline=None, color="#d55e00", label="truth")
    curve.set(title="Hurst function", xlabel="angle (degrees)", ylim=(0, 1), xticks=range(-90, 91, 45))
    curve.legend(frameon=False, loc="upper left")
    figure.savefig(sys.argv[1], dpi=85)
