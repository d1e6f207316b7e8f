"""Runs a plan's method on its data."""

import numpy as np

from solvers.arrays import Factors
from solvers.contract.errors import SolveError
from solvers.contract.options import Options
from solvers.contract.progress import Progress
from solvers.methods.method import Estimate
from solvers.methods.problem import Problem
from solvers.pipeline.plan import Plan


def pose(plan: Plan, options: Options, progress: Progress) -> Problem:
    return Problem.of(
        plan.dataset,
        options.preprocess,
        center=plan.method.center,
        scale=plan.method.scale,
        seed=options.seed,
        progress=progress,
        constraints=plan.constraints.among(plan.dataset.varying),
    )


def fit(plan: Plan, problem: Problem) -> Estimate:
    problem.progress(0.0)
    try:
        estimate = plan.method.fit(problem, plan.params, plan.engine)
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        raise _breakdown(plan) from error
    gso, k = estimate.gso, estimate.k
    parts = (gso if isinstance(gso, np.ndarray) else gso.data, k.left if isinstance(k, Factors) else k)
    if not all(np.isfinite(part).all() for part in parts if part is not None):
        raise _breakdown(plan)
    return estimate


def _breakdown(plan: Plan) -> SolveError:
    detail = (
        f"`{plan.method.id}` broke down numerically. Leave `params` out or bring them nearer to the defaults, "
        "and set `preprocess.scale` to `global` or `per_node`."
    )
    return SolveError("solver_failed", detail)
