"""The native engine of `gst` and `gst_rw`: ADMM between the graph constraints and the commutator."""

import math

import numpy as np

from solvers.arrays import Array, Spectrum
from solvers.contract.progress import Progress
from solvers.methods.stationary.commutator.model import (
    Shift,
    StationaryModel,
    made_feasible,
    signed,
    uniform_graph,
)
from solvers.numerics import prox
from solvers.numerics.bounds import Bounds
from solvers.numerics.commutator import (
    CommutatorBall,
    Eigenbasis,
    gaps_of,
    spectral_spread,
    spectrum_for_laplacians,
    violation,
)
from solvers.numerics.eigen import TopEigenpairs
from solvers.numerics.loop import Solution
from solvers.numerics.splitting import Splitting

TOLERANCE = 8e-5
ROUGH_TOLERANCE = 3e-4
FEASIBILITY = 8e-5
# The two paths may stop on opposite sides of the optimum, and together they must stay within the 1e-3 promised.
OBJECTIVE_ERROR, SINGLE_OBJECTIVE_ERROR = 5e-4, 3e-4
MAX_ITERATIONS, MOST_SINGLE_ITERATIONS = 10_000, 6000
# What an exactly feasible K may add to the objective, relative to it.
PRICE_OF_FEASIBILITY = 3e-4


class StationarySplit:
    """min <cost, S> + eta ||K||_* subject to ||gaps * S + K - K'||_F <= radius, with K kept in the eigenbasis."""

    def __init__(self, basis: Eigenbasis, gaps: Array, shift: Shift, eta: float, radius: float, bounds: Bounds) -> None:
        self.basis, self.shift, self.eta = basis, shift, eta
        self.cost = signed(np.ones_like(gaps), shift)
        self._ball = CommutatorBall(gaps, radius)
        self._top = TopEigenpairs()
        rows = prox.Rows(len(gaps), bounds)
        self._onto_graphs = rows.adjacency if shift == "adjacency" else rows.laplacian

    def splitting(self, *, leaping: bool = False) -> Splitting:
        """Ready to run, from the complete graph."""
        n = len(self.cost)
        start = np.zeros((2, n, n), dtype=self.cost.dtype)
        start[0] = uniform_graph(n, self.shift)
        gap = float(np.median(np.abs(self._ball.gaps))) or 1.0
        penalty = max(self.eta * gap, 1.0) * math.sqrt(n)
        return Splitting(self, start, np.array([penalty, penalty / gap**2]), leaping=leaping)

    def separate(self, V: Array, penalties: Array) -> Array:
        X = np.empty_like(V)
        X[0] = self._onto_graphs(V[0] - self.cost / penalties[0])
        X[1] = prox.shrink_singular_values(V[1], self.eta / penalties[1], self._top)
        return X

    def couple(self, V: Array, penalties: Array) -> Array:
        S = self.basis.symmetric_into(V[0])
        self._ball.project(S, penalties[0], V[1], penalties[1])
        self.basis.out_of(S, V[0])
        return V


class NativeStationary:
    def __init__(self, model: StationaryModel, spectrum: Spectrum, *, single: bool = False) -> None:
        """`single` precision, with `LeapingAnderson`, suits a large problem, but may not reach the tolerance."""
        dtype = np.float32 if single else np.float64
        self._most_iterations = MOST_SINGLE_ITERATIONS if single else MAX_ITERATIONS
        self._objective_error = SINGLE_OBJECTIVE_ERROR if single else OBJECTIVE_ERROR
        self._model, self._unit = model, spectral_spread(spectrum.values)
        if model.shift == "laplacian":
            spectrum = spectrum_for_laplacians(model.C)
        self._split = StationarySplit(
            Eigenbasis(spectrum._replace(vectors=spectrum.vectors.astype(dtype))),
            gaps_of(spectrum.values / self._unit).astype(dtype),
            model.shift,
            (model.eta or 0.0) * self._unit,
            math.sqrt(model.epsilon) / self._unit,
            model.bounds,
        )
        self._splitting = self._split.splitting(leaping=single)

    def solve(self, W: Array, progress: Progress, *, rough: bool = False) -> Solution:
        model = self._model
        self._split.cost = signed(W, model.shift).astype(self._split.cost.dtype)
        if rough:
            outcome = self._splitting.run(ROUGH_TOLERANCE, MAX_ITERATIONS, progress)
            return Solution(*self._iterate(), outcome)
        # In a small problem, one slow direction is a large part of the error.
        tolerance = TOLERANCE * min(len(W) / 20, 1.0)
        outcome = self._splitting.run(tolerance, self._most_iterations, progress, self._is_accurate)
        S, K = self._iterate()
        # Where eta ||C|| is large, cancelling the last rounding-sized part of the commutator would swamp the
        # objective. There the iterate's K, of low rank and feasible to tolerance, is the nearer to the optimum.
        exact, limit = model.best_k(S), (1 + PRICE_OF_FEASIBILITY) * model.objective(S, K, W)
        if not self._is_feasible() or model.objective(S, exact, W) <= limit:
            K = exact
        return Solution(S, K, outcome)

    def _iterate(self) -> tuple[Array, Array]:
        X = np.asarray(self._splitting.X, dtype=np.float64)
        K = self._split.basis.out_of(X[1]) * self._unit
        return made_feasible(X[0], self._model.shift), (K - K.T) / 2

    def _is_accurate(self) -> bool:
        X, split = self._splitting.X, self._split
        # Each term is homogeneous, and so equals the product of its argument with its subgradient.
        objective = float(np.vdot(split.cost, X[0]) + np.vdot(self._splitting.dual[1:], X[1:]))
        return self._splitting.objective_error() <= self._objective_error * objective and self._is_feasible()

    def _is_feasible(self) -> bool:
        return violation(self._model.C, *self._iterate(), self._model.epsilon) <= FEASIBILITY
