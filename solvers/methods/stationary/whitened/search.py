"""Drafts and refines whole graphs, start after start, until one is certified."""

import math
from collections.abc import Iterator
from itertools import islice

from solvers.contract.errors import SolveError
from solvers.contract.progress import Progress
from solvers.methods.problem import Problem
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.drafts import BREAKDOWNS, Draft, Drafter
from solvers.methods.stationary.whitened.params import WhitenedParams
from solvers.methods.stationary.whitened.refining.refine import Refined, Refiner
from solvers.methods.stationary.whitened.starts.loose import LooseSeries
from solvers.methods.stationary.whitened.starts.series import series


def best_graph(
    refiner: Refiner, drafts: Iterator[tuple[Draft, Progress]], rival: float | None, patience: float
) -> Refined | None:
    """It gives up if it is behind the `rival` score after `patience` starts. Else a rival changes nothing."""
    sample = refiner.sample
    best: Refined | None = None
    seen, repeats = [], 0
    for draft, stretch in drafts:
        refiner.search.progress = stretch
        seen.append(draft)
        fit = refiner.screened(draft, best)
        if fit is not None and refiner.accepts(fit):
            lead = math.inf if best is None else best.statistics.score - fit.statistics.score
            if lead > tuning.SAME_SCORE:
                best, repeats = fit, 1
            elif lead > -tuning.SAME_SCORE and fit.statistics.samples > tuning.REPEATED_SAMPLES * sample.n_nodes:
                repeats += 1
        if best is not None and best.statistics.certifies:
            break
        if rival is not None and len(seen) >= patience and (best is None or best.statistics.score > rival):
            return None
        if repeats >= tuning.REPEATS_TO_STOP or refiner.search.spent:
            break
    if best is not None:
        return best
    if rival is not None and refiner.allowed.count:
        return None
    draft = min(seen, key=lambda draft: draft.cost)
    if refiner.can_refine(draft):
        return refiner.refined(draft, None)
    return refiner.rough(draft, 0) if rival is None else None


def draft_graphs(
    problem: Problem, params: WhitenedParams, loose: LooseSeries | None
) -> Iterator[tuple[Draft, Progress]]:
    """Each draft, and the stretch of progress that is left for refining it."""
    drafter, count, found = Drafter(problem.sample, problem.seed), params.starts or 1, False
    starts = loose or series(params.hidden_counts(problem.n_nodes), params.shifts(), params.degree or 1.0)
    for index, start in enumerate(islice(starts, count)):
        stretch = problem.progress.step(index, count)
        try:
            draft = drafter.draft(start, stretch.part(0, 0.5))
        except BREAKDOWNS:
            continue
        found = True
        if loose:
            loose.tell(start, draft)
        yield draft, stretch.part(0.5, 1)
    if not found:
        raise SolveError("solver_failed", "Every start broke down numerically. Lower `max_hidden`, or try `auto`.")
