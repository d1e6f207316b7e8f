"""The native engine of the smooth methods: Newton's method on the dual.

With distances z (n by n), the weights that minimise

    sum_{i<j} (z_ij w_ij + w_ij^2 / 2) - sum_i log(degree_i)

are w_ij = max(0, v_i + v_j - z_ij), where v > 0 minimises sum_{i<j} w_ij^2 / 2 - sum_i log v_i.
If L_ii may exceed the degree, as in `gsm_lo`, the cost of that excess is a cap on v_i. Under bounds,
t_ij = v_i + v_j - z_ij is clipped to them, and w_ij^2 / 2 in the dual becomes w_ij (t_ij - w_ij / 2).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from solvers.arrays import Array, Mask
from solvers.numerics.bounds import UNBOUNDED, Bounds

TOLERANCE = 1e-9
MAX_ITERATIONS = 200
LARGEST_DENSE_HESSIAN = 250
HEADROOM = 1.5
NEAREST = 64


class DualNewton:
    def __init__(self, distances: Array, caps: Array | None = None, bounds: Bounds = UNBOUNDED) -> None:
        self.z, self._bounds = distances, bounds
        self.n = len(distances)
        self.caps = np.full(self.n, np.inf) if caps is None else caps
        self.v = np.minimum(_start(np.where(bounds.upper, distances, np.inf) if bounds else distances), self.caps)
        self._list_pairs()

    def step(self) -> float:
        v, w = self.v, self._pair_weights(self.v)
        gradient = self._per_node(w) - 1 / v
        free = (v < self.caps) | (gradient > 0)
        gradient[~free] = 0.0
        # Weights are differences of numbers as large as v, so far-off nodes are met only to within that rounding.
        error = float((np.abs(gradient) * v / (1 + 1e-6 * v * v * self.n)).max())
        if error <= TOLERANCE:
            return error
        direction = self._direction(w > self._listed.lower, gradient, free)
        length = min(1.0, 0.9 / max(float((-direction / v).max()), 1e-12), 9 / max(float((direction / v).max()), 1e-12))
        value = self._pairs_value(v, w)
        for _ in range(50):
            self.v = np.minimum(v + length * direction, self.caps)
            if (self.v > self._covered).any():
                self._list_pairs()
            trial = self._pair_weights(self.v)
            change = self._pairs_value(self.v, trial) - value - float(np.log(self.v / v).sum())
            if change <= 1e-4 * float(gradient @ (self.v - v)) + 1e-14 * (
                abs(value) + self.n + float(v @ self._per_node(trial))
            ):
                break
            length /= 2
        if (self.v > self._covered).any() or (self.v < self._covered / HEADROOM**3).any():
            self._list_pairs()
        return error

    def weights(self) -> Array:
        upper = np.zeros_like(self.z)
        upper[self._i, self._j] = upper[self._j, self._i] = self._pair_weights(self.v)
        return upper

    def mean_degree(self) -> float:
        return 2 * int(np.count_nonzero(self._pair_weights(self.v))) / self.n

    def excess_degrees(self) -> Array:
        shortfall = 1 / self.v - self._per_node(self._pair_weights(self.v))
        return np.where(self.v >= self.caps, np.maximum(shortfall, 0.0), 0.0)

    def _list_pairs(self) -> None:
        """List the pairs that can have weight while v stays under `_covered`, so that steps skip all the others."""
        self._covered = HEADROOM * self.v
        possible = self.z - self._covered < self._covered[:, None]
        rows, columns = np.nonzero(self._bounds.clip(possible.astype(np.float64)) if self._bounds else possible)
        self._i, self._j = rows[rows < columns], columns[rows < columns]
        self._z, self._listed = self.z[self._i, self._j], self._bounds.at(self._i, self._j)

    def _pair_weights(self, v: Array) -> Array:
        return self._listed.clip(v[self._i] + v[self._j] - self._z)

    def _pairs_value(self, v: Array, w: Array) -> float:
        return float(w @ (v[self._i] + v[self._j] - self._z - w / 2)) if self._bounds else float(w @ w) / 2

    def _per_node(self, values: Array) -> Array:
        return np.asarray(np.bincount(self._i, values, self.n) + np.bincount(self._j, values, self.n), dtype=np.float64)

    def _direction(self, active: Mask, gradient: Array, free: Mask) -> Array:
        diagonal = self._per_node(active.astype(np.float64)) * (1 + 1e-13) + 1 / self.v**2
        coupled = active & free[self._i] & free[self._j]
        i, j = self._i[coupled], self._j[coupled]
        if self.n <= LARGEST_DENSE_HESSIAN:
            hessian = np.diag(diagonal)
            hessian[i, j] = hessian[j, i] = 1.0
            return np.asarray(np.linalg.solve(hessian, -gradient), dtype=np.float64)
        upper = sparse.csr_array((np.ones(len(i)), (i, j)), shape=self.z.shape)
        system = upper + upper.T + sparse.diags_array(diagonal)
        return np.asarray(cg(system, -gradient, rtol=1e-6, maxiter=500, M=sparse.diags_array(1 / diagonal))[0])


def nearest_distances(distances: Array, count: int) -> Array:
    """(n, count): each node's distances to its nearest others, rising."""
    count = min(count, len(distances) - 1)
    return np.sort(np.partition(distances, count, axis=1)[:, : count + 1], axis=1)[:, 1:]


def _start(distances: Array) -> Array:
    """Solves each node's equation as if its neighbours had the same v: sum_j max(0, 2 v - z_j) = 1 / v."""
    sums = np.cumsum(nearest_distances(distances, NEAREST), axis=1)
    counts = np.arange(1, sums.shape[1] + 1)
    start: Array = ((sums + np.sqrt(sums**2 + 8 * counts)) / (4 * counts)).min(axis=1)
    return start
