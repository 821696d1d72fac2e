import numpy as np
import pytest

from texinfer.core.pairs.metropolis import sweep


@pytest.mark.parametrize("sides", [[9.0], [3.0, 5.0], [3.0, 2.5, 4.0]])
@pytest.mark.parametrize("energy", [-0.7, 0.7])
def test_a_sweep_is_the_naive_one(sides, energy):
    rng, sides = np.random.default_rng(0), np.array(sides)
    points, proposals = rng.uniform(0, sides, (2, 60, len(sides)))
    allowances, expected = rng.exponential(size=60), points.copy()
    for i in range(60):
        gaps = abs(np.delete(expected, i, axis=0) - np.array([points[i], proposals[i]])[:, None])
        distances = np.linalg.norm(np.minimum(gaps, sides - gaps), axis=2)
        here, there = (1e6 * (distances < 0.2) + energy * (distances < 0.6)).sum(axis=1)
        if there - here <= allowances[i]:
            expected[i] = proposals[i]
    assert np.array_equal(sweep(points, proposals, allowances, sides, 0.2, 0.6, energy)[0], expected)
