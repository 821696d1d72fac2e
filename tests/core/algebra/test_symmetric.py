import numpy as np
import pytest

from texinfer.core.algebra import symmetric


@pytest.mark.parametrize(("size", "leading", "rows"), [(1, 1, 1), (4, 4, 0), (37, 37, 3), (37, 18, 5)])
def test_products_equal_numpys_on_any_leading_block(size, leading, rows):
    rng = np.random.default_rng(size)
    matrices = rng.standard_normal((3, size, size))
    matrices += matrices.transpose(0, 2, 1)
    packed = np.array([symmetric.pack(matrix) for matrix in matrices])
    assert packed.shape[1] == symmetric.packed_length(size)
    thin = np.zeros((rows, symmetric.padded(leading)))
    thin[:, :leading] = rng.standard_normal((rows, leading))
    products = np.zeros((3, *thin.shape))
    for piece in [(0, 1), (1, 3)]:
        symmetric.add_products(packed, thin, products, *piece)
    expected = thin[:, :leading] @ matrices[:, :leading, :leading]
    np.testing.assert_allclose(products[..., :leading], expected, atol=1e-12)
