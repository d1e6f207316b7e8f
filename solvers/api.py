"""The one way in to every method."""

import importlib
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.contract.errors import InputError
from solvers.contract.options import EdgeCut, Engine, Kind, Layout, Preprocess, Request
from solvers.contract.progress import Listener, Progress, never_backwards
from solvers.contract.result import Inspection, Result
from solvers.data.cells import as_matrix
from solvers.methods.problem import Problem
from solvers.pipeline.plan import make_plan, parse_options
from solvers.pipeline.report import breakdown, make_result


def learn(
    signals: ArrayLike | Sequence[Sequence[float | None]] | None = None,
    *,
    covariance: ArrayLike | None = None,
    n_samples: int | None = None,
    layout: Layout = "samples_by_nodes",
    nodes: Sequence[str] | None = None,
    method: str = "auto",
    params: Mapping[str, Any] | None = None,
    engine: Engine | None = None,
    preprocess: Preprocess | Mapping[str, Any] | None = None,
    edges: EdgeCut | Mapping[str, Any] | None = None,
    seed: int = 0,
    progress: Listener | None = None,
) -> Result:
    """Learn the graph among the observed nodes, from `signals` or from a `covariance`.

    The arguments are the fields of an HTTP request. `progress` is called with a fraction and a stage.
    Raises `InputError` for a request that cannot be solved as it stands, and `SolveError` if the solve fails.
    """
    if (signals is None) == (covariance is None):
        raise InputError("invalid_request", "Give exactly one of `signals` and `covariance`.")
    kind: Kind = "signals" if covariance is None else "covariance"
    options = parse_options(
        {
            "n_samples": n_samples,
            "layout": layout,
            "nodes": nodes,
            "method": method,
            "params": params,
            "engine": engine,
            "preprocess": preprocess,
            "edges": edges,
            "seed": seed,
        }
    )
    return solve(Request(kind, as_matrix(signals if covariance is None else covariance, kind), options), progress)


def inspect(request: Request) -> Inspection:
    """What a request would mean. Raises the same `InputError` as `solve`, and solves nothing."""
    plan = make_plan(request)
    dataset, method = plan.dataset, plan.method
    applied = dataset.resolve(request.options.preprocess, center=method.center, scale=method.scale)
    return Inspection(
        nodes=dataset.nodes,
        n_samples=dataset.n_samples,
        method=method.id,
        engine=plan.engine,
        warnings=dataset.warnings(applied.scale),
    )


def solve(request: Request, progress: Listener | None = None) -> Result:
    """`learn`, for a request that is already parsed."""
    started = time.perf_counter()
    whole = Progress(never_backwards(progress) if progress else None)
    whole.part(0.0, 0.02, "checking")(0.0)
    plan, options = make_plan(request), request.options
    problem = Problem.of(
        plan.dataset,
        options.preprocess,
        center=plan.method.center,
        scale=plan.method.scale,
        seed=options.seed,
        progress=whole.part(0.02, 0.98),
    )
    problem.progress(0.0)
    try:
        estimate = plan.method.fit(problem, plan.params, plan.engine)
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        raise breakdown(plan) from error
    result = make_result(plan, estimate, problem.preprocess, options.edges, time.perf_counter() - started)
    whole.part(0.98, 1.0, "done")(1.0)
    return result


def warm_up() -> None:
    """Pay now for the imports that the `cvxpy` engines put off, which take about a second."""
    importlib.import_module("cvxpy")
