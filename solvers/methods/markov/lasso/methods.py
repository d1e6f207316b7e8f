"""`lvgl` and `glasso`."""

import math
from collections.abc import Callable

import numpy as np
from pydantic import Field

from solvers.arrays import Array, edge_weights
from solvers.contract.errors import SolveError
from solvers.contract.options import Engine, Params
from solvers.methods.edges import NUMERICAL_ZERO, two_means
from solvers.methods.markov.lasso.model import LikelihoodModel
from solvers.methods.markov.lasso.native import solve_native
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem

# Of the sampling noise, with many samples and with few. Well under 1: a penalty that removed all noise would bias
# the weights badly, and the edge cut removes the rest.
SPARSE_SHARES = (0.12, 0.5)
# Of sqrt(n) lambda_sparse, which is about how strongly noise alone pulls on B.
RANK_SHARE, EXACT_RANK_SHARE = 1.4, 0.6
# An eigenvalue of B under this, relative to the diagonal of S, is not a hidden node.
FAINTEST_HIDDEN = 0.02


class GlassoParams(Params):
    lambda_sparse: float | None = Field(default=None, ge=1e-100, le=1e100)
    """Weight of the l1 norm of the precision. Larger gives fewer edges."""


class LvglParams(GlassoParams):
    lambda_rank: float | None = Field(default=None, ge=1e-100, le=1e100)
    """Weight of the trace of the low-rank part. Larger gives fewer hidden nodes."""


def fit_likelihood(problem: Problem, params: GlassoParams, engine: Engine) -> Estimate:
    chosen = {"lambda_sparse": params.lambda_sparse or default_sparsity(problem)}
    if isinstance(params, LvglParams):
        chosen["lambda_rank"] = params.lambda_rank or _rank_ratio(problem) * chosen["lambda_sparse"]
    model = LikelihoodModel(problem.covariance, chosen["lambda_sparse"], chosen.get("lambda_rank"), problem.constraints)
    if engine == "native":
        solution = solve_native(model, problem.progress)
    else:
        from solvers.methods.markov.lasso.convex import solve_convex

        solution = solve_convex(model)
    objective = model.objective(solution.gso, solution.k)
    if math.isinf(objective):
        raise SolveError("solver_failed", "No positive definite precision was reached. Raise `lambda_sparse`.")
    return Estimate(
        gso=solution.gso,
        gso_type="precision",
        params=params.model_copy(update=chosen),
        k=solution.k,
        cut=_cut(problem, solution.gso),
        hints=Hints() if solution.k is None else _hints(solution.gso, solution.k),
        converged=solution.outcome.converged,
        iterations=solution.outcome.iterations,
        objective=objective,
    )


def default_sparsity(problem: Problem) -> float:
    n, samples = problem.n_nodes, problem.assumed_samples
    share = float(np.interp(n / samples, (0.0, 1.0), SPARSE_SHARES))
    return share * math.sqrt(math.log(n) / samples) * float(np.median(problem.covariance.diagonal()))


def _rank_ratio(problem: Problem) -> float:
    return (RANK_SHARE if problem.n_samples else EXACT_RANK_SHARE) * math.sqrt(problem.n_nodes)


def _times_default(sparse: float, rank: float | None = None) -> dict[str, Callable[[Problem], float]]:
    """A point of the grid. With no `rank`, `lambda_rank` keeps its usual ratio to `lambda_sparse`."""
    point = {"lambda_sparse": lambda problem: sparse * default_sparsity(problem)}
    if rank:
        point["lambda_rank"] = lambda problem: rank * _rank_ratio(problem) * default_sparsity(problem)
    return point


def _cut(problem: Problem, S: Array) -> float:
    return max(two_means(np.abs(edge_weights(S, "precision"))), NUMERICAL_ZERO * float(S.diagonal().min()))


def _hints(S: Array, B: Array) -> Hints:
    relative = B / np.sqrt(np.outer(S.diagonal(), S.diagonal()))
    count = int((np.linalg.eigvalsh(relative) > FAINTEST_HIDDEN).sum())
    if not count:
        return Hints("none", 0, np.zeros(len(S)))
    return Hints("weak", count, np.sqrt(np.abs(relative.diagonal()) / relative.diagonal().max()))


LVGL = Method(
    id="lvgl",
    summary="A sparse precision less a low-rank part: the latent-variable graphical lasso.",
    family="likelihood",
    params=LvglParams,
    fit=fit_likelihood,
    engines={"native": 2000, "cvxpy": 100},
    denser="lower `lambda_sparse`",
    sparser="raise `lambda_sparse`",
    grid=({}, *(_times_default(*factors) for factors in [(0.25,), (4,), (0.25, 0.1), (1, 3), (4, 12)])),
    takes_constraints=True,
)
GLASSO = Method(
    id="glasso",
    summary="A sparse precision, with hidden nodes ignored: the graphical lasso. A baseline.",
    family="likelihood",
    params=GlassoParams,
    fit=fit_likelihood,
    engines={"native": 5000, "cvxpy": 100},
    denser="lower `lambda_sparse`",
    sparser="raise `lambda_sparse`",
    grid=({}, _times_default(0.25), _times_default(4)),
    takes_constraints=True,
)
