"""Solves the penalised problem exactly, once the pairs that have weight are nearly known.

It is a quadratic programme, and a stiff one, on which ADMM needs hundreds of iterations for the last digits. On a
fixed support, with a fixed set of nodes held at degree 1, it is one linear system.
"""

import math

import numpy as np

from solvers.arrays import Array, Indices, Mask, edge_weights
from solvers.methods.stationary.commutator.model import Shift, made_feasible, pair_costs
from solvers.methods.stationary.commutator.pairs import CommutatorHessian, Pairs
from solvers.numerics.bounds import Bounds
from solvers.numerics.commutator import commutator

MOST_TRIALS = 12


class SupportSolver:
    def __init__(self, C: Array, shift: Shift, rho: float, bounds: Bounds) -> None:
        self._root = math.sqrt(2 * rho)
        # The commutator ignores a multiple of I, and without it less is lost to cancellation.
        self._C = self._root * (C - np.median(C.diagonal()) * np.eye(len(C)))
        self._pairs = Pairs(len(C), shift, *np.triu_indices(len(C), 1))
        self._bounds = bounds.at(self._pairs.i, self._pairs.j)
        self._hessian = CommutatorHessian(self._C, self._pairs)

    def solve(self, guess: Array, offset: Array, W: Array) -> Array | None:
        """The primal-dual active-set method. None if it does not settle, as can happen from a poor guess."""
        pairs, i, j = self._pairs, self._pairs.i, self._pairs.j
        weights = edge_weights(guess, pairs.shift)
        w, tight = weights[i, j], weights.sum(axis=1) < 1 + 1e-3
        lower, allowed = self._bounds.lower, np.greater(self._bounds.upper, 0.0)
        free, costs, offset = allowed & (w > lower), pair_costs(W, pairs.shift)[i, j], self._root * offset
        fewest = len(w)
        for _ in range(MOST_TRIALS):
            chosen = np.flatnonzero(free)
            if not pairs.only(chosen).are_few:
                return None
            np.copyto(w, lower, where=~free)
            multipliers = self._newton_step(w, costs + self._slopes(w, offset), chosen, tight)
            reduced = costs + self._slopes(w, offset) - multipliers[i] - multipliers[j]
            negative, loose = w < lower, tight & (multipliers < 0)
            wanted, short = allowed & ~free & (reduced < -1e-4 * costs), ~tight & (pairs.degrees(w) < 1 - 1e-9)
            wrong = sum(np.count_nonzero(flags) for flags in (negative, loose, wanted, short))
            if not wrong:
                # A singular system can miss the degrees that it was meant to hold.
                return made_feasible(pairs.graph(w), pairs.shift) if pairs.degrees(w).min() > 1 - 1e-6 else None
            if wrong > 3 * fewest + pairs.n:
                return None
            fewest = min(fewest, int(wrong))
            free, tight = (free & ~negative) | wanted, (tight & ~loose) | short
        return None

    def _newton_step(self, w: Array, gradient: Array, chosen: Indices, tight: Mask) -> Array:
        """Moves w, and returns the multiplier (n,) of each node's constraint on its degree."""
        m, nodes, pairs = len(chosen), np.flatnonzero(tight), self._pairs.only(chosen)
        system = np.zeros((m + len(nodes), m + len(nodes)))
        system[:m, :m] = self._hessian.on(chosen)
        scale = system.diagonal().max(initial=0.0) + 1e-100
        system[m:, :m] = (nodes[:, None] == pairs.i) | (nodes[:, None] == pairs.j)
        system[:m, m:] = system[m:, :m].T
        system.ravel()[:: len(system) + 1] += np.repeat([1e-15 * scale, -1e-10 / scale], [m, len(nodes)])
        multipliers = np.zeros(len(tight))
        try:
            step = np.linalg.solve(system, np.concatenate([-gradient[chosen], 1 - self._pairs.degrees(w)[nodes]]))
        except np.linalg.LinAlgError:
            return multipliers - 1  # frees the degrees, whose equations depend on each other
        w[chosen] += step[:m]
        multipliers[nodes] = -step[m:]
        return multipliers

    def _slopes(self, w: Array, offset: Array) -> Array:
        half = self._C @ (commutator(self._C, self._pairs.graph(w)) + offset)
        return self._pairs.pairings(half + half.T)
