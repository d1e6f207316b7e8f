"""`whitened` and `whitened_hidden`."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Array, GsoType, dense, laplacian
from solvers.contract.options import Engine
from solvers.contract.result import Evidence
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.params import WhitenedParams
from solvers.methods.stationary.whitened.refine import Refined, Refiner
from solvers.methods.stationary.whitened.search import best_graph, draft_graphs
from solvers.methods.trial import Trial, caveats, clarity, residuals
from solvers.numerics.footing import DECISIVE_NATS, Sample
from solvers.numerics.threads import single_threaded

# Of the median weight: what an unfinished fit leaves on pairs that are no edges.
UNSURE_CUT = 0.3


def usual_starts(n_nodes: int) -> int:
    """As many as keep the time to a few seconds."""
    return max(4, min(36, round(1200 / n_nodes)))


@single_threaded
def fit_whitened(problem: Problem, params: WhitenedParams, engine: Engine) -> Estimate:
    sample = problem.sample
    params = params.filled(sample.n_nodes, min(14, usual_starts(sample.n_nodes)))
    drafts = [draft for draft, _ in draft_graphs(problem, sample, params)]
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
        converged=best.doubt < tuning.HOPELESS_DOUBT / 4,
        iterations=sum(draft.steps for draft in drafts),
        residuals={"doubt": best.doubt},
    )


@single_threaded
def try_hidden(problem: Problem, params: WhitenedParams, rival: float | None) -> Trial | None:
    """None if it gives up on beating the `rival` score."""
    sample = problem.sample
    params = params.filled(sample.n_nodes, usual_starts(sample.n_nodes))
    refiner = Refiner(sample, params.starts or 1, problem.progress)
    best = best_graph(refiner, draft_graphs(problem, sample, params), rival)
    if best is None:
        return None
    estimate = _estimate(refiner, best, params)
    n_edges = int(np.count_nonzero(np.triu(dense(estimate.gso), 1)))
    return Trial(estimate, best.verdict, clarity(refiner.search.significances(best)), n_edges)


def fit_hidden(problem: Problem, params: WhitenedParams, engine: Engine) -> Estimate:
    trial = try_hidden(problem, params, None)
    assert trial is not None
    return trial.estimate


def _estimate(refiner: Refiner, fit: Refined, params: WhitenedParams) -> Estimate:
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
        iterations=refiner.search.steps,
        objective=verdict.score,
        residuals=residuals(verdict),
        warnings=caveats(certified, sample),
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
