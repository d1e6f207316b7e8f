"""Proximal operators: each returns argmin_X f(X) + ||X - V||_F^2 / 2 for the f that it names."""

import numpy as np

from solvers.arrays import Array
from solvers.numerics.bounds import UNBOUNDED, Bounds
from solvers.numerics.eigen import TopEigenpairs, eigh

SMALL = 64
# Under any entry, yet safe to square and to multiply by 0, as infinity is not.
FORBIDDEN = -1e100


def soft_threshold(V: Array, weight: Array | float) -> Array:
    """f = sum_ij weight_ij |X_ij|."""
    return V - np.minimum(np.maximum(V, -weight), weight)


def shrink_columns(V: Array, weight: float) -> Array:
    """f = weight times the sum of the columns' norms."""
    return np.asarray(V * (1 - weight / np.maximum(np.sqrt(np.einsum("ij,ij->j", V, V)), weight + 1e-200)))


def shrink_singular_values(V: Array, weight: float, top: TopEigenpairs | None = None) -> Array:
    """f = weight ||X||_*. The eigenvectors of V'V cost a third of an SVD, and the leading ones less still."""
    squares, kept = (top or TopEigenpairs())(V.T.dot(V), weight * weight)
    scaled = V.dot(kept)
    scaled *= 1 - weight / np.sqrt(squares)
    return np.asarray(scaled.dot(kept.T))


def positive_part(V: Array, top: TopEigenpairs | None = None) -> Array:
    """f = the indicator of positive semidefinite matrices."""
    values, vectors = (top or TopEigenpairs())(V, 0.0)
    root = vectors * np.sqrt(np.maximum(values, 0.0))
    return np.asarray(root @ root.T)


def log_det(V: Array, weight: float) -> Array:
    """f = -weight log det X."""
    values, vectors = eigh(V)
    radical = np.sqrt(values * values + 4 * weight)
    root = vectors * np.sqrt(np.where(values > 0, (values + radical) / 2, 2 * weight / (radical + np.abs(values))))
    return np.asarray(root @ root.T)


class Rows:
    """Operators on graphs that treat each row alone, and so leave symmetry to their caller.

    In each, a row's weights are max(0, a - shift). Taking its k largest entries to be the positive ones gives a
    lower bound on the shift in closed form, and the largest of these bounds is the shift. Under `bounds`, the same
    holds for what the weights have above their lower bounds.
    """

    def __init__(self, n: int, bounds: Bounds = UNBOUNDED) -> None:
        self._bounds = bounds or None
        self._counts = np.arange(1, n, dtype=np.float32)[:, None]  # exact, and never widens a V
        self._widest = 8
        # For small matrices, a product with a triangle of ones is faster than a running sum.
        self._summer = np.tri(min(n, SMALL) - 1)[:, ::-1].copy()
        self._diagonal = slice(None, None, n + 1)

    def adjacency(self, V: Array) -> Array:
        """f = the indicator of non-negative weights, a zero diagonal, and degrees of at least 1. Overwrites V."""
        bounds = self._largest_sums(V)
        bounds -= 1
        bounds /= self._counts
        return self._weights(V, np.minimum(np.maximum.reduce(bounds), 0.0))

    def laplacian(self, V: Array) -> Array:
        """f = the indicator of Laplacian rows with degrees of at least 1."""
        wanted, pull = V.diagonal(), -V
        sums = self._largest_sums(pull)
        shift = np.minimum(((sums - 1) / self._counts).max(axis=0), ((sums - wanted) / (self._counts + 1)).max(axis=0))
        return self._as_laplacian(self._weights(pull, shift))

    def barrier_laplacian(self, V: Array, alpha: float, beta: float) -> Array:
        """f = alpha ||X||_{F,off}^2 - beta sum_i log X_ii, over Laplacian rows."""
        wanted, stiffness, pull = V.diagonal(), 1 + 2 * alpha, -V
        sums = self._largest_sums(pull, stiffness)
        while True:
            counts, largest = self._counts[: self._widest], sums[: self._widest]
            # The degree d solves (1 + stiffness / k) d - beta / d = wanted + sums / k.
            slope, level = 1 + stiffness / counts, wanted + largest / counts
            radical = np.sqrt(level * level + 4 * beta * slope) + np.abs(level)
            degrees = np.where(level > 0, radical / (2 * slope), 2 * beta / radical)
            bounds = (largest - stiffness * degrees) / counts
            shift = bounds.max(axis=0)
            # The bounds rise and then fall, so a sparse graph needs only the first few.
            if len(largest) == len(sums) or (bounds[-1] < shift).all():
                break
            self._widest += 1 + self._widest // 4
        return self._as_laplacian(self._weights(pull, shift, stiffness))

    def _largest_sums(self, V: Array, stiffness: float = 1.0) -> Array:
        """Entry (k, i) is the sum of row i's lower bounds and k + 1 largest entries. Overwrites V (n, n)."""
        if self._bounds:
            lower = np.broadcast_to(stiffness * self._bounds.lower, V.shape)
            V -= lower
            np.copyto(V, FORBIDDEN, where=np.equal(self._bounds.upper, 0.0))
        V.ravel()[self._diagonal] = -np.inf
        ranked = V.copy()
        ranked.sort()
        sums = ranked.T[:0:-1].cumsum(axis=0) if len(V) > SMALL else self._summer.dot(ranked[:, 1:].T)
        return np.asarray(sums + lower.sum(axis=1) if self._bounds else sums)

    def _weights(self, V: Array, shift: Array, stiffness: float = 1.0) -> Array:
        V -= shift[:, None]
        np.maximum(V, 0.0, out=V)
        if stiffness != 1:
            V /= stiffness
        return V + self._bounds.lower if self._bounds else V

    def _as_laplacian(self, weights: Array) -> Array:
        result = -weights
        result.ravel()[self._diagonal] = weights.sum(axis=1)
        return result
