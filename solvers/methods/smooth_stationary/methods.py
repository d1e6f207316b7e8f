"""`gsm_st_lr` and `gsm_st_gl`."""

from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import Field

from solvers.arrays import Array, squared_distances
from solvers.contract.options import Engine
from solvers.methods.hidden import hints_from_laplacian
from solvers.methods.known_edges import bounds_of
from solvers.methods.method import Estimate, Grid, Method
from solvers.methods.problem import Problem
from solvers.methods.smooth import methods as smooth
from solvers.methods.smooth.defaults import CONTRAST, resolve_penalties
from solvers.methods.smooth.model import SmoothModel, variation_weight
from solvers.methods.smooth.params import HiddenSmoothParams
from solvers.methods.smooth_stationary.native import solve_native
from solvers.numerics.commutator import violation

# With many samples per node stationarity restores weak edges, so the smooth part can be sharper.
SAMPLES_PER_NODE, CONTRASTS = (3, 50), (CONTRAST, 1.0)
# `epsilon` over the misfit that sampling is expected to cause. With few samples, stationarity is mostly noise.
NOISE_SHARES = (2.0, 0.3)


class SmoothStationaryParams(HiddenSmoothParams):
    epsilon: float | None = Field(default=None, ge=0, le=1e150)
    """Bound on the squared norm of the commutator. Default: a part of what sampling noise gives."""


def fit_smooth_stationary(
    problem: Problem, params: SmoothStationaryParams, engine: Engine, *, gammas: dict[str, float]
) -> Estimate:
    gammas = gammas | params.model_dump(include=set(gammas), exclude_none=True)
    C, distances, weight = (
        problem.covariance,
        squared_distances(problem.covariance),
        variation_weight(sum(gammas.values())),
    )
    choosing = problem.progress.part(0.0, 0.05, "choosing parameters")
    plenty = problem.assumed_samples / problem.n_nodes
    contrast, share = (float(np.interp(plenty, SAMPLES_PER_NODE, ends)) for ends in (CONTRASTS, NOISE_SHARES))
    bounds = bounds_of(problem, params.known_weight)
    alpha, beta = resolve_penalties(params, distances, weight, bounds, choosing, contrast)
    start = smooth.solve_native(SmoothModel(C, alpha, beta, bounds=bounds), distances, weight, choosing).gso
    epsilon = share * sampling_misfit(problem, start) if params.epsilon is None else params.epsilon
    model = SmoothModel(C, alpha, beta, gammas["gamma_nuclear"], gammas["gamma_group"], epsilon=epsilon, bounds=bounds)
    if engine == "native":
        solution = solve_native(model, start, problem.progress.part(0.05, 1.0))
    else:
        from solvers.methods.smooth.convex import solve_convex

        solution = solve_convex(model)
    return Estimate(
        gso=solution.gso,
        gso_type="laplacian",
        params=params.model_copy(update={"alpha": alpha, "beta": beta, "epsilon": epsilon, **gammas}),
        k=solution.k,
        hints=hints_from_laplacian(problem, solution.gso),
        converged=solution.outcome.converged,
        iterations=solution.outcome.iterations,
        objective=model.objective(solution.gso, solution.k),
        residuals={"commutator": violation(C, solution.gso, solution.k, epsilon)},
    )


def sampling_misfit(problem: Problem, L: Array) -> float:
    """The expected squared commutator of the true L with a sample covariance."""
    product = problem.covariance @ L
    spread = np.trace(problem.covariance) * np.vdot(product, L) - np.trace(product) ** 2
    return max(2 * float(spread) / problem.assumed_samples, 0.0)


def _method(id: str, summary: str, **gammas: float) -> Method[SmoothStationaryParams]:
    fit = partial(fit_smooth_stationary, gammas=gammas)
    method = smooth.smooth_method(id, summary, SmoothStationaryParams, fit, {"native": 700, "cvxpy": 100})
    grid: Grid = ({}, {"degree": 2}, {"degree": 4})
    return replace(method, family="smooth_stationary", grid=grid, derived_anew=("epsilon",))


GSM_ST_LR = _method(
    "gsm_st_lr", "Signals that are smooth and stationary, with a low-rank K.", gamma_nuclear=12.0, gamma_group=0.0
)
GSM_ST_GL = _method(
    "gsm_st_gl", "Signals that are smooth and stationary, with a column-sparse K.", gamma_nuclear=0.0, gamma_group=5.0
)
