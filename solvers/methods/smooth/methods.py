"""`gsm`, `gsm_lo`, `gsm_lr` and `gsm_gl`.

In these, K enters only through its trace and its norms, and no norm is less than |tr K|. So a multiple of the
identity is always optimal: K says nothing about hidden nodes, and only weakens the pull of tr(C L).
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import TypeVar

import numpy as np

from solvers.arrays import Array, laplacian, squared_distances
from solvers.contract.errors import SolveError
from solvers.contract.options import Engine
from solvers.contract.progress import Progress
from solvers.contract.result import Notice
from solvers.methods.known_edges import Fit, bounds_of, finding_known_weight
from solvers.methods.method import Estimate, Method
from solvers.methods.problem import Problem
from solvers.methods.smooth.defaults import resolve_penalties
from solvers.methods.smooth.model import SmoothModel, variation_weight
from solvers.methods.smooth.newton import MAX_ITERATIONS, TOLERANCE, DualNewton
from solvers.methods.smooth.params import HiddenSmoothParams, NuclearParams, SmoothParams
from solvers.numerics.loop import Solution, iterate

P = TypeVar("P", bound=SmoothParams)


def fit_smooth(
    problem: Problem, params: SmoothParams, engine: Engine, *, gammas: dict[str, float], loose_diagonal: bool = False
) -> Estimate:
    """`gammas` holds the default of each penalty on K that the method has."""
    gammas = gammas | params.model_dump(include=set(gammas), exclude_none=True)
    weight = variation_weight(sum(gammas.values())) if gammas else 1.0
    if loose_diagonal and not weight:
        raise SolveError("unbounded", "With `gamma_nuclear` at 0 the degrees grow without end. Make it positive.")
    distances, bounds = squared_distances(problem.covariance), bounds_of(problem, params.known_weight)
    alpha, beta = resolve_penalties(
        params, distances, weight, bounds, problem.progress.part(0, 0.5, "choosing parameters")
    )
    model = SmoothModel(
        problem.covariance,
        alpha,
        beta,
        gammas.get("gamma_nuclear", 0.0),
        gammas.get("gamma_group", 0.0),
        has_k=bool(gammas),
        loose_diagonal=loose_diagonal,
        bounds=bounds,
    )
    if engine == "native":
        solution = solve_native(model, distances, weight, problem.progress.part(0.5, 1))
    else:
        from solvers.methods.smooth.convex import solve_convex

        solution = solve_convex(model)
    return Estimate(
        gso=solution.gso,
        gso_type="laplacian",
        params=params.model_copy(update={"alpha": alpha, "beta": beta, **gammas}),
        k=solution.k,
        cut="two_means" if params.degree is None else "nonzero",
        converged=solution.outcome.converged,
        iterations=solution.outcome.iterations,
        objective=model.objective(solution.gso, solution.k),
        warnings=missed_degree(params, solution.gso),
    )


def solve_native(model: SmoothModel, distances: Array, weight: float, progress: Progress) -> Solution:
    sharpness = weight / (2 * math.sqrt(model.alpha) * math.sqrt(model.beta))
    caps = sharpness * model.C.diagonal() if model.loose_diagonal else None
    newton = DualNewton(sharpness * distances, caps, model.bounds.in_units_of(model.unit))
    outcome = iterate(newton, TOLERANCE, MAX_ITERATIONS, progress)
    L = laplacian(newton.weights())
    np.fill_diagonal(L, L.diagonal() + newton.excess_degrees())
    L *= model.unit
    cancelled = float(np.vdot(model.C, L)) if weight < 1 else 0.0
    return Solution(L, np.diag(np.full(len(L), 0.0 - cancelled / (2 * len(L)))) if model.has_k else None, outcome)


def missed_degree(params: SmoothParams, L: Array) -> list[Notice]:
    if params.degree is None:
        return []
    reached = np.count_nonzero(L < 1e-6 * L.min()) / len(L)
    if abs(reached - params.degree) <= 0.25 * params.degree:
        return []
    message = f"Nodes have {reached:.1f} neighbours on average, where `degree` asked for {params.degree:g}."
    if params.alpha is not None and params.beta is not None:
        message += " `alpha` and `beta` together outrank it: leave one out."
    return [Notice(code="degree_not_met", message=message)]


def smooth_method(id: str, summary: str, params: type[P], fit: Fit[P], engines: Mapping[Engine, int]) -> Method[P]:
    return Method(
        id=id,
        summary=summary,
        family="smooth",
        params=params,
        fit=finding_known_weight(fit),
        engines=engines,
        denser="raise `degree`, or the product of `alpha` and `beta`",
        sparser="lower `degree`, or the product of `alpha` and `beta`",
        grid=({}, {"degree": 2}, {"degree": 4}, {"degree": 8}),
        center=False,
        takes_constraints=True,
        links_every_node=True,
    )


_WITH_K: Mapping[Engine, int] = {"native": 3000, "cvxpy": 100}
GSM = smooth_method(
    "gsm",
    "Smooth signals, with hidden nodes ignored. Fast, and a safe choice on real data.",
    SmoothParams,
    partial(fit_smooth, gammas={}),
    {"native": 3000, "cvxpy": 300},
)
GSM_LO = smooth_method(
    "gsm_lo",
    "Smooth signals. Learns the observed block of the whole graph's Laplacian, whose rows may sum above 0.",
    NuclearParams,
    partial(fit_smooth, gammas={"gamma_nuclear": 1.0}, loose_diagonal=True),
    _WITH_K,
)
GSM_LR = smooth_method(
    "gsm_lr",
    "Smooth signals, with a low-rank K. K cannot reveal hidden nodes here.",
    HiddenSmoothParams,
    partial(fit_smooth, gammas={"gamma_nuclear": 1.0, "gamma_group": 0.0}),
    _WITH_K,
)
GSM_GL = smooth_method(
    "gsm_gl",
    "Smooth signals, with a column-sparse K. K cannot reveal hidden nodes here.",
    HiddenSmoothParams,
    partial(fit_smooth, gammas={"gamma_nuclear": 0.0, "gamma_group": 1.0}),
    _WITH_K,
)
