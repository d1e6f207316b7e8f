"""`gst_rw_fact`: its start, its defaults, and its run."""

import numpy as np

from solvers.arrays import Array, edge_weights, norm
from solvers.contract.options import Engine
from solvers.methods.known_edges import bounds_of, finding_known_weight
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.methods.stationary.commutator.factorised import TOLERANCE, Bsum, FactorisedModel, Factors, Steps
from solvers.methods.stationary.commutator.links import ResidualCommutator, hints_from_links, sparse_links
from solvers.methods.stationary.commutator.methods import (
    DELTA,
    LAPLACIAN,
    PAPER_START,
    default_eta,
    engine_for,
    resolve_start,
)
from solvers.methods.stationary.commutator.model import Shift, StationaryModel, as_shift
from solvers.methods.stationary.commutator.params import FactorisedParams, Start
from solvers.methods.stationary.commutator.starts import whitened_start
from solvers.methods.stationary.commutator.steps import NativeSteps, best_cross_covariance
from solvers.numerics.bounds import Bounds
from solvers.numerics.commutator import commutator, spectral_spread, violation
from solvers.numerics.loop import iterate

# `rho` makes the start's misfit cost this much per node, but stays within bounds set by the spread of C's spectrum.
MISFIT_COST = 150.0
STIFFNESS = (1e-4, 1e6)
LEAST_DEGREE = 0.02
NU = 1.0
ROUNDS = 100


def fit_factorised(problem: Problem, params: FactorisedParams, engine: Engine) -> Estimate:
    start = resolve_start(params, params.eta, params.nu, params.rho)
    bounds = bounds_of(problem, params.known_weight)
    S = _first_graph(problem.during(0.0, 0.6, "finding a start"), params.gso, bounds, start, engine)
    residual = ResidualCommutator(problem, S, params.gso)
    n_hidden = residual.sharpened().count() if params.n_hidden is None else params.n_hidden
    residual = residual.refitted(n_hidden)
    if start == "whitened":
        S = _lifted(residual.S, S, params.gso, bounds)
    # The paper takes the leading singular vectors of K, which is half the commutator.
    directions = residual.directions if start == "whitened" else np.linalg.svd(commutator(problem.covariance, S))[0]
    factors = _first_factors(problem.covariance, S, params.gso, sparse_links(directions, n_hidden))
    model = _model(problem, params, factors, bounds)
    bsum, rounds = Bsum(model, _steps(problem, model, n_hidden, engine), factors), params.rounds or ROUNDS
    outcome = iterate(bsum, TOLERANCE, rounds, problem.progress.part(0.6, 1.0, "alternating"))
    S, K = bsum.factors.S, bsum.factors.K
    penalties = {"eta": model.eta, "nu": model.nu, "rho": model.rho, "delta": model.delta}
    B = bsum.factors.B
    # The logarithm takes weights well under delta for zero, and so do we.
    links = np.where(B > np.clip(0.02 * B.max(initial=0.0), 1e-4 * model.delta, model.delta), B, 0.0)
    return Estimate(
        gso=S,
        gso_type=params.gso,
        params=params.model_copy(update={**penalties, "rounds": rounds, "n_hidden": n_hidden, "start": start}),
        k=K,
        hints=hints_from_links(links, residual.count(), with_links=True),
        converged=outcome.converged,
        iterations=outcome.iterations,
        objective=bsum.objective,
        residuals={"misfit": violation(model.C, S, K, 0.0)},
    )


def _first_graph(problem: Problem, shift: Shift, bounds: Bounds, start: Start, engine: Engine) -> Array:
    if start == "whitened":
        return whitened_start(problem, shift, bounds)[0]
    model = StationaryModel(problem.covariance, shift, default_eta(problem), 0.0, bounds)
    return engine_for(problem, model, engine).solve(np.ones_like(model.C), problem.progress, rough=True).gso


def _lifted(refit: Array, guess: Array, shift: Shift, bounds: Bounds) -> Array:
    """The refitted graph, scaled to degrees of at least 1: as a whole, since scaling nodes would spoil its fit."""
    degrees = edge_weights(refit, shift).sum(axis=1)
    if not degrees.min() > LEAST_DEGREE * degrees.mean():
        return guess
    lifted = refit / float(degrees.min())
    return as_shift(bounds.clip(edge_weights(lifted, shift)), shift) if bounds else lifted


def _first_factors(C: Array, S: Array, shift: Shift, directions: Array) -> Factors:
    """K fixes only the product A B', so a hidden node's strongest link is sized like a node's strongest edge."""
    typical = float(np.median(edge_weights(S, shift).max(axis=1)))
    B = directions * (typical / np.maximum(directions.max(axis=0, initial=0.0), 1e-100))
    return Factors(S, best_cross_covariance(commutator(C, S), B, 0.0), B)


def _model(problem: Problem, params: FactorisedParams, start: Factors, bounds: Bounds) -> FactorisedModel:
    nu = NU if params.nu is None else params.nu
    spread = spectral_spread(problem.spectrum.values)
    # At this `eta`, the pull of the penalties on A and on B cancel, so the links keep the scale of the edges.
    balanced = (
        (nu or NU)
        * max(int(np.count_nonzero(start.B)), 1)
        / (2 * max(norm(start.A), norm(start.B), 1e-3 * spread) ** 2)
    )
    fitting = MISFIT_COST * problem.n_nodes / (norm(commutator(problem.covariance, start.S, start.K)) ** 2 + 1e-200)
    return FactorisedModel(
        C=problem.covariance,
        shift=params.gso,
        eta=balanced if params.eta is None else params.eta,
        nu=nu,
        rho=params.rho or float(np.clip(fitting, *np.divide(STIFFNESS, spread**2))),
        delta=params.delta or DELTA,
        bounds=bounds,
    )


def _steps(problem: Problem, model: FactorisedModel, n_hidden: int, engine: Engine) -> Steps:
    if engine == "native":
        return NativeSteps(model, problem.spectrum)
    from solvers.methods.stationary.commutator.convex import ConvexSteps

    return ConvexSteps(model, n_hidden)


GST_RW_FACT = Method(
    id="gst_rw_fact",
    summary="Stationary signals, with K factorised into sparse links to hidden nodes. The paper's best; not convex.",
    family="stationary",
    params=FactorisedParams,
    fit=finding_known_weight(fit_factorised),
    engines={"native": 300, "cvxpy": 50},
    denser="raise `rho`",
    sparser="lower `rho`",
    grid=({}, LAPLACIAN | PAPER_START, LAPLACIAN, {"n_hidden": 0}),
    takes_constraints=True,
    links_every_node=True,
)
