"""A share of a request's refits. Each depends on the request, the main result and its own index, and on no other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.confidence.batches import batch_links_in
from solvers.confidence.halves import Halves
from solvers.confidence.matching import found_again
from solvers.confidence.tally import Tally, total
from solvers.contract.errors import LearnError
from solvers.contract.options import EdgeCut, Options, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Result
from solvers.methods.edges import edges_at_degree, kept_pairs
from solvers.methods.problem import Start
from solvers.numerics.threads import single_threaded
from solvers.pipeline.plan import make_plan
from solvers.pipeline.registry import METHODS
from solvers.pipeline.run import fit, pose


@single_threaded
def tally_refits(request: Request, main: Result, indices: Sequence[int], progress: Progress) -> Tally:
    """On one thread, since the rounding of several could make the result depend on who computes it."""
    progress(0.0)
    refitter = Refitter(request, main)
    return total(refitter.tally(index, progress.step(done, len(indices))) for done, index in enumerate(indices))


class Refitter:
    def __init__(self, request: Request, main: Result) -> None:
        self._options = _as_chosen(request.options, main)
        self._plan = make_plan(replace(request, options=self._options))
        whole = self._plan.dataset
        self._cut = _cut_of_refits(request.options, main, len(whole.varying_names))
        self._halves = Halves(whole, self._options.seed)
        places = {name: place for place, name in enumerate(whole.varying_names)}
        links = main.hidden.links
        self._listed = ([places[link.node] for link in links], [link.hidden for link in links])
        self._links = np.zeros((len(places), max([main.hidden.count or 0, *(link.hidden + 1 for link in links)])))
        self._links[self._listed] = [link.weight for link in links]
        # After its model's hidden nodes, `auto` lists one for each batch but the first.
        batches = len(whole.mended.shifts) - 1 if whole.mended and links and main.diagnostics.candidates else 0
        self._modelled = self._links.shape[1] - batches
        self._start = None
        if isinstance(main.gso, np.ndarray):
            gso = main.gso if whole.varying.all() else main.gso[np.ix_(whole.varying, whole.varying)]
            self._start = Start(gso, main.gso_type, self._links[:, : self._modelled], main.diagnostics.residuals)

    def tally(self, index: int, progress: Progress) -> Tally:
        try:
            pairs, links = self._refit(index)
        except MemoryError:
            raise
        except Exception as error:  # half of the data can be degenerate in ways that the whole is not
            tally = Tally(refits=[index], failures={error.code if isinstance(error, LearnError) else "solver_error": 1})
        else:
            tally = Tally(refits=[index], pairs=dict.fromkeys(pairs, 1), links=dict.fromkeys(links, 1))
        progress(1.0)
        return tally

    def _refit(self, index: int) -> tuple[list[int], list[int]]:
        half = self._halves[index]
        plan, kept = replace(self._plan, dataset=half), half.varying[self._plan.dataset.varying]
        problem = replace(pose(plan, self._options, Progress()), start=self._start if kept.all() else None)
        estimate = fit(plan, problem)
        pairs, _ = kept_pairs(estimate.gso, estimate.gso_type, self._cut, estimate.cut, problem.constraints.known)
        first, second = np.flatnonzero(half.varying)[pairs].T
        found, modelled = np.zeros(self._links.shape, dtype=bool), slice(self._modelled)
        if estimate.hints.links is not None:
            found[kept, modelled] = found_again(self._links[kept, modelled], estimate.hints.links)
        if self._modelled < found.shape[1]:
            found[:, self._modelled :] = batch_links_in(half, self._plan.dataset) != 0
        return (first * len(half.varying) + second).tolist(), np.flatnonzero(found[self._listed]).tolist()


def _as_chosen(options: Options, main: Result) -> Options:
    """The request with its model fixed as the main solve chose it."""
    anew = set(METHODS[main.method].derived_anew) - {
        name for name, given in options.params.items() if given is not None
    }
    return options.model_copy(
        update={
            "method": main.method,
            "engine": main.engine,
            "params": {name: value for name, value in main.params.items() if name not in anew},
            "preprocess": main.preprocess,
        }
    )


def _cut_of_refits(options: Options, main: Result, n_nodes: int) -> EdgeCut:
    if options.edges.rule not in ("auto", "confidence"):
        return options.edges
    # Under `auto`, a `degree` may set the number of edges by a cut that the winner's `params` do not hold.
    degree = options.params.get("degree") if main.diagnostics.candidates else None
    steered = degree is not None and len(main.edges) == edges_at_degree(float(degree), n_nodes)
    return EdgeCut(rule="top", value=len(main.edges)) if steered else EdgeCut()
