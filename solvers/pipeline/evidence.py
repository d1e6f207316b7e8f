"""Checks a model's hidden nodes against other explanations before they are reported."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.arrays import Array, Mask, dense, edge_weights, laplacian, off_diagonal
from solvers.contract.errors import LearnError
from solvers.data.flaws.changes import has_changing_node
from solvers.data.flaws.columns import standardised
from solvers.methods.causes.rival import as_causes, rival_causes
from solvers.methods.causes.search import cap_notice
from solvers.methods.edges import threshold_of
from solvers.methods.hidden import DEFAULT_MAX_HIDDEN, cosines, hidden_signals
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem
from solvers.methods.traces.decision import MARKOV, find_traces
from solvers.methods.traces.leftovers import MOST_NODES
from solvers.methods.traces.markov import markov_leftovers
from solvers.pipeline.batches import with_batches

# A refit has found the same hidden node if the two columns of links have this cosine.
SAME_NODE = 0.8
# A faulty sensor's true value is a hidden node, linked to the sensor and its neighbours. This is the cosine to that.
SAME_AS_A_SENSOR = 0.9
# One table in this many has a weight under the cut that is significant by chance.
TABLES_PER_FALSE_TRACE = 20


def with_evidence(method: Method[Any], problem: Problem, estimate: Estimate) -> Estimate:
    """The project's own estimators get these checks, whether they were named or `auto` chose them."""
    if not (estimate.fitted or method.reports_batches):
        return estimate
    if estimate.fitted and estimate.k is None:
        estimate = _with_reduction(estimate, problem.covariance, estimate.fitted.effective_samples)
    if estimate.hints.evidence == "none":
        estimate = replace(estimate, hints=_with_faint_trace(estimate, problem))
    elif estimate.fitted:
        estimate = _beside_causes(estimate, problem)
        estimate = replace(estimate, hints=_confirmed(method, problem, estimate))
    return replace(estimate, hints=with_batches(estimate.hints, problem)) if method.reports_batches else estimate


def _with_faint_trace(estimate: Estimate, problem: Problem) -> Hints:
    """Where a model finds no hidden node, one may still show in the partial correlations."""
    hints, is_laplacian = estimate.hints, estimate.gso_type == "laplacian"
    ranks_nodes = hints.scores is not None and hints.scores.any()
    # The stationary and the lagged model have looked for traces of their own kind.
    if estimate.gso_type == "adjacency" and (estimate.fitted or ranks_nodes):
        return hints
    if problem.n_nodes > MOST_NODES:
        return hints
    leftovers = markov_leftovers(problem.covariance, problem.effective_samples, is_laplacian=is_laplacian)
    if leftovers is None:
        return hints
    links, scores = find_traces(leftovers, MARKOV, DEFAULT_MAX_HIDDEN)
    if links.size:
        return replace(hints, evidence="weak", count=None, scores=scores)
    return hints if is_laplacian and ranks_nodes else replace(hints, scores=scores)


def _beside_causes(estimate: Estimate, problem: Problem) -> Estimate:
    """Hidden nodes that are shared causes get their loadings. If other causes fit as well, nothing is promised."""
    hints = estimate.hints
    if not hints.count or estimate.objective is None or not (causes := rival_causes(problem, estimate.objective)):
        return estimate
    capped = hints.count == estimate.params.model_dump().get("max_hidden") and (causes.count or 0) > hints.count
    warnings = [*estimate.warnings, *([cap_notice(causes.count or 0, hints.count)] if capped else [])]
    return replace(estimate, hints=as_causes(hints, causes) or replace(hints, evidence="weak"), warnings=warnings)


def _confirmed(method: Method[Any], problem: Problem, estimate: Estimate) -> Hints:
    """The hints, weakened or withdrawn if a flaw in the data could explain them."""
    hints = estimate.hints
    if hints.evidence not in ("weak", "strong") or estimate.k is None:
        return hints
    links = np.sqrt(np.abs(dense(estimate.k).diagonal()))[:, None] if hints.links is None else hints.links
    faults = _like_sensor_faults(estimate, links)
    # The stationary model has already weighed its hidden nodes against noise and gains.
    suspect = estimate.gso_type == "precision" and faults.any()
    sound = hints.evidence == "strong" and not suspect and not problem.dataset.flawed
    if sound and _are_steady(hints, problem) and _found_in_both_halves(method, problem, estimate):
        return hints
    if not sound and faults.size and faults.all():
        return Hints("none", scores=hints.scores)
    return replace(hints, evidence="weak")


def _are_steady(hints: Hints, problem: Problem) -> bool:
    """Whether the hidden nodes are as active all through the rows, as a passing fault is not."""
    return problem.dataset.signals is None or not has_changing_node(hidden_signals(hints, problem))


def _with_reduction(estimate: Estimate, covariance: Array, samples: float) -> Estimate:
    """A Laplacian model has no K. It is built from the significant weights under the cut, which a hidden node leaves.

    Without such weights, the hint may come from a grounded node, such as the end of a chain. That makes all nodes rise
    and fall together, so the hint is kept only if their covariances are negative on the whole.
    """
    weights = edge_weights(estimate.gso, estimate.gso_type)
    traces = weights * (weights <= threshold_of(weights, estimate.cut))
    degrees = np.maximum(weights.sum(axis=1), 1e-300)
    significances = traces**2 / np.outer(degrees, degrees) * samples
    sure = significances > 2 * math.log(TABLES_PER_FALSE_TRACE * weights.size)
    if estimate.hints.evidence == "weak" and (sure.any() or covariance.sum() < np.trace(covariance)):
        return replace(estimate, k=laplacian(traces * sure))
    return replace(estimate, k=np.zeros_like(weights), hints=replace(estimate.hints, evidence="none"))


def _like_sensor_faults(estimate: Estimate, links: Array) -> Mask:
    """For each column of `links` (nodes, hidden nodes), whether a fault in one sensor would give those links."""
    gso = dense(estimate.gso)
    units = np.sqrt(gso.diagonal()) if estimate.gso_type == "precision" else np.ones(len(gso))
    neighbours, sizes = np.abs(off_diagonal(gso)) / np.outer(units, units), np.abs(links) / units[:, None]
    with_sensor, with_neighbours = cosines(np.eye(len(gso)), sizes), cosines(neighbours, sizes)
    return np.asarray(np.hypot(with_sensor, with_neighbours).max(axis=0) > SAME_AS_A_SENSOR)


def _found_in_both_halves(method: Method[Any], problem: Problem, estimate: Estimate) -> bool:
    """Refits two halves. The rows are dealt out by their size, so their order has no say. A covariance has none."""
    signals, links = problem.dataset.signals, estimate.hints.links
    if signals is None or links is None:
        return True
    places = np.argsort(np.argsort(-(standardised(signals) ** 2).sum(axis=1), kind="stable"))
    for side in range(2):
        try:
            half = problem.part(places % 2 == side).during(side / 2, (side + 1) / 2, "confirming hidden nodes")
            again = method.fit(half, estimate.params, "native").hints.links
        except (LearnError, np.linalg.LinAlgError, ArithmeticError):
            return False
        if again is None or len(again) != len(links) or not again.size:
            return False
        if cosines(links, again).max(axis=1).min() < SAME_NODE:
            return False
    return True
