"""A share of a request's refits. Each depends on the request, the main result and its own index, and on no other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solvers.arrays import Array, Mask
from solvers.confidence.halves import Halves
from solvers.confidence.matching import found_again
from solvers.confidence.tally import Tally, total
from solvers.contract.errors import LearnError
from solvers.contract.options import EdgeCut, Options, Request
from solvers.contract.progress import Progress
from solvers.contract.result import Result
from solvers.methods.edges import kept_pairs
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
        self._halves = Halves(self._plan.dataset, self._options.seed)
        places = {name: place for place, name in enumerate(main.nodes)}
        links = main.hidden.links
        self._listed = ([places[link.node] for link in links], [link.hidden for link in links])
        self._links = np.zeros((len(places), max(self._listed[1], default=-1) + 1))
        self._links[self._listed] = [link.weight for link in links]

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
        plan = replace(self._plan, dataset=self._halves[index])
        varying = plan.dataset.varying
        problem = pose(plan, self._options, Progress())
        estimate = fit(plan, problem)
        pairs, _ = kept_pairs(
            estimate.gso, estimate.gso_type, self._options.edges, estimate.cut, problem.constraints.known
        )
        first, second = np.flatnonzero(varying)[pairs].T
        return (first * len(varying) + second).tolist(), self._shared_links(estimate.hints.links, varying)

    def _shared_links(self, links: Array | None, varying: Mask) -> list[int]:
        if links is None:
            return []
        found = np.zeros(self._links.shape, dtype=bool)
        found[varying] = found_again(self._links[varying], links)
        return [int(place) for place in np.flatnonzero(found[self._listed])]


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
            "edges": EdgeCut() if options.edges.rule == "confidence" else options.edges,
        }
    )
