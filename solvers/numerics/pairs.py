"""Symmetric matrices with a zero diagonal, as vectors over the pairs of nodes."""

from functools import lru_cache

import numpy as np

from solvers.arrays import Array, Indices


@lru_cache(maxsize=16)
def pairs(n: int) -> tuple[Indices, Indices]:
    rows, columns = np.triu_indices(n, 1)
    return rows, columns


def from_pairs(values: Array, n: int) -> Array:
    matrix = np.zeros((n, n))
    matrix[pairs(n)] = values
    return matrix + matrix.T
