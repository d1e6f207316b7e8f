"""The study that refits the main result's model to halves of the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from solvers.confidence.halves import Halves
from solvers.confidence.matching import found_again
from solvers.confidence.merge import merge_refits
from solvers.confidence.tally import Tally, total
from solvers.contract.errors import InputError, LearnError
from solvers.contract.options import EdgeCut, Options, Request
from solvers.contract.progress import Progress
from solvers.contract.result import FittedModel, Result
from solvers.methods.edges import kept_pairs
from solvers.methods.problem import Start
from solvers.numerics.threads import single_threaded
from solvers.pipeline.batches import batch_links_in, count_batches
from solvers.pipeline.plan import Plan, make_plan
from solvers.studies.study import Study, as_chosen

# A refit chooses neither a model nor parameters, and so costs less than the main solve.
REFITS_PER_SOLVE = 4
# Each half needs the two samples that any fit does.
FEWEST_TO_HALVE = 4


class Refits(Study[Tally, Result]):
    stage = "resampling"
    findings = Tally

    @classmethod
    def cost(cls, options: Options) -> float:
        return options.resamples / REFITS_PER_SOLVE

    @classmethod
    def check(cls, plan: Plan) -> None:
        options, samples = plan.options, plan.dataset.n_samples
        if not options.resamples:
            if options.edges.rule == "confidence":
                detail = "The rule `confidence` needs refits to measure it. Set `resamples`, as to 100."
                raise InputError("invalid_request", detail, "/resamples")
        elif samples is None:
            detail = "To resample a covariance, give `n_samples`, which says how noisy it is. Or send `signals`."
            raise InputError("missing_sample_count", detail, "/n_samples")
        elif samples < FEWEST_TO_HALVE:
            detail = f"`resamples` needs at least {FEWEST_TO_HALVE} samples to halve, and there are {samples}."
            raise InputError("too_few_samples", detail, "/resamples")

    @classmethod
    def prepare(cls, request: Request, result: Result, progress: Progress) -> Self:
        return cls(fits=request.options.resamples)

    @single_threaded
    def run(self, request: Request, result: Result, indices: Sequence[int], progress: Progress) -> Tally:
        """On one thread, since the rounding of several could make the result depend on who computes it."""
        refitter = Refitter(request, result)
        return total(map(refitter.tally, progress.each(indices)))

    def merge(self, request: Request, result: Result, findings: list[Tally], progress: Progress) -> Result:
        return merge_refits(request, result, findings)


class Refitter:
    def __init__(self, request: Request, main: Result) -> None:
        self._plan = make_plan(replace(request, options=as_chosen(request.options, main)))
        whole = self._plan.dataset
        self._cut = _cut_of_refits(self._plan.options)
        self._halves = Halves(whole, request.options.seed)
        places = {name: place for place, name in enumerate(whole.varying_names)}
        links = main.hidden.links
        self._listed = ([places[link.node] for link in links], [link.hidden for link in links])
        self._links = np.zeros((len(places), max([main.hidden.count or 0, *(link.hidden + 1 for link in links)])))
        self._links[self._listed] = [link.weight for link in links]
        self._modelled = self._links.shape[1] - count_batches(self._links, whole)
        self._start = None
        if isinstance(main.gso, np.ndarray):
            gso = main.gso if whole.varying.all() else main.gso[np.ix_(whole.varying, whole.varying)]
            self._start = Start(gso, main.gso_type, self._links[:, : self._modelled], main.fitted or FittedModel())

    def tally(self, index: int) -> Tally:
        try:
            pairs, links = self._refit(index)
        except MemoryError:
            raise
        except Exception as error:  # half of the data can be degenerate in ways that the whole is not
            return Tally(refits=[index], failures={error.code if isinstance(error, LearnError) else "solver_error": 1})
        return Tally(refits=[index], pairs=dict.fromkeys(pairs, 1), links=dict.fromkeys(links, 1))

    def _refit(self, index: int) -> tuple[list[int], list[int]]:
        half = self._halves[index]
        plan, kept = replace(self._plan, dataset=half), half.varying[self._plan.dataset.varying]
        problem = replace(plan.pose(Progress()), start=self._start if kept.all() else None)
        estimate = plan.fit(problem)
        known = problem.constraints.known
        pairs, _ = kept_pairs(estimate.gso, estimate.gso_type, self._cut, estimate.cut, known, **estimate.fields)
        first, second = np.flatnonzero(half.varying)[pairs].T
        found, modelled = np.zeros(self._links.shape, dtype=bool), slice(self._modelled)
        if estimate.hints.links is not None:
            found[kept, modelled] = found_again(self._links[kept, modelled], estimate.hints.links)
        if self._modelled < found.shape[1]:
            found[:, self._modelled :] = batch_links_in(half, self._plan.dataset) != 0
        return (first * len(half.varying) + second).tolist(), np.flatnonzero(found[self._listed]).tolist()


def _cut_of_refits(options: Options) -> EdgeCut:
    return EdgeCut() if options.edges.rule == "confidence" else options.edges
