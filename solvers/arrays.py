"""Array types, and the conversions between a graph's weights and its shift operators."""

import math
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
if TYPE_CHECKING:
    Sparse: TypeAlias = csr_array[np.float64, tuple[int, int]]
else:  # older releases of scipy take no parameters at run time
    Sparse = csr_array
GsoType: TypeAlias = Literal["adjacency", "laplacian", "precision"]

_CACHED_ROWS = 32

NO_PAIRS: Indices = np.zeros((0, 2), dtype=np.intp)


class Spectrum(NamedTuple):
    """Eigenvalues, rising and never negative, and their eigenvectors as columns."""

    values: Array
    vectors: Array


class PairValues(NamedTuple):
    """A value for some pairs of nodes. `pairs` has shape (m, 2), each pair once with i < j, and `values` (m,)."""

    pairs: Indices
    values: NDArray[Any]

    def at(self, pairs: Indices) -> NDArray[Any]:
        """(q,): the values of `pairs` (q, 2), and 0 for a pair that is not listed."""
        found, shared = (
            np.zeros(len(pairs), self.values.dtype),
            np.intersect1d(pair_keys(pairs), pair_keys(self.pairs), True, True),
        )
        found[shared[1]] = self.values[shared[2]]
        return found


class Factors(NamedTuple):
    """A square matrix of low rank, as `left @ right.T`."""

    left: Array
    right: Array
    symmetry: int = 0
    """1 if it is symmetric, and -1 if it is skew, which the product then is exactly."""

    def product(self) -> Array:
        """Term by term and not by BLAS, so that every machine gives the same bits, as a stored result needs."""
        whole, terms = np.zeros((len(self.left), len(self.right))), np.ascontiguousarray(self.right.T)
        for start in range(0, len(whole), _CACHED_ROWS):
            rows = whole[start : start + _CACHED_ROWS]
            for column, term in zip(self.left[start : start + _CACHED_ROWS].T, terms, strict=True):
                rows += column[:, None] * term
        return np.add(whole, self.symmetry * whole.T, order="C") / 2 if self.symmetry else whole


def pair_keys(pairs: Indices) -> Indices:
    """One number for each row of `pairs` (m, 2)."""
    return pairs[:, 0] << 32 | pairs[:, 1]


def symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def off_diagonal(matrix: Array) -> Array:
    """A copy with a zero diagonal."""
    hollow = matrix.copy()
    np.fill_diagonal(hollow, 0.0)
    return hollow


def laplacian(weights: Array) -> Array:
    result = 0.0 - weights  # unlike unary minus, this leaves no negative zeros
    np.fill_diagonal(result, weights.sum(axis=1) - weights.diagonal())
    return result


def dense(matrix: Array | Sparse | Factors) -> Array:
    if isinstance(matrix, Factors):
        return matrix.product()
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def edge_weights(gso: Array | Sparse, gso_type: GsoType) -> Array:
    """Signed weights with a zero diagonal. A positive weight ties two nodes together."""
    gso = dense(gso)
    return off_diagonal(gso if gso_type == "adjacency" else 0.0 - gso)


def squared_distances(covariance: Array) -> Array:
    """The mean squared difference between the signals of each two nodes."""
    variances = covariance.diagonal()
    distances = -2.0 * covariance
    distances += variances
    distances += variances[:, None]
    return np.maximum(distances, 0.0, out=distances)


def worst_first(sizes: Array | Indices) -> Indices:
    """The places of the positive entries, from the largest down."""
    return np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 0)]


def norm(array: Array) -> float:
    """The Frobenius norm, without the overhead of `numpy.linalg.norm`, which shows in small problems."""
    return math.sqrt(np.vdot(array, array))
