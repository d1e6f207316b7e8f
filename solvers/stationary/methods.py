"""`gst`, `gst_nh` and `gst_rw`."""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Array, norm
from solvers.core.commutator import commutator, spectral_spread
from solvers.core.loop import NO_WORK
from solvers.errors import SolveError
from solvers.method import Estimate, Hints, Method
from solvers.options import Engine, Params
from solvers.problem import Problem
from solvers.stationary.links import hints_from_graph
from solvers.stationary.model import (
    Shift,
    StationaryEngine,
    StationaryModel,
    StationarySolution,
    reweighting,
    uniform_graph,
)
from solvers.stationary.native import NativeStationary
from solvers.stationary.params import GstParams, NoHiddenParams, ReweightedParams, ReweightingParams, Start
from solvers.stationary.penalised import PenalisedGraph
from solvers.stationary.starts import whitened_start

# `eta`, in units of the spread of C's spectrum.
STRENGTH = 1500.0
REWEIGHTED_STRENGTH = 400.0
DELTA = 0.01
ROUNDS = 3
# The weight of the squared commutator, in the same units, from which `gst_nh` takes its `epsilon`.
STIFFNESS = 1e6


def engine_for(problem: Problem, model: StationaryModel, engine: Engine) -> StationaryEngine:
    if engine == "native":
        return NativeStationary(model, problem.spectrum)
    from solvers.stationary.convex import ConvexStationary

    return ConvexStationary(model, float(problem.covariance.diagonal().mean()))


def default_eta(problem: Problem, strength: float = STRENGTH) -> float:
    return strength / spectral_spread(problem.spectrum.values)


def resolve_start(params: ReweightingParams, *others: float | None) -> Start:
    return params.start or ("whitened" if None in (params.delta, params.rounds, *others) else "paper")


def fit_gst(problem: Problem, params: GstParams, engine: Engine) -> Estimate:
    eta = default_eta(problem) if params.eta is None else params.eta
    model = StationaryModel(problem.covariance, params.gso, eta, params.epsilon)
    solution = engine_for(problem, model, engine).solve(np.ones_like(model.C), problem.progress)
    return _estimate(problem, model, solution, params.model_copy(update={"eta": eta}))


def fit_reweighted(problem: Problem, params: ReweightedParams, engine: Engine) -> Estimate:
    start, delta, rounds = resolve_start(params, params.eta), params.delta or DELTA, params.rounds or ROUNDS
    eta = default_eta(problem, REWEIGHTED_STRENGTH) if params.eta is None else params.eta
    model = StationaryModel(problem.covariance, params.gso, eta, params.epsilon)
    W, work, progress = np.ones_like(model.C), NO_WORK, problem.progress
    if start == "whitened":
        guess, work = whitened_start(problem.during(0.0, 0.3, "finding a start"), params.gso)
        W, progress = reweighting(guess, delta), progress.part(0.3, 1.0)
    solver = engine_for(problem, model, engine)
    for index in range(rounds):
        solution = solver.solve(W, progress.step(index, rounds, "reweighting"), rough=index < rounds - 1)
        W, work = reweighting(solution.S, delta), solution.outcome.after(work)
    resolved = params.model_copy(update={"eta": eta, "delta": delta, "rounds": rounds, "start": start})
    estimate = _estimate(problem, model, replace(solution, outcome=work), resolved)
    return replace(estimate, objective=model.log_objective(solution.S, solution.K, delta))


def fit_no_hidden(problem: Problem, params: NoHiddenParams, engine: Engine) -> Estimate:
    epsilon = params.epsilon
    if epsilon is None:
        epsilon = 1.1 * _reachable_epsilon(problem, params.gso, STIFFNESS)
    else:
        _check_feasible(problem, params.gso, epsilon)
    model = StationaryModel(problem.covariance, params.gso, None, epsilon)
    solution = engine_for(problem, model, engine).solve(np.ones_like(model.C), problem.progress)
    return _estimate(problem, model, solution, params.model_copy(update={"epsilon": epsilon}))


def _reachable_epsilon(problem: Problem, shift: Shift, stiffness: float) -> float:
    """The squared commutator of the graph that trades it against sparsity at this rate."""
    C = problem.covariance
    rho = stiffness / spectral_spread(problem.spectrum.values) ** 2
    graph = PenalisedGraph(C, problem.spectrum, shift, rho)
    return norm(commutator(C, graph.solve(uniform_graph(len(C), shift), np.zeros_like(C), np.ones_like(C)))) ** 2


def _check_feasible(problem: Problem, shift: Shift, epsilon: float) -> None:
    slack = 1e-5 * norm(problem.covariance @ uniform_graph(problem.n_nodes, shift))
    least = math.inf
    for stiffness in (STIFFNESS, 1e4 * STIFFNESS):
        least = min(least, _reachable_epsilon(problem, shift, stiffness))
        if math.sqrt(least) <= math.sqrt(epsilon) + slack:
            return
    detail = (
        f"No graph commutes with this covariance to within `epsilon` = {epsilon:.3g}. Raise it above {least:.3g} "
        "or leave it out, or use `gst`, which allows for hidden nodes."
    )
    raise SolveError("infeasible", detail)


def _estimate(problem: Problem, model: StationaryModel, solution: StationarySolution, params: Params) -> Estimate:
    S: Array = solution.S
    return Estimate(
        gso=S,
        gso_type=model.shift,
        params=params,
        k=solution.K,
        hints=Hints() if solution.K is None else hints_from_graph(problem, S, model.shift),
        converged=solution.outcome.converged,
        iterations=solution.outcome.iterations,
        objective=model.objective(S, solution.K),
        residuals=model.residuals(S, solution.K),
    )


GST = Method(
    id="gst",
    summary="Stationary signals, with a low-rank K. Convex.",
    family="stationary",
    params=GstParams,
    fit=fit_gst,
    engines={"native": 1000, "cvxpy": 60},
    denser="raise `eta` or lower `epsilon`",
    sparser="lower `eta` or raise `epsilon`",
)
GST_RW = Method(
    id="gst_rw",
    summary="Stationary signals, with a low-rank K, reweighted for a sparser graph.",
    family="stationary",
    params=ReweightedParams,
    fit=fit_reweighted,
    engines={"native": 500, "cvxpy": 60},
    denser="raise `eta` or lower `epsilon`",
    sparser="lower `eta` or raise `epsilon`",
)
GST_NH = Method(
    id="gst_nh",
    summary="Stationary signals, with hidden nodes ignored. A baseline.",
    family="stationary",
    params=NoHiddenParams,
    fit=fit_no_hidden,
    engines={"native": 500, "cvxpy": 100},
    denser="lower `epsilon`",
    sparser="raise `epsilon`",
)
