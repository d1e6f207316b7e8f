"""`gst` and `gst_rw`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.contract.options import Engine, Params
from solvers.methods.known_edges import bounds_of, finding_known_weight
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem
from solvers.methods.stationary.commutator.links import hints_from_graph
from solvers.methods.stationary.commutator.model import (
    StationaryEngine,
    StationaryModel,
    reweighting,
)
from solvers.methods.stationary.commutator.native import NativeStationary
from solvers.methods.stationary.commutator.params import GstParams, ReweightedParams, ReweightingParams, Start
from solvers.methods.stationary.commutator.starts import whitened_start
from solvers.numerics.commutator import spectral_spread
from solvers.numerics.loop import NO_WORK, Solution

# `eta`, in units of the spread of C's spectrum.
STRENGTH = 1500.0
REWEIGHTED_STRENGTH = 400.0
DELTA = 0.01
ROUNDS = 3
# Below this many nodes a solve takes a second or two, and is left to double precision.
FEWEST_FOR_SINGLE_PRECISION = 100
# Parts of the grids.
LAPLACIAN, PAPER_START = {"gso": "laplacian"}, {"start": "paper"}


def engine_for(problem: Problem, model: StationaryModel, engine: Engine) -> StationaryEngine:
    if engine == "native":
        return NativeStationary(model, problem.spectrum)
    from solvers.methods.stationary.commutator.convex import ConvexStationary

    # Without K, all rests on a small ball, which in units of the mean variance can be under the solvers' tolerances.
    size = float(problem.covariance.diagonal().mean())
    return ConvexStationary(model, size if model.eta is not None else min(size, max(model.epsilon**0.5, 1e-4 * size)))


def default_eta(problem: Problem, strength: float = STRENGTH) -> float:
    return strength / spectral_spread(problem.spectrum.values)


def resolve_start(params: ReweightingParams, *others: float | None) -> Start:
    return params.start or ("whitened" if None in (params.delta, params.rounds, *others) else "paper")


def fit_gst(problem: Problem, params: GstParams, engine: Engine) -> Estimate:
    eta = default_eta(problem) if params.eta is None else params.eta
    model = StationaryModel(
        problem.covariance, params.gso, eta, params.epsilon, bounds_of(problem, params.known_weight)
    )
    solution = (
        _solve_in_single_precision(problem, model)
        if engine == "native" and problem.n_nodes >= FEWEST_FOR_SINGLE_PRECISION
        else None
    )
    solution = solution or engine_for(problem, model, engine).solve(np.ones_like(model.C), problem.progress)
    return make_estimate(problem, model, solution, params.model_copy(update={"eta": eta}))


def _solve_in_single_precision(problem: Problem, model: StationaryModel) -> Solution | None:
    """Only for the convex problem: the path of a reweighted one would turn on the rounding."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            solver = NativeStationary(model, problem.spectrum, single=True)
            solution = solver.solve(np.ones_like(model.C), problem.progress)
    except (np.linalg.LinAlgError, ArithmeticError):
        return None
    return solution if solution.outcome.converged else None


def fit_reweighted(problem: Problem, params: ReweightedParams, engine: Engine) -> Estimate:
    start, delta, rounds = resolve_start(params, params.eta), params.delta or DELTA, params.rounds or ROUNDS
    eta = default_eta(problem, REWEIGHTED_STRENGTH) if params.eta is None else params.eta
    model = StationaryModel(
        problem.covariance, params.gso, eta, params.epsilon, bounds_of(problem, params.known_weight)
    )
    W, work, progress = np.ones_like(model.C), NO_WORK, problem.progress
    if start == "whitened":
        guess, work = whitened_start(problem.during(0.0, 0.3, "finding a start"), params.gso, model.bounds)
        W, progress = reweighting(guess, delta), progress.part(0.3, 1.0)
    solver = engine_for(problem, model, engine)
    for index in range(rounds):
        solution = solver.solve(W, progress.step(index, rounds, "reweighting"), rough=index < rounds - 1)
        W, work = reweighting(solution.gso, delta), solution.outcome.after(work)
    resolved = params.model_copy(update={"eta": eta, "delta": delta, "rounds": rounds, "start": start})
    estimate = make_estimate(problem, model, replace(solution, outcome=work), resolved)
    return replace(estimate, objective=model.log_objective(solution.gso, solution.k, delta))


def make_estimate(problem: Problem, model: StationaryModel, solution: Solution, params: Params) -> Estimate:
    S = solution.gso
    return Estimate(
        gso=S,
        gso_type=model.shift,
        params=params,
        k=solution.k,
        hints=Hints() if solution.k is None else hints_from_graph(problem, S, model.shift),
        converged=solution.outcome.converged,
        iterations=solution.outcome.iterations,
        objective=model.objective(S, solution.k),
        residuals=model.residuals(S, solution.k),
    )


def _eta_times(factor: float, strength: float = STRENGTH) -> dict[str, Any]:
    return {"eta": partial(default_eta, strength=factor * strength)}


GST = Method(
    id="gst",
    summary="Stationary signals, with a low-rank K. Convex.",
    family="stationary",
    params=GstParams,
    fit=finding_known_weight(fit_gst),
    engines={"native": 600, "cvxpy": 80},
    denser="raise `eta` or lower `epsilon`",
    sparser="lower `eta` or raise `epsilon`",
    grid=({}, LAPLACIAN | _eta_times(7), _eta_times(7), LAPLACIAN, _eta_times(1 / 15)),
    takes_constraints=True,
    links_every_node=True,
)
GST_RW = Method(
    id="gst_rw",
    summary="Stationary signals, with a low-rank K, reweighted for a sparser graph.",
    family="stationary",
    params=ReweightedParams,
    fit=finding_known_weight(fit_reweighted),
    engines={"native": 400, "cvxpy": 80},
    denser="raise `eta` or lower `epsilon`",
    sparser="lower `eta` or raise `epsilon`",
    grid=({}, PAPER_START | _eta_times(10, REWEIGHTED_STRENGTH), PAPER_START, LAPLACIAN),
    takes_constraints=True,
    links_every_node=True,
)
