"""Regresses each node on the others, or on as many of them as the smallest group can afford."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from solvers.arrays import Array, Indices

# With this many rows for each node, conditioning on all nodes costs a quarter of the rows at most.
ROWS_PER_REGRESSOR = 4
# A neighbour that is missed biases the estimates, whereas a needless one costs a single row. So the test is lenient.
FALSE_NEIGHBOURS_PER_NODE = 0.5
MOST_NEIGHBOURS = 30
# A share of variance below this is rounding error: the node is an exact sum of others.
EXACT = 1e-12

Neighbourhoods = list[Indices] | None
"""For each node, the nodes that it is regressed on. None stands for all the others."""


def choose_neighbourhoods(parts: Sequence[Array]) -> Neighbourhoods:
    """One choice for all `parts`, each (rows, nodes) and standardised, so that all estimate the same quantity."""
    rows, n = np.array([len(part) for part in parts]), parts[0].shape[1]
    affordable = int(rows.min()) // ROWS_PER_REGRESSOR
    if affordable >= n - 1:
        return None
    correlations = np.stack([part.T @ part / len(part) for part in parts])
    steps = np.full((n, n), np.inf)
    for node in range(n):
        chosen = _forward_selection(correlations, rows, node, min(affordable, MOST_NEIGHBOURS))
        steps[node, chosen] = np.arange(len(chosen))
    # A pair is best estimated if each of its nodes is regressed on the other. A hub keeps those that came first.
    steps = np.minimum(steps, steps.T)
    return [np.argsort(row, kind="stable")[: min(np.isfinite(row).sum(), 2 * affordable)] for row in steps]


def residual_filter(covariance: Array, neighbourhoods: Neighbourhoods) -> Array:
    """(nodes, nodes): `signals @ filter` holds each node's residual. A column is 1, and minus the coefficients."""
    if neighbourhoods is None:
        precision = np.linalg.inv(covariance + EXACT * np.eye(len(covariance)))
        return np.asarray(precision / precision.diagonal())
    columns = np.eye(len(covariance))
    for node, near in enumerate(neighbourhoods):
        among = covariance[near[:, None], near] + EXACT * np.eye(len(near))
        columns[near, node] = -np.linalg.solve(among, covariance[near, node])
    return columns


def _forward_selection(correlations: Array, rows: Indices, node: int, most: int) -> Indices:
    """Adds the best regressor while it is significant, either in all parts alike or in each part in its own way.

    `correlations` is (parts, nodes, nodes). Each step extends a Cholesky factor of every part by one column.
    """
    count, n, _ = correlations.shape
    common_bar, separate_bar = chdtri([1, count], FALSE_NEIGHBOURS_PER_NODE / n)
    factor = np.zeros((count, most, n))
    with_node, variances = correlations[:, node].copy(), np.einsum("gii->gi", correlations).copy()
    chosen: list[int] = []
    for step in range(most):
        partial = with_node / np.sqrt(np.maximum(variances * variances[:, [node]], EXACT**2))
        usable = (variances > EXACT) & (partial**2 < 1 - EXACT)
        freedom = rows - step - 3
        z = np.arctanh(np.where(usable, partial, 0.0))
        merit = np.maximum((freedom @ z) ** 2 / freedom.sum() / common_bar, freedom @ z**2 / separate_bar)
        merit[[node, *chosen]] = 0.0
        best = int(merit.argmax())
        if merit[best] < 1:
            break
        chosen.append(best)
        column = correlations[:, best] - np.einsum("gk,gkn->gn", factor[:, :step, best], factor[:, :step])
        factor[:, step] = column = column / np.sqrt(np.maximum(variances[:, [best]], EXACT))
        with_node -= column * column[:, [node]]
        variances -= column**2
    return np.array(chosen, dtype=np.intp)
