"""The stationary problems in CVXPY, as the paper states them. Each is compiled once, and solved round after round."""

import math

import cvxpy as cp
import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.stationary.commutator.factorised import FactorisedModel
from solvers.methods.stationary.commutator.model import (
    Shift,
    StationaryModel,
    as_shift,
    made_feasible,
    pair_costs,
)
from solvers.numerics.bounds import Bounds
from solvers.numerics.convex import EdgeVariable, skew_entries, solve_program, value_of, within_ball
from solvers.numerics.loop import Solution

ADVICE = "leave `params` out, or set `preprocess.scale` to `global`"


class WeightedGraph:
    """An adjacency or a Laplacian with degrees of at least 1, and its weighted l1 norm."""

    def __init__(self, n: int, shift: Shift, bounds: Bounds) -> None:
        self._edges, self._shift = EdgeVariable(n, bounds), shift
        self._costs = cp.Parameter(len(self._edges.rows), nonneg=True)
        self.S = self._edges.adjacency if shift == "adjacency" else self._edges.laplacian
        self.norm = self._costs @ self._edges.weights
        self.constraint = self._edges.degrees >= 1

    def weigh(self, W: Array) -> None:
        self._costs.value = self._edges.per_pair(pair_costs(W, self._shift))

    def solution(self) -> Array:
        return made_feasible(as_shift(self._edges.solution(), self._shift), self._shift)


class ConvexStationary:
    def __init__(self, model: StationaryModel, unit: float) -> None:
        """C and K are measured in `unit`, since the solvers fail on badly scaled data."""
        n = len(model.C)
        self._unit, self._graph = unit, WeightedGraph(n, model.shift, model.bounds)
        self._K = None if model.eta is None else cp.Variable((n, n))
        half, cost = (model.C / unit) @ self._graph.S, self._graph.norm
        if self._K is not None and model.eta is not None:
            half, cost = half + self._K, cost + model.eta * unit * cp.normNuc(self._K)
        stationary = within_ball(skew_entries(half), math.sqrt(model.epsilon) / unit)
        self._program = cp.Problem(cp.Minimize(cost), [stationary, self._graph.constraint])
        self._cone_side = 0 if self._K is None else 2 * n

    def solve(self, W: Array, progress: Progress, *, rough: bool = False) -> Solution:
        progress(0.0)
        self._graph.weigh(W)
        advice = "raise `epsilon`, or leave it out" if self._K is None else ADVICE
        outcome = solve_program(self._program, advice, self._cone_side)
        K = None if self._K is None else self._unit * value_of(self._K)
        return Solution(self._graph.solution(), K, outcome)


class ConvexSteps:
    """The three steps of BSUM."""

    def __init__(self, model: FactorisedModel, n_hidden: int) -> None:
        n, self._model = len(model.C), model
        self._root = math.sqrt(model.rho)
        self._graph, self._known = WeightedGraph(n, model.shift, model.bounds), cp.Parameter((n, n))
        misfit = cp.sum_squares(skew_entries((self._root * model.C) @ self._graph.S + self._known))
        self._graph_program = cp.Problem(cp.Minimize(self._graph.norm + misfit), [self._graph.constraint])
        if n_hidden:
            self._other, self._slopes = cp.Parameter((n, n_hidden)), cp.Parameter((n, n_hidden), nonneg=True)
            self._factor = cp.Variable((n, n_hidden))
            misfit = cp.sum_squares(skew_entries(self._known + self._other @ self._factor.T))
            ridge = model.eta * cp.sum_squares(self._factor)
            sparsity = cp.sum(cp.multiply(self._slopes, self._factor))
            self._links_program = cp.Problem(cp.Minimize(sparsity + ridge + misfit), [self._factor >= 0])
            self._covariance_program = cp.Problem(cp.Minimize(ridge + misfit))

    def graph(self, S: Array, K: Array, W: Array) -> Array:
        self._graph.weigh(W)
        self._known.value = self._root * K
        solve_program(self._graph_program, ADVICE)
        return self._graph.solution()

    def links(self, S: Array, A: Array, W: Array) -> Array:
        self._known.value, self._other.value, self._slopes.value = self._root * self._model.C @ S, self._root * A, W
        solve_program(self._links_program, ADVICE)
        return np.maximum(value_of(self._factor), 0.0)

    def cross_covariance(self, S: Array, B: Array) -> Array:
        # -B A' has the same skew part as A B'.
        self._known.value, self._other.value = self._root * self._model.C @ S, -self._root * B
        solve_program(self._covariance_program, ADVICE)
        return value_of(self._factor)
