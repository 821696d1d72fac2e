import numpy as np
import pytest

from texinfer.core.pairs.cells import close_pairs


@pytest.mark.parametrize("sides", [[9], [9, 4], [9, 4, 6], [0, 5, 5], [5, 5, 0], [0, 0, 0], [1e6, 1, 1]])
@pytest.mark.parametrize("count", [0, 1, 700])
@pytest.mark.parametrize("reach", [1e-9, 0.5, 2.5, 30])
def test_pairs_are_those_of_a_full_search(sides, count, reach):
    """On a lattice far from the origin, pairs coincide and lie exactly at the reach."""
    points = np.round(2 * np.random.default_rng(0).uniform(0, sides, (count, len(sides)))) / 2 - 1e5
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    first, second, found = close_pairs(points, reach)
    keys = np.minimum(first, second) * count + np.maximum(first, second)
    assert np.array_equal(np.sort(keys), np.flatnonzero(np.triu(distances <= reach, 1)))
    assert np.allclose(found, distances[first, second])
