"""The native engine of `gsm_st_lr` and `gsm_st_gl`: ADMM on L and one copy of K for each of its penalties.

It works in units that make alpha 1/4 and beta 1. In the eigenbasis of C, the commutator holds only entries off the
diagonal and the local variation only those on it, so the two are met separately, each in closed form.
"""

import math

import numpy as np

from solvers.arrays import Array, edge_weights, laplacian, norm, off_diagonal, symmetric
from solvers.contract.progress import Progress
from solvers.methods.smooth.model import SmoothModel
from solvers.numerics import prox
from solvers.numerics.commutator import CommutatorBall, Eigenbasis, gaps_of, spectrum_for_laplacians, violation
from solvers.numerics.eigen import TopEigenpairs
from solvers.numerics.loop import Solution
from solvers.numerics.splitting import Splitting

TOLERANCE = 3e-4
FEASIBILITY = 8e-5
MAX_ITERATIONS = 10_000
GAP = 3e-4


class SmoothStationarySplit:
    """The stack is L, then K among the nodes if its columns are penalised, then K in the eigenbasis if its rank is."""

    def __init__(self, model: SmoothModel) -> None:
        spectrum = spectrum_for_laplacians(model.C)
        self._model, self._unit = model, model.unit
        self._bounds = model.bounds.in_units_of(model.unit)
        self._values = spectrum.values * (self._unit / model.beta)
        self._basis, self._rows = Eigenbasis(spectrum), prox.Rows(len(model.C), self._bounds)
        self._ball = CommutatorBall(gaps_of(self._values), math.sqrt(model.epsilon or 0.0) / model.beta)
        self._top = TopEigenpairs()
        # Then it pays K to bring the local variation down to exactly 0.
        self._cancels = model.gamma_nuclear + model.gamma_group < 2
        self._by_rank = model.gamma_nuclear > 0
        self._by_columns = model.gamma_group > 0 or not self._by_rank
        self._diagonal = slice(None, None, len(model.C) + 1)

    def splitting(self, start: Array) -> Splitting:
        X = np.zeros((1 + self._by_columns + self._by_rank, *start.shape))
        X[0] = start / self._unit
        if self._cancels:
            X[1:] = np.eye(len(start)) * (-np.vdot(self._model.C, start) / (2 * len(start) * self._model.beta))
        sizes = np.abs(self._values)
        size = max(float(np.median(sizes)), 1e-3 * float(sizes.mean()), 1e-30)
        penalty = 1 + (self._model.gamma_nuclear + self._model.gamma_group) * size
        return Splitting(self, X, np.array([penalty] + [penalty / size**2] * (len(X) - 1)))

    def matrices(self, X: Array) -> tuple[Array, Array]:
        """L and K, in the caller's units."""
        L = self._unit * laplacian(symmetric(edge_weights(X[0], "laplacian")))
        K = self._model.beta * (X[1] if self._by_columns else self._basis.out_of(X[1]))
        if self._cancels:
            K -= np.eye(len(L)) * ((np.vdot(self._model.C, L) + 2 * np.trace(K)) / (2 * len(L)))
        return L, K

    def separate(self, V: Array, penalties: Array) -> Array:
        X = np.empty_like(V)
        X[0] = self._rows.barrier_laplacian(V[0], 0.25 / penalties[0], 1 / penalties[0])
        if self._by_columns:
            X[1] = prox.shrink_columns(V[1], self._model.gamma_group / penalties[1])
        if self._by_rank:
            X[-1] = prox.shrink_singular_values(V[-1], self._model.gamma_nuclear / penalties[-1], self._top)
        return X

    def couple(self, V: Array, penalties: Array) -> Array:
        L, K = self._basis.symmetric_into(V[0]), self._basis.into(V[1]) if self._by_columns else V[1]
        l_penalty, k_penalty = penalties[0], penalties[1]
        if len(V) == 3:
            k_penalty += penalties[2]
            K = (penalties[1] * K + penalties[2] * V[2]) / k_penalty
        self._force = self._ball.project(L, l_penalty, K, k_penalty)
        # The proximal step of max(0, local variation).
        l_diagonal, k_diagonal = L.ravel()[self._diagonal], K.ravel()[self._diagonal]
        variation = self._values @ l_diagonal + 2 * k_diagonal.sum()
        self._share = share = min(
            max(variation / (self._values @ self._values / l_penalty + 4 * len(L) / k_penalty), 0.0), 1.0
        )
        l_diagonal -= (share / l_penalty) * self._values
        k_diagonal -= 2 * share / k_penalty
        self._basis.out_of(L, V[0])
        if self._by_columns:
            self._basis.out_of(K, V[1])
        if len(V) == 3:
            V[2] = K
        return V

    def lower_bound(self, X: Array, dual: Array) -> float:
        """The dual function at the latest multipliers, with K held to about the size that it has now."""
        model, n, v = self._model, len(self._values), 1 / X[0].diagonal()
        G = self._basis.out_of(np.diag(self._share * self._values) + self._ball.gaps * self._force)
        wanted = v + v[:, None] - G.diagonal() - G.diagonal()[:, None] + 2 * G
        weights = off_diagonal(self._bounds.clip(wanted))
        bound = n + np.log(v).sum() - np.vdot(weights, wanted - weights / 2) / 2 - self._ball.radius * norm(self._force)
        pull = 2 * (self._share * np.eye(n) + self._force)
        if self._by_columns:
            pulls = np.linalg.norm(self._basis.out_of(pull + dual[2] if self._by_rank else pull), axis=0)
            sizes = np.linalg.norm(X[1], axis=0)
            bound -= np.maximum(pulls - model.gamma_group, 0.0) @ (sizes + sizes.mean())
        else:
            squares, vectors = np.linalg.eigh(pull.T @ pull)
            sizes = np.linalg.norm(X[1] @ vectors, axis=0)
            bound -= np.maximum(np.sqrt(np.abs(squares)) - model.gamma_nuclear, 0.0) @ (sizes + sizes.mean())
        return model.beta * (float(bound) - n * math.log(self._unit))


def solve_native(model: SmoothModel, start: Array, progress: Progress) -> Solution:
    split = SmoothStationarySplit(model)
    splitting = split.splitting(start)

    def is_accurate() -> bool:
        L, K = split.matrices(splitting.X)
        if violation(model.C, L, K, model.epsilon or 0.0) > FEASIBILITY:
            return False
        value = model.objective(L, K)
        # The logarithms can cancel the other terms, and leave an objective far smaller than any of them.
        size = float(np.clip(abs(value), 1e-3 * model.beta * len(L), 10 * model.beta * len(L)))
        return abs(value - split.lower_bound(splitting.X, splitting.dual)) <= GAP * size

    outcome = splitting.run(TOLERANCE, MAX_ITERATIONS, progress, is_accurate)
    return Solution(*split.matrices(splitting.X), outcome)
