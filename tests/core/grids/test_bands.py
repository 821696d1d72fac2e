import numpy as np

from texinfer.core.grids.bands import add_bands


def test_chunks_add_up_to_the_naive_sum():
    generator = np.random.default_rng(0)
    values, offsets = generator.normal(size=60), generator.integers(0, 50, (4, 7))
    field = np.ones((7, 11))
    for start, stop in [(0, 3), (3, 7)]:
        add_bands(field, values, offsets, start, stop)
    np.testing.assert_allclose(field, 1 + values[offsets[..., None] + np.arange(11)].sum(axis=0))
