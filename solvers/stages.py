"""The stages of a job: the main solve, and then each study that is asked for, on the result of the stage before."""

import time
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from solvers.comparison.changes import ChangeSearch
from solvers.comparison.groups import GroupComparison
from solvers.confidence.refits import Refits
from solvers.contract.options import Options, Request
from solvers.contract.progress import Listener, Progress, never_backwards
from solvers.contract.result import Result
from solvers.data.findings import only_stated
from solvers.pipeline.plan import Plan, make_plan
from solvers.pipeline.report import solve_plan
from solvers.studies.study import Study
from solvers.tuning.study import Tuning

STUDIES: tuple[type[Study[Any, Any]], ...] = (Tuning, Refits, ChangeSearch, GroupComparison)


class Stage(NamedTuple):
    """A study, and the stretches of the progress bar for its three steps."""

    kind: type[Study[Any, Any]]
    preparing: Progress
    running: Progress
    merging: Progress


def schedule(options: Options, listener: Listener | None) -> tuple[Progress, list[Stage]]:
    """The main solve's stretch of the progress bar, and the stages that follow it."""
    asked = [kind for kind in STUDIES if kind.cost(options)]
    whole = Progress(never_backwards(listener) if listener else None)
    ends = list(accumulate([0.0, float(not options.tunes), *(kind.cost(options) for kind in asked)]))
    main, *rest = (whole.part(start / ends[-1], end / ends[-1]) for start, end in pairwise(ends))
    return main, [
        Stage(kind, *(stretch.part(start, end, kind.stage) for start, end in pairwise((0, *kind.running_between, 1))))
        for kind, stretch in zip(asked, rest, strict=True)
    ]


def checked_plan(request: Request) -> Plan:
    plan = make_plan(request)
    for kind in STUDIES:
        kind.check(plan)
    return plan


def check(request: Request) -> None:
    """The refusals of `inspect`, without its costly search for flaws. Mending may yet leave too few samples."""
    options = request.options.model_copy(update={"preprocess": only_stated(request.options.preprocess)})
    checked_plan(replace(request, options=options))


def main_solve(request: Request, progress: Progress) -> Result | None:
    """None under `tune`, whose study gives the first result."""
    started = time.perf_counter()
    progress.part(0.0, 0.02, "checking")(0.0)
    if request.options.tunes:
        check(request)
        return None
    return solve_plan(checked_plan(request), request, started, progress.part(0.02, 0.98))
