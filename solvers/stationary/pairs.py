"""Quadratic forms in a graph's weights, on a list of pairs short enough for a dense matrix."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Indices
from solvers.stationary.model import Shift, as_shift

# These keep a matrix over the pairs within O(n^2) memory, and its factors within O(n^3) time.
MOST_PAIRS_PER_NODE = 14
MOST_PAIRS = 2500


@dataclass(frozen=True)
class Pairs:
    """The pairs (i, j) of a graph on n nodes. E_e is the shift operator of pair e alone, with weight 1."""

    n: int
    shift: Shift
    i: Indices
    j: Indices

    @property
    def are_few(self) -> bool:
        return len(self.i) <= min(MOST_PAIRS_PER_NODE * self.n, MOST_PAIRS)

    def only(self, chosen: Indices) -> "Pairs":
        return Pairs(self.n, self.shift, self.i[chosen], self.j[chosen])

    def graph(self, w: Array) -> Array:
        weights = np.zeros((self.n, self.n))
        weights[self.i, self.j] = weights[self.j, self.i] = w
        return as_shift(weights, self.shift)

    def degrees(self, w: Array) -> Array:
        return np.asarray(np.bincount(self.i, w, self.n) + np.bincount(self.j, w, self.n), dtype=np.float64)

    def pairings(self, G: Array) -> Array:
        """<G, E_e> for each pair, for symmetric G."""
        i, j = self.i, self.j
        return np.asarray(2 * G[i, j] if self.shift == "adjacency" else G[i, i] + G[j, j] - 2 * G[i, j])

    def traces(self, a: Array, b: Array) -> Array:
        """tr(E_e a E_f b) for each two pairs."""
        i, j = self.i, self.j
        ai, aj, bi, bj = a[:, i], a[:, j], b.T[:, i], b.T[:, j]
        if self.shift == "laplacian":
            ai -= aj
            bi -= bj
            return np.asarray((ai[i] - ai[j]) * (bi[i] - bi[j]))
        return np.asarray(ai[j] * bj[i] + aj[j] * bi[i] + ai[i] * bj[j] + aj[i] * bi[j])
