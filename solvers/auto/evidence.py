"""What `auto` asks of a model's hidden nodes before it repeats the claim."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import null_space

from solvers.arrays import Array, Mask, dense, edge_weights, laplacian, off_diagonal
from solvers.auto.cliques import clique_chances
from solvers.contract.errors import LearnError
from solvers.data.covariance import correlations
from solvers.data.flaws.columns import present_rows
from solvers.methods.edges import threshold_of
from solvers.methods.hidden import cosines, hidden_signals
from solvers.methods.method import Estimate, Hints, Method
from solvers.methods.problem import Problem

# Of a hidden node's links, by weight: the cosine at which a refit has found the same one.
SAME_NODE = 0.8
# A faulty sensor's true value is a hidden node, linked to the sensor and to its neighbours as the sensor is.
SAME_AS_A_SENSOR = 0.9
TABLES_PER_FALSE_TRACE = 20
# A batch shifts a node if it moves its mean by this many deviations.
LEAST_SHIFT = 0.2
# Scores above this are for nodes that have evidence behind them.
MOST_SUSPICION = 0.5


def examined(method: Method[Any], problem: Problem, estimate: Estimate) -> Estimate:
    """What is left of a signal model's evidence, once flaws have had their chance to explain it."""
    estimate = _with_traces(estimate, problem.covariance) if estimate.k is None else estimate
    hints = estimate.hints
    if hints.evidence not in ("weak", "strong") or estimate.k is None:
        return estimate
    links = np.sqrt(np.abs(dense(estimate.k).diagonal()))[:, None] if hints.links is None else hints.links
    doubles = _doubles_of_sensors(estimate, links)
    # The stationary model has already weighed its hidden nodes against noise and gains.
    suspect = estimate.gso_type == "precision" and doubles.any()
    sound = hints.evidence == "strong" and not suspect and not problem.dataset.flawed
    if sound and _found_in_both_halves(method, problem, estimate):
        return estimate
    if not sound and doubles.size and doubles.all():
        return replace(estimate, hints=Hints("none", scores=hints.scores))
    return replace(estimate, hints=replace(hints, evidence="weak"))


def with_suspects(estimate: Estimate, problem: Problem) -> Estimate:
    """Where a Markov model has no evidence of a hidden node, its scores say where one would most likely be."""
    n, is_laplacian = problem.n_nodes, estimate.gso_type == "laplacian"
    if estimate.hints.evidence != "none" or estimate.gso_type == "adjacency" or problem.dataset.rank < n - is_laplacian:
        return estimate
    weights = edge_weights(estimate.gso, estimate.gso_type)
    edges, spare = np.abs(weights) > threshold_of(weights, estimate.cut), estimate.residuals["effective_samples"] - n
    if n < 3 or not edges.any() or spare <= 0:
        return estimate
    # A Laplacian says nothing of what all nodes share.
    basis = null_space(np.ones((1, n))) if is_laplacian else np.eye(n)
    partials = -correlations(basis @ np.linalg.solve(basis.T @ problem.covariance @ basis, basis.T))
    scores = MOST_SUSPICION * clique_chances(partials * math.sqrt(spare), edges)
    return replace(estimate, hints=replace(estimate.hints, scores=scores))


def with_batches(hints: Hints, problem: Problem) -> Hints:
    """A shift between batches is a hidden cause too, though it was taken out before any model saw it."""
    mended = problem.dataset.mended
    if mended is None or len(mended.shifts) < 2 or hints.scores is None:
        return hints
    links = batch_links(mended.shifts)
    members = 1.0 * (mended.batches[:, None] == np.arange(1, len(mended.shifts)))
    members[~present_rows(mended.levels)] = np.nan
    own = np.zeros((len(links), 0)) if hints.links is None else hints.links
    return Hints(
        "weak",
        count=own.shape[1] + links.shape[1],
        scores=np.maximum(hints.scores, np.tanh(np.abs(links).max(axis=1))),
        links=np.hstack([own, links]),
        signals=np.hstack([hidden_signals(hints, problem), members]),
    )


def _with_traces(estimate: Estimate, covariance: Array) -> Estimate:
    """A Laplacian has no K of its own. A hidden node leaves sure weights under its cut, or there is no sign of one.

    The hint alone is raised by any node that is tied to the ground, such as the end of a chain. But that makes the
    nodes rise and fall together, so the hint stands where they cancel out.
    """
    weights = edge_weights(estimate.gso, estimate.gso_type)
    traces = weights * (weights <= threshold_of(weights, estimate.cut))
    degrees = np.maximum(weights.sum(axis=1), 1e-300)
    significances = traces**2 / np.outer(degrees, degrees) * estimate.residuals["effective_samples"]
    sure = significances > 2 * math.log(TABLES_PER_FALSE_TRACE * weights.size)
    if estimate.hints.evidence == "weak" and (sure.any() or covariance.sum() < np.trace(covariance)):
        return replace(estimate, k=laplacian(traces * sure))
    return replace(estimate, k=np.zeros_like(weights), hints=replace(estimate.hints, evidence="none"))


def batch_links(shifts: Array) -> Array:
    """From batches by nodes, a column of links for each batch but the first."""
    apart = (shifts[1:] - shifts[0]).T
    return np.where(np.abs(apart) > LEAST_SHIFT, apart, 0.0)


def _doubles_of_sensors(estimate: Estimate, links: Array) -> Mask:
    """The hidden nodes whose links are those that a fault in one sensor would give."""
    gso = dense(estimate.gso)
    units = np.sqrt(gso.diagonal()) if estimate.gso_type == "precision" else np.ones(len(gso))
    neighbours, sizes = np.abs(off_diagonal(gso)) / np.outer(units, units), np.abs(links) / units[:, None]
    with_sensor, with_neighbours = cosines(np.eye(len(gso)), sizes), cosines(neighbours, sizes)
    return np.asarray(np.hypot(with_sensor, with_neighbours).max(axis=0) > SAME_AS_A_SENSOR)


def _found_in_both_halves(method: Method[Any], problem: Problem, estimate: Estimate) -> bool:
    """The earlier and the later half, since a fault that comes and goes is in only one. A covariance has none."""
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
