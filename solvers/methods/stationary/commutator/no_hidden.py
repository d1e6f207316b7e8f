"""`gst_nh`: the stationary problem with K fixed at 0.

Its ball is often barely reachable, and ADMM then crawls. So the native engine searches for the ball's multiplier
rho, and solves the penalised problem for each. That also shows when no graph reaches the ball.
"""

import math

import numpy as np

from solvers.arrays import Array, norm
from solvers.contract.errors import SolveError
from solvers.contract.options import Engine
from solvers.methods.known_edges import bounds_of, finding_known_weight
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.methods.stationary.commutator.methods import LAPLACIAN, engine_for, make_estimate
from solvers.methods.stationary.commutator.model import Shift, StationaryModel, uniform_graph
from solvers.methods.stationary.commutator.params import NoHiddenParams
from solvers.methods.stationary.commutator.penalised import PenalisedGraph
from solvers.numerics.bounds import Bounds
from solvers.numerics.commutator import commutator, spectral_spread
from solvers.numerics.loop import Solution, iterate

# `rho`, in units of the squared spread of C's spectrum: where the search starts, and where it gives up.
STIFFNESS, MOST_STIFFNESS = 1e5, 1e13
SLACK = 1.2
GAP = 2e-4
FEASIBILITY = 1e-5
MOST_TRIALS = 60


class MultiplierSearch:
    def __init__(self, problem: Problem, shift: Shift, epsilon: float | None, bounds: Bounds) -> None:
        self._problem, self._shift, self._bounds = problem, shift, bounds
        self._unit = spectral_spread(problem.spectrum.values) ** -2
        self._rho, self._low, self._high = STIFFNESS * self._unit, 0.0, math.inf
        self.S = uniform_graph(problem.n_nodes, shift)
        self._solve(warm=False)
        self.epsilon = SLACK * self._misfit if epsilon is None else epsilon

    def step(self) -> float:
        size, excess = float(np.abs(self.S).sum()), self._misfit - self.epsilon
        violation = (math.sqrt(self._misfit) - math.sqrt(self.epsilon)) / (norm(self._problem.covariance @ self.S) or 1)
        # The penalised optimum, less rho epsilon, is a lower bound on the true one.
        error = max(self._rho * abs(excess) / (GAP * size), violation / FEASIBILITY)
        if error <= 1:
            return GAP * error
        if excess > 0 and self._rho >= MOST_STIFFNESS * self._unit:
            if violation <= FEASIBILITY:
                return GAP
            detail = (
                f"No graph commutes with this covariance to within `epsilon` = {self.epsilon:.3g}. Raise it above "
                f"{self._misfit:.3g} or leave it out, or use `gst`, which allows for hidden nodes."
            )
            raise SolveError("infeasible", detail)
        self._low, self._high = (self._rho, self._high) if excess > 0 else (self._low, self._rho)
        self._rho = min(max(math.sqrt(self._low * min(self._high, 1e3 * self._rho)), self._rho / 30), 30 * self._rho)
        self._solve(warm=True)
        return GAP * error

    def _solve(self, *, warm: bool) -> None:
        C: Array = self._problem.covariance
        graph = PenalisedGraph(C, self._problem.spectrum, self._shift, self._rho, self._bounds, warm=warm)
        self.S = graph.solve(self.S, np.zeros_like(C), np.ones_like(C))
        self._misfit = norm(commutator(C, self.S)) ** 2


def fit_no_hidden(problem: Problem, params: NoHiddenParams, engine: Engine) -> Estimate:
    epsilon, bounds = params.epsilon, bounds_of(problem, params.known_weight)
    if engine == "native" or epsilon is None:
        search = MultiplierSearch(problem, params.gso, epsilon, bounds)
        epsilon = search.epsilon
    model = StationaryModel(problem.covariance, params.gso, None, epsilon, bounds)
    if engine == "native":
        outcome = iterate(search, GAP, MOST_TRIALS, problem.progress)
        solution = Solution(search.S, None, outcome)
    else:
        solution = engine_for(problem, model, engine).solve(np.ones_like(model.C), problem.progress)
    return make_estimate(problem, model, solution, params.model_copy(update={"epsilon": epsilon}))


GST_NH = Method(
    id="gst_nh",
    summary="Stationary signals, with hidden nodes ignored. A baseline.",
    family="stationary",
    params=NoHiddenParams,
    fit=finding_known_weight(fit_no_hidden),
    engines={"native": 200, "cvxpy": 100},
    derived_anew=("epsilon",),
    denser="lower `epsilon`",
    sparser="raise `epsilon`",
    grid=({}, LAPLACIAN),
    takes_constraints=True,
    links_every_node=True,
)
