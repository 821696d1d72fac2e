import numpy as np
import pytest

from texinfer.core.grids.hilbert import INDEX_BITS, hilbert_cells


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_the_curve_is_a_bijection_whose_successive_cells_touch(dimension, order):
    cells = hilbert_cells(np.arange(2 ** (dimension * order)), dimension, order)
    assert sorted(map(tuple, cells.tolist())) == list(np.ndindex((2**order,) * dimension))
    assert (abs(np.diff(cells, axis=0)).sum(axis=1) == 1).all()


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_at_full_depth_cells_touch_across_every_level_and_nest(dimension):
    order, rng = INDEX_BITS // dimension, np.random.default_rng(0)
    for level in range(1, order + 1):
        coarse = rng.integers(1, 2 ** (dimension * level), 200)
        first = coarse << dimension * (order - level)
        cells = hilbert_cells(first, dimension, order)
        assert (abs(cells - hilbert_cells(first - 1, dimension, order)).sum(axis=1) == 1).all()
        assert np.array_equal(cells >> order - level, hilbert_cells(coarse, dimension, level))
