import numpy as np
import pytest

from texinfer.qib.basis import dense_basis, lattice_basis


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


@pytest.mark.parametrize(("name", "dimension"), [("d1", 1), ("d2", 2), ("d2_grid8", 2), ("d3_mask", 3)])
def test_equals_autofrk_at_the_knots_and_beyond(reference, name, dimension):
    knots, new, alpha = (table(reference / "qib/mrts" / f"{name}_{part}.csv") for part in ("knots", "new", "alpha"))
    theirs = knots[:, dimension:]
    basis = dense_basis(knots[:, :dimension], theirs.shape[1])
    mixing = basis.values.T @ theirs / len(knots)
    np.testing.assert_allclose(basis.values @ mixing, theirs, rtol=0, atol=1e-7)
    np.testing.assert_allclose(basis.spline(mixing).at(new[:, :dimension]), new[:, dimension:], rtol=0, atol=1e-7)
    np.testing.assert_allclose(basis.eigenvalues, alpha[:, 1], rtol=1e-7)


def test_ties_of_a_square_grid():
    basis = dense_basis(np.argwhere(np.ones((8, 8))).astype(float), 12)
    assert [size for size in range(3, 12) if basis.cuts_a_tie(size)] == [7, 9]


@pytest.mark.parametrize("shape", [(1100,), (36, 36), (45, 31), (11, 11, 11), (13, 10, 11)])
def test_lanczos_equals_the_dense_solver(shape):
    symmetric = len(set(shape)) == 1
    kept = np.ones(shape) if symmetric else np.random.default_rng(0).random(shape) < 0.8
    indices, spacing = np.argwhere(kept) - 3, np.array([1, 1, 1] if symmetric else [1, 0.7, 0.4])[: len(shape)]
    fast, dense = lattice_basis(indices, spacing, 34), dense_basis(indices * spacing, 34)
    assert type(fast.kernel_times).__name__ == "Convolution"
    np.testing.assert_allclose(fast.eigenvalues, dense.eigenvalues, rtol=1e-8)
    np.testing.assert_allclose(fast.values.T @ fast.values / len(indices), np.eye(34), atol=1e-12)
    for size in (size for size in range(5, 31) if not dense.cuts_a_tie(size)):
        ours, theirs = fast.values[:, :size], dense.values[:, :size]
        np.testing.assert_allclose(ours @ (ours.T @ theirs) / len(indices), theirs, rtol=0, atol=1e-7)
    np.testing.assert_allclose(fast.spline(np.eye(12)).at(fast.knots[:50]), fast.values[:50, :12], atol=1e-6)
