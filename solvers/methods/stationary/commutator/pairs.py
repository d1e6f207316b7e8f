"""Quadratic forms in a graph's weights, on a list of pairs short enough for a dense matrix."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Indices
from solvers.methods.stationary.commutator.model import Shift, as_shift

# These keep a matrix over the pairs within O(n^2) memory, and its factors within O(n^3) time.
MOST_PAIRS_PER_NODE = 14
MOST_PAIRS = 2500
# The Hessian keeps this many pairs for each one asked for, and is filled in blocks that fit in the cache.
ROOM = 1.6
ROWS_AT_ONCE = 64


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

    def traces(self, a: Array, b: Array, columns: "Pairs | None" = None) -> Array:
        """tr(E_e a E_f b) for each of these pairs e, and each pair f of `columns`, which default to the same."""
        i, j, f = self.i, self.j, columns or self
        ai, aj, bi, bj = (matrix.take(ends, axis=1) for matrix in (a, b.T) for ends in (f.i, f.j))
        if self.shift == "laplacian":
            ai -= aj
            bi -= bj
            return np.asarray((ai[i] - ai[j]) * (bi[i] - bi[j]))
        return np.asarray(ai[j] * bj[i] + aj[j] * bi[i] + ai[i] * bj[j] + aj[i] * bi[j])


class CommutatorHessian:
    """The Hessian of ||C S - S C||_F^2 / 2 in the weights. It keeps the pairs lately used, as supports recur."""

    def __init__(self, C: Array, pairs: Pairs) -> None:
        self._C, self._C2, self._pairs = C, C @ C, pairs
        self._places = np.full(len(pairs.i), -1)
        self._kept = np.zeros(0, dtype=np.intp)
        self._entries = np.zeros((0, 0))

    def on(self, chosen: Indices) -> Array:
        new = chosen[self._places[chosen] < 0]
        if len(self._kept) + len(new) > len(self._entries):
            self._entries = np.empty((math.ceil(ROOM * len(chosen)),) * 2)
            self._places[:], self._kept, new = -1, self._kept[:0], chosen
        for first in range(0, len(new), ROWS_AT_ONCE):
            self._add(new[first : first + ROWS_AT_ONCE])
        places = self._places[chosen]
        return np.asarray(self._entries.take(places, axis=0).take(places, axis=1))

    def _add(self, new: Indices) -> None:
        first, end = len(self._kept), len(self._kept) + len(new)
        self._places[new], self._kept = np.arange(first, end), np.concatenate([self._kept, new])
        rows, columns = self._pairs.only(new), self._pairs.only(self._kept)
        block = 2 * (rows.traces(self._C2, np.eye(rows.n), columns) - rows.traces(self._C, self._C, columns))
        self._entries[first:end, :end], self._entries[:end, first:end] = block, block.T
