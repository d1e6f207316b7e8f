"""min sum_ij W_ij |S_ij| + rho ||C S - S C + offset||_F^2, over graphs with degrees of at least 1."""

import math

import numpy as np

from solvers.arrays import Array, Spectrum
from solvers.contract.progress import Progress
from solvers.methods.stationary.commutator.model import Shift, made_feasible, signed
from solvers.methods.stationary.commutator.support import SupportSolver
from solvers.numerics import prox
from solvers.numerics.bounds import Bounds
from solvers.numerics.commutator import Eigenbasis, gaps_of
from solvers.numerics.splitting import Splitting

TOLERANCES = (1e-3, 1e-5, 1e-7)
MAX_ITERATIONS = 2000


class PenalisedGraph:
    """Each solve starts from the last one's multipliers."""

    def __init__(
        self, C: Array, spectrum: Spectrum, shift: Shift, rho: float, bounds: Bounds, *, warm: bool = False
    ) -> None:
        """`warm` says that even the first start is near a solution."""
        self._warm = warm
        self._shift, self._root = shift, math.sqrt(2 * rho)
        self._basis, self._gaps = Eigenbasis(spectrum), self._root * gaps_of(spectrum.values)
        self._stiffness = self._gaps**2
        rows = prox.Rows(len(C), bounds)
        self._onto_graphs = rows.adjacency if shift == "adjacency" else rows.laplacian
        self._support = SupportSolver(C, shift, rho, bounds)
        self._splitting: Splitting | None = None

    def solve(self, start: Array, offset: Array, W: Array) -> Array:
        if self._warm and (exact := self._support.solve(start, offset, W)) is not None:
            return exact
        self._warm = True
        if self._splitting is None:
            self._splitting = Splitting(self, start[None], np.array([float(W.mean()) * math.sqrt(len(W))]))
        self._cost = signed(W, self._shift)
        self._push = self._gaps * self._basis.into(self._root * offset)
        for tolerance in TOLERANCES:
            self._splitting.run(tolerance, MAX_ITERATIONS, Progress())
            S = made_feasible(self._splitting.X[0], self._shift)
            if (exact := self._support.solve(S, offset, W)) is not None:
                return exact
        return S

    def separate(self, V: Array, penalties: Array) -> Array:
        return self._onto_graphs(V[0] - self._cost / penalties[0])[None]

    def couple(self, V: Array, penalties: Array) -> Array:
        S = (penalties[0] * self._basis.symmetric_into(V[0]) - self._push) / (penalties[0] + self._stiffness)
        self._basis.out_of(S, V[0])
        return V
