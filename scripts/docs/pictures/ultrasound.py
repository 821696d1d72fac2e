"""Draw the picture of docs/methods/ultrasound.md: clustered scatterers in random ones, and their map of 1/a."""

import sys

import numpy as np
from matplotlib.figure import Figure

from texinfer.data import Image
from texinfer.points import GammaRenewal
from texinfer.ultrasound import Sweep, Tissue, scan, simulate_tissues, speckle_statistics

if __name__ == "__main__":
    x, _, z = np.ogrid[-22:22:0.5, -8:8:0.5, 2:52:0.5]
    labels = Image.from_spacing((np.hypot(x, z - 30) < 10).repeat(32, axis=1).astype(np.uint8), 0.5)
    tissues = {0: Tissue(GammaRenewal(16)), 1: Tissue(GammaRenewal(16, 0.03))}
    frames = scan(simulate_tissues(labels, tissues, seed=1), sweep=Sweep(depth=50, frames=12, frame_step=1))
    found = speckle_statistics(frames, map_window=(4, 4))
    assert found.picture and found.maps
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    levels = 20 * np.log10(found.picture.data / found.picture.data.max() + 1e-6)
    figure.colorbar(left.imshow(levels, cmap="gray", vmin=-50, extent=(-20, 20, 50, 0)), label="dB")
    width, depth = found.maps.hk_inverse_shape.size[::-1]
    figure.colorbar(right.imshow(found.maps.hk_inverse_shape.data, vmin=0, vmax=3, extent=(-20, width - 20, depth, 0)))
    left.set(title="One frame", xlabel="lateral (mm)", ylabel="depth (mm)")
    right.set(title="Homodyned-K 1/a", xlabel="lateral (mm)")
    figure.savefig(sys.argv[1], dpi=80)
