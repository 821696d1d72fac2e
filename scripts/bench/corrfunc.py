"""g of 20,000 points in 3D at 128 distances, beside Corrfunc's count of the pairs in as many bins. CPU seconds."""

from functools import partial

from scripts.harness import cpu_seconds, ratio

import numpy as np
from Corrfunc.theory.DD import DD

from texinfer import points
from texinfer.data import PointPattern, Window

if __name__ == "__main__":
    xyz = np.random.default_rng(0).uniform(0, 35, (20_000, 3))
    pattern = PointPattern(xyz, Window.from_size([35] * 3))
    counted = points.pair_correlation(pattern, points.CurveOptions("none"))
    edges = np.append(1e-9, counted.r[1:])
    # Corrfunc takes the widest vectors by default, and on some processors a narrower kernel is several times faster.
    runs = [partial(DD, 1, 1, edges, *xyz.T.copy(), periodic=False, isa=isa) for isa in ("fastest", "avx", "sse42")]
    theirs, counts = min((cpu_seconds(run, repeats=2) for run in runs), key=lambda timed: timed[0])
    np.testing.assert_allclose(np.cumsum(counts["npairs"]), counted.K[1:] * len(xyz) ** 2 / 35**3, rtol=1e-6)
    ours, _ = cpu_seconds(lambda: points.pair_correlation(pattern), repeats=5)
    ratio("3D g of 20,000 points at 128 distances", ours, "Corrfunc", theirs, 8)
