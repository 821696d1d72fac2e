"""What the intensity of Voronoi cells does to the spectral exponent beta, on the same ellipsoids.

Usage: studies/voronoi_cells.py quick|full
"""

import sys

from scripts import harness

import numpy as np

from texinfer import breast

CUBES = {"quick": 2, "full": 10}


def row(cells: float, cubes: int) -> dict[str, object]:
    results = [
        breast.compare(
            *(breast.simulate_breast(breast.PRESETS["voi3"], cells=c, seed=seed).image for c in (None, cells))
        )
        for seed in range(cubes)
    ]
    return {
        "cells_per_mm3": cells,
        "beta_smooth": float(np.mean([result.a.beta for result in results])),
        "beta": float(np.mean([result.b.beta for result in results])),
        "fraction_change": float(np.mean([result.glandular_fraction_difference for result in results])),
    }


if __name__ == "__main__":
    harness.print_table(row(cells, CUBES[sys.argv[1]]) for cells in (0.1, 0.3, 1, 3, 10, 30))
