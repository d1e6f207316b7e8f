"""Symmetric eigendecompositions, which take most of the native engines' time."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

import numpy as np
import scipy.linalg
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

from solvers.arrays import Array

# Up to this size a BLAS starts no threads, and the checks of the usual wrappers cost as much as the work.
SMALL = 48
# A partial decomposition pays while at most this share of the eigenpairs is wanted.
FEW = 0.27


def eigh(matrix: Array) -> tuple[Array, Array]:
    if matrix.dtype == np.float32:  # which NumPy would work on in double precision
        with _no_scipy_threads(len(matrix)):
            return scipy.linalg.eigh(matrix.T, driver="evd", check_finite=False)
    if len(matrix) > SMALL:
        return np.linalg.eigh(matrix)
    values, vectors, failed = lapack.dsyevd(matrix.T)
    if failed:
        raise np.linalg.LinAlgError("the eigendecomposition did not converge")
    return values, vectors


class TopEigenpairs:
    """The eigenpairs above a level, for a sequence of matrices in which their number changes slowly."""

    def __init__(self) -> None:
        self._count = 0

    def __call__(self, matrix: Array, level: float) -> tuple[Array, Array]:
        found = _partial(matrix, level) if self._count <= FEW * len(matrix) else None
        if found is None:
            values, vectors = eigh(matrix)
            first = int(values.searchsorted(level, side="right"))
            found = values[first:], vectors[:, first:]
        self._count = len(found[0])
        return found


def _partial(matrix: Array, level: float) -> tuple[Array, Array] | None:
    syevr = lapack.ssyevr if matrix.dtype == np.float32 else lapack.dsyevr
    with _no_scipy_threads(len(matrix)):
        values, vectors, count, _, failed = syevr(
            matrix.T, range="V", vl=level, vu=np.finfo(matrix.dtype).max / 2, abstol=1e-9 * level, lower=1
        )
    return None if failed else (values[:count], vectors[:, :count])


def _no_scipy_threads(side: int) -> AbstractContextManager[object]:
    """SciPy's wheels bring a BLAS of their own, whose threads would fight with those of NumPy's."""
    has_threads = side > SMALL and any(pool.num_threads > 1 for pool in _scipy_blas().lib_controllers)
    return _scipy_blas().limit(limits=1) if has_threads else nullcontext()


@cache
def _scipy_blas() -> ThreadpoolController:
    every = ThreadpoolController()
    return every.select(filepath=[pool["filepath"] for pool in every.info() if "scipy.libs" in pool["filepath"]])
