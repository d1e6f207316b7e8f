import numpy as np
import pytest

from solvers.numerics.low_rank import as_product


def low_rank(rank, symmetry, n=200):
    rng = np.random.default_rng(rank)
    units = 10 ** rng.uniform(-6, 6, n)
    units[:3] = 0
    product = rng.normal(size=(n, rank)) @ rng.normal(size=(rank, n))
    return (product + symmetry * product.T) * np.outer(units, units), np.outer(units, units)


@pytest.mark.parametrize("symmetry", [0, 1, -1])
@pytest.mark.parametrize("rank", [1, 5, 17])
def test_a_low_rank_is_found_and_every_unit_keeps_its_digits(rank, symmetry):
    matrix, units = low_rank(rank, symmetry)
    rounded, factors = as_product(matrix)
    assert factors.left.shape[1] == rank * (2 if symmetry else 1)
    assert (np.abs(rounded - matrix) <= 1e-11 * units).all()
    assert np.array_equal(rounded, np.where(matrix, factors.product(), 0))
    assert not symmetry or np.array_equal(rounded, symmetry * rounded.T)


@pytest.mark.parametrize(
    "matrix", [np.eye(200), np.zeros((200, 200)), low_rank(60, 0)[0], low_rank(2, 0, n=20)[0], 1 + 1e-9 * np.eye(200)]
)
def test_a_matrix_that_factors_would_not_shrink_is_left_as_it_is(matrix):
    rounded, factors = as_product(matrix)
    assert factors is None
    assert rounded is matrix
