"""Drafts and refines whole graphs, start after start, until one is certified."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from solvers.contract.errors import SolveError
from solvers.contract.progress import Progress
from solvers.methods.problem import Problem
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafts import Draft, Drafter
from solvers.methods.stationary.whitened.params import WhitenedParams
from solvers.methods.stationary.whitened.refine import Refined, Refiner
from solvers.methods.stationary.whitened.starts import series
from solvers.numerics.footing import Sample


def best_graph(refiner: Refiner, drafts: Iterator[tuple[Draft, Progress]], rival: float | None) -> Refined | None:
    """Given a `rival` score to beat, it may give up. The rival changes nothing else, so a win can be repeated."""
    sample = refiner.sample
    best: Refined | None = None
    seen, repeats, patience = [], 0, tuning.STARTS_OF_GRACE
    for draft, stretch in drafts:
        refiner.search.progress = stretch
        seen.append(draft)
        fit = refiner.screened(draft, best)
        if fit is not None:
            lead = math.inf if best is None else best.verdict.score - fit.verdict.score
            if lead > tuning.SAME_SCORE:
                best, repeats = fit, 1
            elif lead > -tuning.SAME_SCORE and fit.verdict.samples > tuning.REPEATED_WORTH * sample.n_nodes:
                repeats += 1
        if best is not None and best.verdict.certifies:
            # A fit that only just passes may have a better one beside it.
            patience -= 1
            if best.verdict.excess < tuning.SURE_EXCESS or repeats > 1 or not patience:
                break
        elif rival is not None and _hopeless(best, rival, len(seen), sample):
            return None
        if repeats >= tuning.REPEATS_TO_STOP or refiner.search.spent:
            break
    if best is not None:
        return best
    draft = min(seen, key=lambda draft: draft.cost)
    if refiner.can_refine(draft):
        return refiner.refined(draft, None)
    return refiner.as_drafted(draft) if rival is None else None


def _hopeless(best: Refined | None, rival: float, starts: int, sample: Sample) -> bool:
    """Where another model explains much and the first starts have not overtaken it, more starts seldom do."""
    n = sample.n_nodes
    # The score of a model under which the covariance is worth half a sample per node.
    much, margin = -(n**2) / 4 * max(math.log(n / 2) - 1, 0.5), n**2 / 8
    if rival > much or starts < tuning.STARTS_OF_GRACE:
        return False
    # The allowance shrinks with each start, until a lead is asked for.
    return best is None or best.verdict.score > rival + margin * max(2 - starts / tuning.STARTS_OF_GRACE, -0.5)


def draft_graphs(problem: Problem, sample: Sample, params: WhitenedParams) -> Iterator[tuple[Draft, Progress]]:
    """Each draft, and the stretch of progress that is left for refining it."""
    drafter, count, found = Drafter(sample, problem.seed), params.starts or 1, False
    starts = series(params.hidden_counts(sample.n_nodes), params.shifts(), params.degree or 1.0)
    for index, start in enumerate(islice(starts, count)):
        stretch = problem.progress.step(index, count)
        try:
            draft = drafter.draft(start, stretch.part(0, 0.5))
        except (np.linalg.LinAlgError, FloatingPointError):
            continue
        found = True
        yield draft, stretch.part(0.5, 1)
    if not found:
        raise SolveError("solver_failed", "Every start broke down numerically. Lower `max_hidden`, or try `auto`.")
