"""`whitened` and `whitened_hidden`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from solvers.arrays import Array, GsoType, laplacian
from solvers.errors import SolveError
from solvers.method import Estimate, Hints, Method
from solvers.options import Engine
from solvers.problem import Problem
from solvers.progress import Progress
from solvers.result import Evidence, Notice
from solvers.selection.footing import Sample
from solvers.selection.threads import single_threaded
from solvers.selection.trial import Trial, clarity, residuals
from solvers.whitened.params import WhitenedParams
from solvers.whitened.refine import Refined, Refiner
from solvers.whitened.starts import HOPELESS_DOUBT, Draft, Drafter, series

# Of the median weight: what an unfinished fit leaves on pairs that are no edges.
UNSURE_CUT = 0.3
SURE_EXCESS = 2.0
DECISIVE_NATS = 10.0
REPEATS_TO_STOP = 3
# Enough to have tried both kinds of shift operator, with and without a hidden node.
STARTS_OF_GRACE = 6
UNCERTIFIED = Notice(
    code="not_certified",
    message="The model does not fit down to sampling noise, so edges and hints may be wrong. Raise `starts` or "
    "`max_hidden`, or try `auto`: the signals may not be stationary on a sparse graph.",
)


def usual_starts(n_nodes: int) -> int:
    """As many as keep the time to a few seconds."""
    return max(4, min(48, round(960 / n_nodes)))


@single_threaded
def fit_whitened(problem: Problem, params: WhitenedParams, engine: Engine) -> Estimate:
    sample = Sample.of(problem)
    params = params.filled(sample.n_nodes, min(14, usual_starts(sample.n_nodes)))
    drafts = [draft for draft, _ in _drafts(problem, sample, params)]
    best = min(drafts, key=lambda draft: draft.cost)
    gso, gso_type = _observed_gso(sample, best.weights, best.is_laplacian)
    links = best.weights[: sample.n_nodes, sample.n_nodes :]
    k = problem.covariance @ sample.as_sent(best.regression @ best.links.T)
    return Estimate(
        gso=gso,
        gso_type=gso_type,
        params=params,
        k=-k if best.is_laplacian else k,
        cut=UNSURE_CUT * _typical(best.weights),
        hints=_hints(sample, "weak" if links.size else "none", best.link_chances, links),
        converged=best.doubt < HOPELESS_DOUBT / 4,
        iterations=sum(draft.steps for draft in drafts),
        residuals={"doubt": best.doubt},
    )


@single_threaded
def try_hidden(problem: Problem, params: WhitenedParams, rival: float | None) -> Trial | None:
    """Refines start after start until one is certified. Given a `rival` score to beat, it may give up."""
    sample = Sample.of(problem)
    params = params.filled(sample.n_nodes, usual_starts(sample.n_nodes))
    refiner = Refiner(sample, params.starts or 1, problem.progress)
    best: Refined | None = None
    drafts, repeats, patience = [], 0, STARTS_OF_GRACE
    for draft, stretch in _drafts(problem.during(0, 0.9), sample, params):
        refiner.search.progress = stretch
        drafts.append(draft)
        fit = refiner.screened(draft, best)
        leader = min(filter(None, (fit, best)), key=lambda each: each.verdict.score, default=None)
        if rival is not None and len(drafts) >= STARTS_OF_GRACE and _far_behind(leader, rival, sample):
            return None
        if fit is None:
            continue
        lead = np.inf if best is None else best.verdict.score - fit.verdict.score
        if best is None or lead > 0.5:
            best, repeats = fit, 1
        elif lead > -0.5 and fit.verdict.samples > 3 * sample.n_nodes:
            repeats += 1
        # A fit that only just passes may have a better one beside it.
        patience -= best.verdict.certifies
        sure = best.verdict.certifies and (best.verdict.excess < SURE_EXCESS or repeats > 1 or patience <= 0)
        if sure or repeats >= REPEATS_TO_STOP or refiner.search.spent:
            break
    refiner.search.progress = problem.progress.part(0.9, 1)
    if best is None:
        draft = min(drafts, key=lambda draft: draft.cost)
        if refiner.can_refine(draft):
            best = refiner.refined(draft, None)
        elif rival is None:
            best = refiner.as_drafted(draft)
        else:
            return None
    estimate = _estimate(refiner, best, params, sum(draft.steps for draft in drafts))
    n_edges = int(np.count_nonzero(np.triu(estimate.gso, 1)))
    return Trial(estimate, best.verdict, clarity(refiner.search.significances(best)), n_edges)


def fit_hidden(problem: Problem, params: WhitenedParams, engine: Engine) -> Estimate:
    trial = try_hidden(problem, params, None)
    assert trial is not None
    return trial.estimate


def _far_behind(best: Refined | None, rival: float, sample: Sample) -> bool:
    """Where another model explains much and no start has come near it, more starts will not."""
    margin = sample.n_nodes**2 / 8
    return rival < -margin and (best is None or best.verdict.score > rival + margin)


def _drafts(problem: Problem, sample: Sample, params: WhitenedParams) -> Iterator[tuple[Draft, Progress]]:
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


def _estimate(refiner: Refiner, fit: Refined, params: WhitenedParams, steps: int) -> Estimate:
    sample, model, verdict = refiner.sample, fit.model, fit.verdict
    n, typical = sample.n_nodes, _typical(model.weights)
    weights = model.weights / typical
    links = weights[:n, n:]
    certified = verdict.certifies and not sample.scarce
    evidence: Evidence = "weak" if links.any() else "none"
    if certified and links.any():
        plain = refiner.without(fit, list(range(model.n_hidden))).verdict
        if not plain.fits and plain.score > verdict.score + DECISIVE_NATS:
            evidence = "strong"
    scores = np.sign(links.sum(axis=1)) if evidence == "strong" else 0.8 * np.tanh(links.sum(axis=1))
    gso, gso_type = _observed_gso(sample, weights, model.is_laplacian)
    hints = _hints(sample, evidence, scores, links)
    k = sample.scale * sample.as_sent(model.full_covariance[:n, n:] @ links.T)
    return Estimate(
        gso=gso,
        gso_type=gso_type,
        params=params,
        k=-k if model.is_laplacian else k,
        cut="nonzero" if certified else UNSURE_CUT,
        hints=hints if certified or links.any() else replace(hints, count=None),
        iterations=steps + refiner.search.steps,
        objective=verdict.score,
        residuals=residuals(verdict),
        warnings=[] if certified else [UNCERTIFIED],
    )


def _observed_gso(sample: Sample, weights: Array, is_laplacian: bool) -> tuple[Array, GsoType]:
    block = (laplacian(weights) if is_laplacian else weights)[: sample.n_nodes, : sample.n_nodes]
    return sample.as_sent(block), "laplacian" if is_laplacian else "adjacency"


def _hints(sample: Sample, evidence: Evidence, scores: Array, links: Array) -> Hints:
    return Hints(evidence, links.shape[1], sample.rows_as_sent(scores), sample.rows_as_sent(links))


def _typical(weights: Array) -> float:
    return float(np.median(weights[weights > 0])) if weights.any() else 1.0


WHITENED = Method(
    id="whitened",
    summary="Stationary signals, with each equation weighted by its noise. Needs many more samples than nodes.",
    family="stationary",
    params=WhitenedParams,
    fit=fit_whitened,
    engines={"native": 300},
    denser="raise `degree`",
    sparser="lower `degree`",
)
WHITENED_HIDDEN = Method(
    id="whitened_hidden",
    summary="`whitened`, refined by maximum likelihood with explicit hidden nodes. Its residual certifies the fit.",
    family="stationary",
    params=WhitenedParams,
    fit=fit_hidden,
    engines={"native": 150},
    denser="raise `degree` or `starts`",
    sparser="lower `degree`",
)
