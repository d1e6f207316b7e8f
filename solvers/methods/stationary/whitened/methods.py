"""`whitened` and `whitened_hidden`."""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Array, GsoType, dense, edge_weights, laplacian
from solvers.contract.options import Engine
from solvers.contract.result import Evidence
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem, Start
from solvers.methods.score import DECISIVE_NATS, Sample
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.drafts import BREAKDOWNS
from solvers.methods.stationary.whitened.params import LooseParams, WhitenedParams
from solvers.methods.stationary.whitened.refining.refine import Refined, Refiner
from solvers.methods.stationary.whitened.refining.spectral import SpectralModel
from solvers.methods.stationary.whitened.screen import patience
from solvers.methods.stationary.whitened.search import best_graph, draft_graphs
from solvers.methods.stationary.whitened.sensors import Freedoms
from solvers.methods.stationary.whitened.starts.corrections import Corrections
from solvers.methods.stationary.whitened.starts.loose import LooseSeries
from solvers.methods.trial import Trial, caveats, clarity, fitted_model
from solvers.numerics.threads import single_threaded

# Of the median weight: what an unfinished fit leaves on pairs that are no edges.
UNSURE_CUT = 0.3
# Of the median weight: what a known pair is given if the data would leave it none.
LEAST_KNOWN = 1e-3
# The hint score of a node that a shared signal explains wholly. It ranks under a link to a hidden node.
SHARED_SCORE = 0.3


def usual_starts(n_nodes: int, loose: bool = False) -> int:
    """As many as keep the time to a few seconds. A loose search gives as many again to its freedoms."""
    return max(4, min(36, round(1200 / n_nodes))) * (2 if loose else 1)


@single_threaded
def fit_whitened(problem: Problem, params: WhitenedParams, engine: Engine) -> Estimate:
    sample = problem.sample
    params = params.filled(sample.n_nodes, min(14, usual_starts(sample.n_nodes)))
    drafts = [draft for draft, _ in draft_graphs(problem, params, None)]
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
        hints=_hints(
            sample, "weak" if links.size else "none", best.link_chances, links, best.regression[:, best.linked]
        ),
        converged=best.uncertainty < tuning.HOPELESS_UNCERTAINTY / 4,
        iterations=sum(draft.steps for draft in drafts),
        residuals={"doubt": best.uncertainty},
    )


@single_threaded
def try_hidden(problem: Problem, params: WhitenedParams, rival: float | None) -> Trial | None:
    """None if it gives up on beating the `rival` score."""
    sample, loose = problem.sample, params.freedoms.count > 0
    params = params.filled(sample.n_nodes, usual_starts(sample.n_nodes, loose))
    refiner = Refiner(sample, params.freedoms, params.starts or 1, problem.progress, problem.constraints)
    if problem.start is not None and (resumed := _resumed(refiner, problem.start)) is not None:
        return _trial(refiner, resumed, params)
    corrections = Corrections(problem, params)
    deserved = math.inf if rival is None else patience(sample, corrections, params, rival)
    if not deserved:
        return None
    drafts = draft_graphs(problem, params, LooseSeries(corrections, params) if loose else None)
    best = best_graph(refiner, drafts, rival, deserved)
    return None if best is None else _trial(refiner, best, params)


def _resumed(refiner: Refiner, start: Start) -> Refined | None:
    """The start's graph, refitted. None if it fits worse than it did, as when it needs scales that it does not hold."""
    sample, fitted = refiner.sample, start.fitted
    n, links = sample.n_nodes, start.links[sample.order]
    # The shared signals come last, and every node is linked to them.
    shared = min(int(links.all(axis=0).sum()), refiner.allowed.shared) if fitted.shared_share is not None else 0
    links = links[:, : links.shape[1] - shared]
    weights = np.zeros((n + links.shape[1],) * 2)
    weights[:n, :n] = edge_weights(start.gso, start.gso_type)[np.ix_(sample.order, sample.order)]
    weights[:n, n:], weights[n:, :n] = links, links.T
    if sample.scarce or np.count_nonzero(weights) / 2 > tuning.MOST_EDGES:
        return None
    freedoms = Freedoms(fitted.scale_spread is not None, fitted.noise_spread is not None, shared)
    try:
        fit = refiner.resumed(weights, start.gso_type == "laplacian", freedoms)
    except BREAKDOWNS:
        return None
    return fit if fit.statistics.fits or fit.statistics.misfit <= fitted.misfit else None


