"""The native engine of `gsm_st_lr` and `gsm_st_gl`: ADMM on L and one copy of K for each of its penalties.

It works in units that make alpha 1/4 and beta 1. In the eigenbasis of C, the commutator holds only entries off the
diagonal and the local variation only those on it, so the two are met separately, each in closed form.
"""

import math

import numpy as np

from solvers.arrays import Array, edge_weights, laplacian, symmetric
from solvers.core import prox
from solvers.core.commutator import CommutatorBall, Eigenbasis, commutator, gaps_of, violation
from solvers.core.splitting import Splitting
from solvers.problem import Spectrum
from solvers.progress import Progress
from solvers.smooth.model import SmoothModel, SmoothSolution

TOLERANCE = 2e-5
FEASIBILITY = 5e-5
MAX_ITERATIONS = 10_000
# What an exactly feasible K may add to the objective, per node and in units of beta.
PRICE_OF_FEASIBILITY = 1e-4


class SmoothStationarySplit:
    """The stack is L, then K among the nodes if its columns are penalised, then K in the eigenbasis if its rank is."""

    def __init__(self, model: SmoothModel, spectrum: Spectrum) -> None:
        self._model, self._unit = model, math.sqrt(model.beta / (4 * model.alpha))
        self._values = spectrum.values * (self._unit / model.beta)
        self._basis, self._rows = Eigenbasis(spectrum), prox.Rows(len(model.C))
        self._ball = CommutatorBall(gaps_of(self._values), math.sqrt(model.epsilon or 0.0) / model.beta)
        self._by_rank = model.gamma_nuclear > 0
        self._by_columns = model.gamma_group > 0 or not self._by_rank
        self._diagonal = slice(None, None, len(model.C) + 1)

    def splitting(self, start: Array) -> Splitting:
        X = np.zeros((1 + self._by_columns + self._by_rank, *start.shape))
        X[0] = start / self._unit
        size, gamma = (
            float(np.median(self._values)) or float(self._values.mean()),
            self._model.gamma_nuclear + self._model.gamma_group,
        )
        penalty = 1 + gamma * size
        return Splitting(self, X, np.array([penalty] + [penalty / size**2] * (len(X) - 1)))

    def matrices(self, X: Array) -> tuple[Array, Array]:
        """L and K, in the caller's units."""
        L = self._unit * laplacian(symmetric(edge_weights(X[0], "laplacian")))
        return L, self._model.beta * (X[1] if self._by_columns else self._basis.out_of(X[1]))

    def separate(self, V: Array, penalties: Array) -> Array:
        X = np.empty_like(V)
        X[0] = self._rows.barrier_laplacian(V[0], 0.25 / penalties[0], 1 / penalties[0])
        if self._by_columns:
            X[1] = prox.shrink_columns(V[1], self._model.gamma_group / penalties[1])
        if self._by_rank:
            X[-1] = prox.shrink_singular_values(V[-1], self._model.gamma_nuclear / penalties[-1])
        return X

    def couple(self, V: Array, penalties: Array) -> Array:
        L, K = self._basis.symmetric_into(V[0]), self._basis.into(V[1]) if self._by_columns else V[1]
        l_penalty, k_penalty = penalties[0], penalties[1]
        if len(V) == 3:
            k_penalty += penalties[2]
            K = (penalties[1] * K + penalties[2] * V[2]) / k_penalty
        self._ball.project(L, l_penalty, K, k_penalty)
        # The proximal step of max(0, local variation).
        l_diagonal, k_diagonal = L.ravel()[self._diagonal], K.ravel()[self._diagonal]
        variation = self._values @ l_diagonal + 2 * k_diagonal.sum()
        share = min(max(variation / (self._values @ self._values / l_penalty + 4 * len(L) / k_penalty), 0.0), 1.0)
        l_diagonal -= (share / l_penalty) * self._values
        k_diagonal -= 2 * share / k_penalty
        self._basis.out_of(L, V[0])
        if self._by_columns:
            self._basis.out_of(K, V[1])
        if len(V) == 3:
            V[2] = K
        return V


def solve_native(model: SmoothModel, spectrum: Spectrum, start: Array, progress: Progress) -> SmoothSolution:
    split, epsilon = SmoothStationarySplit(model, spectrum), model.epsilon or 0.0
    splitting = split.splitting(start)

    def is_feasible() -> bool:
        return violation(model.C, *split.matrices(splitting.X), epsilon) <= FEASIBILITY

    outcome = splitting.run(TOLERANCE, MAX_ITERATIONS, progress, is_feasible)
    L, K = split.matrices(splitting.X)
    return SmoothSolution(L, K, outcome)
