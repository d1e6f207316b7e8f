"""Checks a model's hidden nodes against other explanations before they are reported."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import null_space

from solvers.arrays import Array, Mask, dense, edge_weights, laplacian, off_diagonal
from solvers.contract.errors import LearnError
from solvers.data.covariance import correlations
from solvers.data.flaws.columns import present_rows
from solvers.methods.edges import threshold_of
from solvers.methods.hidden import cosines
from solvers.methods.markov.gaussian import Target
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem
from solvers.pipeline.batches import with_batches
from solvers.pipeline.cliques import clique_probabilities

# A refit has found the same hidden node if the two columns of links have this cosine.
SAME_NODE = 0.8
# A faulty sensor's true value is a hidden node, linked to the sensor and its neighbours. This is the cosine to that.
SAME_AS_A_SENSOR = 0.9
# One table in this many has a weight under the cut that is significant by chance.
TABLES_PER_FALSE_TRACE = 20
# Scores above this are for nodes that have evidence behind them.
MOST_SUSPICION = 0.5


def with_evidence(method: Method[Any], problem: Problem, estimate: Estimate) -> Estimate:
    """The project's own estimators get these checks, whether they were named or `auto` chose them."""
    if estimate.fitted:
        samples = estimate.fitted.effective_samples
        estimate = _with_suspects(estimate, problem, samples)
        if estimate.k is None:
            estimate = _with_traces(estimate, problem.covariance, samples)
        estimate = replace(estimate, hints=_confirmed(method, problem, estimate))
    return replace(estimate, hints=with_batches(estimate.hints, problem)) if method.reports_batches else estimate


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
    if sound and _found_in_both_halves(method, problem, estimate):
        return hints
    if not sound and faults.size and faults.all():
        return Hints("none", scores=hints.scores)
    return replace(hints, evidence="weak")


def _with_suspects(estimate: Estimate, problem: Problem, samples: float) -> Estimate:
    """Where a Markov model has no evidence of a hidden node, its scores say where one would most likely be."""
    n, is_laplacian = problem.n_nodes, estimate.gso_type == "laplacian"
    if estimate.hints.evidence != "none" or estimate.gso_type == "adjacency" or problem.dataset.rank < n - is_laplacian:
        return estimate
    weights = edge_weights(estimate.gso, estimate.gso_type)
    edges = np.abs(weights) > threshold_of(weights, estimate.cut)
    if n < 3 or not edges.any() or samples <= n:
        return estimate
    # A Laplacian model ignores the mean over all nodes, so that direction is projected out.
    basis = null_space(np.ones((1, n))) if is_laplacian else np.eye(n)
    partials = -correlations(basis @ np.linalg.inv(basis.T @ Target.of(problem.covariance).C @ basis) @ basis.T)
    scores = MOST_SUSPICION * clique_probabilities(partials * math.sqrt(samples - n), edges)
    return replace(estimate, hints=replace(estimate.hints, scores=scores))


def _with_traces(estimate: Estimate, covariance: Array, samples: float) -> Estimate:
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
    """Refits the earlier and the later half, since a passing fault is in only one. A covariance has no halves."""
    signals, links = problem.dataset.signals, estimate.hints.links
    if signals is None or links is None:
        return True
    passed = np.cumsum(present_rows(signals))
    for side, rows in enumerate((passed <= passed[-1] / 2, passed > passed[-1] / 2)):
        try:
            half = problem.part(rows).during(side / 2, (side + 1) / 2, "confirming hidden nodes")
            again = method.fit(half, estimate.params, "native").hints.links
        except (LearnError, np.linalg.LinAlgError, ArithmeticError):
            return False
        if again is None or len(again) != len(links) or not again.size:
            return False
        if cosines(links, again).max(axis=1).min() < SAME_NODE:
            return False
    return True
