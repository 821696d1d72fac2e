"""The reconstruction of micro-CT scans of rock and bone, and the glandular fraction of each preset."""

import warnings

from scripts.harness import REFERENCE, figure

import numpy as np

from texinfer import breast, io

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in ("ketton_limestone", "berea_sandstone", "trabecular_bone"):
        found = breast.reconstruct(io.read(REFERENCE / "volumes" / f"{name}.nii.gz", "mask").image)
        figure(f"{name}: Dice of the phase 0", found.dice)
        figure(f"{name}: Dice of the phase 1", found.dice_glandular)
    for name, model in breast.PRESETS.items():
        fractions = [breast.simulate_breast(model, seed=seed).glandular_fraction for seed in range(100)]
        figure(f"{name}: glandular fraction, over 100 cubes", 100 * np.mean(fractions), "%")