def _trial(refiner: Refiner, best: Refined, params: WhitenedParams) -> Trial:
    estimate = _estimate(refiner, best, params)
    n_edges = int(np.count_nonzero(np.triu(dense(estimate.gso), 1)))
    return Trial(estimate, best.statistics, clarity(refiner.search.significances(best)), n_edges)


def fit_hidden(problem: Problem, params: WhitenedParams, engine: Engine) -> Estimate:
    trial = try_hidden(problem, params, None)
    assert trial is not None
    return trial.estimate


def _estimate(refiner: Refiner, fit: Refined, params: WhitenedParams) -> Estimate:
    sample, model, statistics = refiner.sample, fit.model, fit.statistics
    n, weights = sample.n_nodes, refiner.constrained(model.weights / _typical(model.weights), LEAST_KNOWN)
    links, scales = weights[:n, n:], model.sensors.scales(n)[:, None]
    certified = statistics.certifies and not sample.scarce
    gso, gso_type = _observed_gso(sample, weights, model.is_laplacian)
    k = sample.scale * sample.as_sent(scales * model.full_covariance[:n, n:] @ links.T)
    hints = _fitted_hints(refiner, fit, links, certified)
    return Estimate(
        gso=gso,
        gso_type=gso_type,
        params=params,
        k=-k if model.is_laplacian else k,
        cut="nonzero" if certified else UNSURE_CUT,
        hints=hints if certified or hints.evidence != "none" else replace(hints, count=None),
        iterations=refiner.search.steps,
        objective=statistics.score,
        fitted=fitted_model(statistics, **_sensor_figures(model)),
        warnings=caveats(certified, sample),
    )


def _fitted_hints(refiner: Refiner, fit: Refined, links: Array, certified: bool) -> Hints:
    """The hidden nodes, and after them the shared signals, each linked to a node by its correlation with it."""
    sample, model = refiner.sample, fit.model
    n = sample.n_nodes
    scales, loadings = model.sensors.scales(n)[:, None], model.sensors.loadings(n)
    loadings = loadings * np.where(loadings.sum(axis=0) < 0, -1.0, 1.0)
    evidence: Evidence = "weak" if links.any() or loadings.size else "none"
    if certified and links.any() and not loadings.size:
        others = (other.statistics for other in refiner.without_hidden(fit))
        if all(not other.fits and other.score > fit.statistics.score + DECISIVE_NATS for other in others):
            evidence = "strong"
    correlations = scales * loadings / np.sqrt(sample.covariance.diagonal())[:, None]
    scores = np.sign(links.sum(axis=1)) if evidence == "strong" else 0.8 * np.tanh(links.sum(axis=1))
    scores = np.maximum(scores, SHARED_SCORE * (correlations**2).sum(axis=1))
    regression = model.whitener.T @ model.whitener @ np.hstack([model.full_covariance[:n, n:], loadings]) / scales
    return _hints(sample, evidence, scores, np.hstack([links, correlations]), regression)


def _sensor_figures(model: SpectralModel) -> dict[str, float]:
    """One for each freedom that the fit took."""
    sensors, used, n = model.sensors, model.freedoms, len(model.C)
    total = float((model.C.diagonal() / sensors.scales(n) ** 2).sum())
    figures = {"scale_spread": float(sensors.log_scales.std())} if used.scales else {}
    if used.noise:
        figures["noise_spread"] = float(np.exp(sensors.log_noise).std()) * n / total
    if used.shared:
        figures["shared_share"] = float(sensors.shared @ sensors.shared) / total
    return figures


def _observed_gso(sample: Sample, weights: Array, is_laplacian: bool) -> tuple[Array, GsoType]:
    block = (laplacian(weights) if is_laplacian else weights)[: sample.n_nodes, : sample.n_nodes]
    return sample.as_sent(block), "laplacian" if is_laplacian else "adjacency"


def _hints(sample: Sample, evidence: Evidence, scores: Array, links: Array, regression: Array) -> Hints:
    scores, links, regression = map(sample.rows_as_sent, (scores, links, regression))
    return Hints(evidence, links.shape[1], scores, links, regression)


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
    grid=({}, {"degree": 2, "starts": 4}),
)
WHITENED_HIDDEN = Method(
    id="whitened_hidden",
    summary="`whitened`, refined by maximum likelihood with explicit hidden nodes. Its residual certifies the fit.",
    family="stationary",
    params=LooseParams,
    fit=fit_hidden,
    engines={"native": 150},
    denser="raise `degree` or `starts`",
    sparser="lower `degree`",
    reports_batches=True,
    # Its search takes seconds where the model does not hold, as under most ways to preprocess.
    grid=({"starts": 4},),
    takes_constraints=True,
)
