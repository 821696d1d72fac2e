import numpy as np

from texinfer.core.grids.bands import add_bands


def test_chunks_add_up_to_the_naive_sum():
    generator = np.random.default_rng(0)
    values = generator.integers(-4096, 4096, 60).astype(np.float32) / 1024  # their sums are exact in single precision
    offsets = generator.integers(0, 50, (6, 7))  # four bands at once, and two more
    field = np.ones((7, 11))
    for start, stop in [(0, 3), (3, 7)]:
        add_bands(field, values, offsets, start, stop)
    np.testing.assert_array_equal(field, 1 + values[offsets[..., None] + np.arange(11)].sum(axis=0))
