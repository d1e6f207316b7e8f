"""The study behind `tune`. It takes the place of the main solve, which could fail where another setting does not."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from solvers.auto.method import AUTO, edge_probabilities
from solvers.auto.params import AutoParams
from solvers.contract.errors import SolveError
from solvers.contract.options import Options, Preprocess, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Candidate, Record, Result
from solvers.methods.probabilities import Probabilities
from solvers.numerics.threads import single_threaded
from solvers.pipeline.plan import make_plan
from solvers.studies.study import Study
from solvers.tuning.settings import preprocessings, settings
from solvers.tuning.trials import Trials
from solvers.tuning.winner import solve_winner

USUAL_PREPROCESSINGS, USUAL_GRID = 5, 4


class Tried(Record):
    """By the index of the setting."""

    candidates: dict[int, Candidate]
    errors: dict[int, str]
    """The codes of those that failed."""


class Tuning(Study[Tried, None]):
    stage = "tuning"
    findings = Tried
    running_between = (0.15, 0.9)
    preprocessings: list[Preprocess]
    pairs: list[tuple[int, int]]
    values: list[float]
    missed: float
    empty: float
    unrelated: bool
    """These five are as in `Probabilities`, and numbered among all nodes, since a setting may set some aside."""

    @classmethod
    def cost(cls, options: Options) -> float:
        return options.tunes * USUAL_PREPROCESSINGS * max(math.prod(map(len, options.lists.values())), USUAL_GRID)

    @classmethod
    @single_threaded
    def prepare(cls, request: Request, result: None, progress: Progress) -> Self:
        progress(0.0)
        plan = make_plan(request)
        judged = replace(plan, method=AUTO, dataset=plan.dataset.under(AUTO.mending))
        beliefs = AutoParams(**plan.params.model_dump(include={"degree", "max_hidden"}))
        found, ways = edge_probabilities(judged.pose(progress.as_one_stage()), beliefs), preprocessings(plan)
        return cls(
            fits=len(settings(request.options, ways)),
            preprocessings=ways,
            pairs=np.flatnonzero(plan.dataset.varying)[found.pairs].tolist(),
            values=found.values.tolist(),
            missed=found.missed,
            empty=found.empty,
            unrelated=found.unrelated,
        )

    @single_threaded
    def run(self, request: Request, result: None, indices: Sequence[int], progress: Progress) -> Tried:
        every, trials = settings(request.options, self.preprocessings), Trials(request, self._probabilities())
        tried = Tried(candidates={}, errors={})
        for done, index in enumerate(indices):
            stretch = progress.step(done, len(indices)).as_one_stage()
            tried.candidates[index], error = trials.candidate(every[index], stretch)
            if error:
                tried.errors[index] = error
            # Outside the fit, so that a listener which raises stops the study, and does not just fail each setting.
            stretch(1.0)
        return tried

    def merge(self, request: Request, result: None, findings: list[Tried], progress: Progress) -> Result:
        tried = {index: candidate for share in findings for index, candidate in share.candidates.items()}
        errors = {index: code for share in findings for index, code in share.errors.items()}
        best, *others = sorted(range(self.fits), key=lambda k: (k in errors, -(tried[k].expected_f or 0.0)))
        if best in errors:
            raise SolveError(
                errors[best], f"Every setting that `tune` tried has failed. The first: {tried[best].reason}"
            )
        winner = tried[best].model_copy(update={"status": "won", "reason": "Its edges have the highest expected F."})
        preprocess = settings(request.options, self.preprocessings)[best].preprocess
        solved = solve_winner(request, winner, preprocess, self._probabilities(), progress.as_one_stage())
        diagnostics = solved.diagnostics.model_copy(update={"candidates": [winner, *(tried[k] for k in others)]})
        return solved.model_copy(update={"diagnostics": diagnostics})

    def _probabilities(self) -> Probabilities:
        pairs = np.array(self.pairs, dtype=np.intp).reshape(-1, 2)
        return Probabilities(pairs, np.array(self.values), self.missed, self.empty, self.unrelated)
