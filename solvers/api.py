"""The one way in to every method."""

import importlib
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from solvers.confidence.cores import tally_all
from solvers.confidence.merge import merge_refits
from solvers.confidence.refits import tally_refits
from solvers.confidence.tally import Tally
from solvers.contract.errors import InputError
from solvers.contract.options import EdgeCut, Engine, Kind, Layout, Preprocess, Request
from solvers.contract.progress import Listener, Progress, never_backwards
from solvers.contract.result import Inspection, Result
from solvers.data.cells import as_matrix
from solvers.data.mending import only_stated
from solvers.pipeline.plan import make_plan, parse_options
from solvers.pipeline.report import make_result
from solvers.pipeline.run import fit, pose
from solvers.tables.cells.frames import Frame, is_frame
from solvers.tables.request import frame_request

RESAMPLING = "resampling"
# A refit chooses neither a model nor parameters, and so costs less than the main solve.
REFITS_PER_SOLVE = 4


def learn(
    signals: ArrayLike | Frame | Sequence[Sequence[float | None]] | None = None,
    *,
    covariance: ArrayLike | Frame | None = None,
    n_samples: int | None = None,
    layout: Layout | None = None,
    nodes: Sequence[str] | None = None,
    method: str = "auto",
    params: Mapping[str, Any] | None = None,
    engine: Engine | None = None,
    preprocess: Preprocess | Mapping[str, Any] | None = None,
    edges: EdgeCut | Mapping[str, Any] | None = None,
    seed: int = 0,
    hidden_signals: bool = False,
    resamples: int = 0,
    known_edges: Iterable[Sequence[str]] | None = None,
    forbidden_edges: Iterable[Sequence[str]] | None = None,
    columns: Iterable[str | int] | None = None,
    missing_marks: Sequence[str] | None = None,
    progress: Listener | None = None,
    cores: int | None = None,
) -> Result:
    """Learn the graph among the observed nodes, from `signals` or from a `covariance`.

    The arguments are the fields of an HTTP request. `progress` is called with a fraction and a stage.
    A DataFrame keeps its names and is read as a file is, steered by `layout`, `columns` and `missing_marks`.
    Refits that take long are spread over `cores` processes, by default one for each core.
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
            "hidden_signals": hidden_signals,
            "resamples": resamples,
            "known_edges": known_edges,
            "forbidden_edges": forbidden_edges,
        }
    )
    data = signals if covariance is None else covariance
    steering = {"columns": columns, "missing_marks": missing_marks}
    if is_frame(data):
        request, warnings = frame_request(data, kind, options, {**steering, "layout": layout})
        result = solve(request, progress, cores=cores)
        return result.model_copy(update={"warnings": [*warnings, *result.warnings]})
    for name, value in steering.items():
        if value is not None:
            raise InputError("invalid_request", f"`{name}` applies only to a DataFrame.", f"/{name}")
    return solve(Request(kind, as_matrix(data, kind), options), progress, cores=cores)


def inspect(request: Request) -> Inspection:
    """What a request would mean. Raises the same `InputError` as `solve`, and solves nothing."""
    plan = make_plan(request)
    dataset, method = plan.dataset, plan.method
    applied = dataset.resolve(request.options.preprocess, center=method.center, scale=method.scale)
    return Inspection(
        nodes=dataset.nodes,
        n_samples=dataset.samples_used,
        method=method.id,
        engine=plan.engine,
        warnings=dataset.warnings(applied.scale),
    )


def check(request: Request) -> None:
    """The refusals of `inspect`, without its costly search for flaws. Mending may yet leave too few samples."""
    options = request.options.model_copy(update={"preprocess": only_stated(request.options.preprocess)})
    make_plan(replace(request, options=options))


def solve(request: Request, progress: Listener | None = None, *, cores: int | None = 1) -> Result:
    """`learn`, for a request that is already parsed. It starts no process unless `cores` allows more than one."""
    if cores is not None and cores < 1:
        raise InputError("invalid_request", "`cores` must be at least 1. Leave it out to use them all.")
    whole = _whole(progress)
    share = main_share(request.options.resamples)
    result = _solve_main(request, whole.part(0.0, share))
    if request.options.resamples:
        result = merge_refits(request, result, tally_all(request, result, cores, whole.part(share, 1.0, RESAMPLING)))
    whole.part(1.0, 1.0, "done")(1.0)
    return result


def solve_main(request: Request, progress: Listener | None = None) -> Result:
    """`solve` without its refits, for a caller that shares them out: `refit` does some, and `merge_refits` ends."""
    return _solve_main(request, _whole(progress))


def refit(request: Request, main: Result, indices: Sequence[int], progress: Listener | None = None) -> Tally:
    """Some of the refits 0 to `resamples` - 1. Each share mends the data anew, so few large ones cost the least."""
    return tally_refits(request, main, indices, _whole(progress).part(0.0, 1.0, RESAMPLING))


def main_share(resamples: int) -> float:
    """About how much of a request's work the main solve is, for a progress bar."""
    return REFITS_PER_SOLVE / (REFITS_PER_SOLVE + resamples)


def _whole(listener: Listener | None) -> Progress:
    return Progress(never_backwards(listener) if listener else None)


def _solve_main(request: Request, progress: Progress) -> Result:
    started = time.perf_counter()
    progress.part(0.0, 0.02, "checking")(0.0)
    plan, options = make_plan(request), request.options
    problem = pose(plan, options, progress.part(0.02, 0.98))
    return make_result(plan, problem, fit(plan, problem), request, started)


def warm_up() -> None:
    """Pay now for the imports that the `cvxpy` engines put off, which take about a second."""
    importlib.import_module("cvxpy")
