"""Finds the factors of a matrix whose rank is low, to within rounding."""

import numpy as np

from solvers.arrays import Array, Factors

# Relative to the largest entries of an entry's row and column. A product of factors rounds to about 1e-16 of them.
ROUNDING = 1e-13
FIRST_PROBES = 16
# At a quarter of the rows, two factors are as large as one triangle of the matrix.
MOST_PROBES_PER_ROW = 0.25


def as_product(matrix: Array) -> tuple[Array, Factors | None]:
    """The matrix, rounded to be the very product of its factors wherever it is not zero; and those, if it has any."""
    factors = _factorise(matrix)
    return (matrix if factors is None else np.where(matrix, factors.product(), 0.0)), factors


def _factorise(matrix: Array) -> Factors | None:
    """None if the factors would not be much smaller than the matrix's nonzero entries."""
    n = len(matrix)
    most = min(MOST_PROBES_PER_ROW * n, np.count_nonzero(matrix) / n)
    if most < FIRST_PROBES:
        return None
    # Nodes may be in very different units, and the small ones must keep their digits.
    rows = np.abs(matrix).max(axis=1, keepdims=True)
    level = matrix / np.where(rows, rows, 1.0)
    columns = np.abs(level).max(axis=0, keepdims=True)
    level /= np.where(columns, columns, 1.0)
    basis = _range(level, int(most))
    if basis is None:
        return None
    weights = basis.T @ level
    if np.abs(level - basis @ weights).max() > ROUNDING:
        return None
    symmetry = next((sign for sign in (1, -1) if np.array_equal(matrix, sign * matrix.T)), 0)
    return Factors(basis * rows, (weights * columns).T, symmetry)


def _range(matrix: Array, most: int) -> Array | None:
    """An orthonormal basis of the columns, from ever more random mixtures of them, until some add nothing new."""
    rng, probes = np.random.default_rng(0), FIRST_PROBES
    while True:
        vectors, values, _ = np.linalg.svd(matrix @ rng.normal(size=(len(matrix), probes)), full_matrices=False)
        rank = np.count_nonzero(values > ROUNDING / 10 * values[0])
        # With few probes to spare, the basis is itself ill conditioned.
        if rank <= 0.75 * probes:
            return np.asarray(vectors[:, :rank])
        if probes == most:
            return None
        probes = min(2 * probes, most)
