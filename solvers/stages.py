"""The stages of a job: the main solve, and then each study that is asked for, on the result of the stage before."""

import time
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from solvers.comparison.changes import ChangeSearch
from solvers.comparison.groups import GroupComparison
from solvers.confidence.refits import Refits
from solvers.contract.options import Options, Request
from solvers.contract.progress import Listener, Progress, never_backwards
from solvers.contract.result import Result
from solvers.pipeline.plan import Plan, make_plan
from solvers.pipeline.report import solve_plan
from solvers.studies.study import Study

STUDIES: tuple[type[Study[Any]], ...] = (Refits, ChangeSearch, GroupComparison)


class Stage(NamedTuple):
    """A study, and the stretches of the progress bar for its three steps."""

    kind: type[Study[Any]]
    preparing: Progress
    running: Progress
    merging: Progress


def schedule(options: Options, listener: Listener | None) -> tuple[Progress, list[Stage]]:
    """The main solve's stretch of the progress bar, and the stages that follow it."""
    asked = [kind for kind in STUDIES if kind.cost(options)]
    whole = Progress(never_backwards(listener) if listener else None)
    ends = list(accumulate([0.0, 1.0, *(kind.cost(options) for kind in asked)]))
    main, *rest = (whole.part(start / ends[-1], end / ends[-1]) for start, end in pairwise(ends))
    return main, [
        Stage(kind, *(stretch.part(start, end, kind.stage) for start, end in pairwise((0.0, 0.02, 0.98, 1.0))))
        for kind, stretch in zip(asked, rest, strict=True)
    ]


def checked_plan(request: Request) -> Plan:
    plan = make_plan(request)
    for kind in STUDIES:
        kind.check(plan)
    return plan


def main_solve(request: Request, progress: Progress) -> Result:
    started = time.perf_counter()
    progress.part(0.0, 0.02, "checking")(0.0)
    return solve_plan(checked_plan(request), request, started, progress.part(0.02, 0.98))
