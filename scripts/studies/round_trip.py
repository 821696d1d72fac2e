"""Volume to model to volume on fresh cubes: the reconstruction's scores, and how well the calibrated model matches.

Usage: studies/round_trip.py quick|full
"""

import sys
import warnings
from collections.abc import Iterator

from scripts import harness

import numpy as np

from texinfer import breast, points
from texinfer.breast.ellipsoids import grid_factors
from texinfer.breast.reconstruct.reconstruction import dice
from texinfer.core.voxels.raster import carve
from texinfer.data import Image

CUBES = {"quick": 1, "full": 3}
SIMULATIONS = 8
MODELS = breast.PRESETS | {"poisson": breast.BreastModel(points.poisson_model(0.008), breast.PRESETS["voi7"].marks)}


def fit_plainly(found: breast.Reconstruction) -> breast.BreastModel:
    """What fit-matern and fit-marks give."""
    centres = found.centres()
    return breast.BreastModel(points.fit_matern(centres, bootstrap=0), points.fit_marks(centres, nsim=0))


def visible_count(phantom: breast.BreastPhantom) -> int:
    """The ellipsoids that alone cover at least 20 voxels."""
    voxels, canvas = [], np.ones(phantom.image.data.shape, np.uint8)
    for factor in grid_factors(phantom.ellipsoids, phantom.image.spacing):
        canvas[:] = 1
        carve(canvas, factor[None], 0, len(canvas))
        voxels.append(np.flatnonzero(canvas == 0))
    coverage = np.bincount(np.concatenate(voxels))
    return sum(np.count_nonzero(coverage[own] == 1) >= 20 for own in voxels)


def rows(cubes: int) -> Iterator[dict[str, object]]:
    for name, truth in MODELS.items():
        for seed in range(cubes):
            phantom = breast.simulate_breast(truth, seed=seed)
            scan = phantom.image
            found = breast.reconstruct(scan)
            flips = np.random.default_rng(seed).random(scan.data.shape) < 0.02
            from_speckled = breast.reconstruct(Image(scan.data ^ flips, scan.affine)).volume.data
            result = breast.calibrate(scan, found, fit_plainly(found))
            large = breast.simulate_breast(result.model, size=400, spacing=4, seed=seed)
            checks = [
                breast.compare(scan, breast.simulate_breast(result.model, seed=1000 + n).image)
                for n in range(SIMULATIONS)
            ]
            yield {
                "model": name,
                "seed": seed,
                "glandular_fraction": phantom.glandular_fraction,
                "dice": found.dice,
                "dice_glandular": found.dice_glandular,
                "count_ratio": found.count / visible_count(phantom),
                "dice_speckled": dice(scan.data == 0, from_speckled == 0),
                "fraction_error_before": result.before.glandular_fraction - phantom.glandular_fraction,
                "fraction_error": large.glandular_fraction - phantom.glandular_fraction,
                "correlation_rms_before": result.before.correlation_rms,
                "correlation_rms": result.after.correlation_rms,
                "beta_error": np.mean([check.beta_difference for check in checks]),
                "within_model": result.within_model,
            }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    harness.print_table(rows(CUBES[sys.argv[1]]))
