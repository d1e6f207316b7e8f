"""The one way in to every method."""

import importlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from solvers.confidence.refits import REFITS_PER_SOLVE, Refits
from solvers.confidence.tally import Tally
from solvers.contract.errors import InputError
from solvers.contract.options import EdgeCut, Engine, Kind, Layout, Options, Preprocess, Request
from solvers.contract.progress import Listener, Progress
from solvers.contract.result import Inspection, Result
from solvers.data.cells import as_matrix
from solvers.pipeline.plan import parse_options
from solvers.stages import check as check
from solvers.stages import checked_plan, main_solve, schedule
from solvers.studies.cores import run_all
from solvers.tables.cells.frames import Frame, is_frame
from solvers.tables.request import frame_request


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
    tune: bool | Mapping[str, Collection[Any]] = False,
    seed: int = 0,
    hidden_signals: bool = False,
    resamples: int = 0,
    known_edges: Iterable[Sequence[str]] | None = None,
    forbidden_edges: Iterable[Sequence[str]] | None = None,
    groups: Iterable[Any] | None = None,
    compare: bool = False,
    changes: bool = False,
    false_discovery_rate: float = 0.05,
    columns: Iterable[str | int] | None = None,
    missing_marks: Sequence[str] | None = None,
    word_order: Sequence[Sequence[str]] | None = None,
    labels: str | Iterable[str | int] | None = None,
    group_by: str | Iterable[str | int] | None = None,
    progress: Listener | None = None,
    cores: int | None = None,
) -> Result:
    """Learn the graph among the observed nodes, from `signals` or from a `covariance`.

    The arguments are the fields of an HTTP request. `progress` is called with a fraction and a stage.
    A DataFrame keeps its names and is read as a file is, steered by `layout` and `columns` to `group_by`.
    Many fits that take long are spread over `cores` processes, by default one for each core.
    Raises `InputError` for a request that cannot be solved as it stands, and `SolveError` if the solve fails.
    """
    options = parse_options({name: value for name, value in locals().items() if name in Options.model_fields})
    if (signals is None) == (covariance is None):
        raise InputError("invalid_request", "Give exactly one of `signals` and `covariance`.")
    kind: Kind = "signals" if covariance is None else "covariance"
    data = signals if covariance is None else covariance
    steering: dict[str, Any] = {"columns": columns, "missing_marks": missing_marks, "word_order": word_order}
    steering |= {"labels": labels, "group_by": group_by}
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
    plan = checked_plan(request)
    dataset, method = plan.dataset, plan.method
    applied = dataset.resolve(request.options.preprocess, center=method.center, scale=method.scale)
    return Inspection(
        nodes=dataset.nodes,
        n_samples=dataset.samples_used,
        method=method.id,
        engine=plan.engine,
        warnings=dataset.warnings(applied.scale),
    )


def solve(request: Request, progress: Listener | None = None, *, cores: int | None = 1) -> Result:
    """`learn`, for a request that is already parsed. It starts no process unless `cores` allows more than one."""
    if cores is not None and cores < 1:
        raise InputError("invalid_request", "`cores` must be at least 1. Leave it out to use them all.")
    result = _solve(request, request.options, progress, cores)
    Progress(progress, stage="done")(1.0)
    return result


def solve_main(request: Request, progress: Listener | None = None) -> Result:
    """`solve` without its refits, for a caller that shares them out: `refit` does some, and `merge_refits` ends."""
    return _solve(request, request.options.model_copy(update={"resamples": 0}), progress, 1)


def refit(request: Request, main: Result, indices: Sequence[int], progress: Listener | None = None) -> Tally:
    """Some of the refits 0 to `resamples` - 1. Each share mends the data anew, so few large ones cost the least."""
    return Refits(fits=request.options.resamples).run(request, main, indices, Progress(progress, stage=Refits.stage))


def main_share(resamples: int) -> float:
    """About how much of a request's work the main solve is, for a progress bar."""
    return REFITS_PER_SOLVE / (REFITS_PER_SOLVE + resamples)


def _solve(request: Request, scheduled: Options, progress: Listener | None, cores: int | None) -> Result:
    solving, stages = schedule(scheduled, progress)
    result = main_solve(request, solving)
    for kind, preparing, running, merging in stages:
        study = kind.prepare(request, result, preparing)
        result = study.merge(request, result, run_all(study, request, result, cores, running), merging)
    assert result is not None
    return result


def warm_up() -> None:
    """Pay now for the imports that the `cvxpy` engines put off, which take about a second."""
    importlib.import_module("cvxpy")
