"""Shrinks extreme rows, so that bursts and heavy tails do not decide a correlation.

Unlike ranks, this keeps exact linear relations between the nodes, which is where a grid or a river shows its graph.
"""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Array
from solvers.comparison.statistics.neighbourhoods import EXACT

# Rows are weighed as under a t distribution with this many degrees of freedom, which costs Gaussian data little.
TAIL_FREEDOM = 4
REWEIGHTINGS = 3
# No residual counts for more than this many deviations, so that one cell cannot decide a pair.
LARGEST_RESIDUAL = 4.0


def tamed(parts: Sequence[Array]) -> list[Array]:
    """Each of `parts` (draws, rows, nodes), weighed and standardised, as (rows, draws, nodes)."""
    return [np.stack(draws, axis=1) for draws in zip(*map(_weighed, zip(*parts, strict=True)), strict=True)]


def _weighed(parts: Sequence[Array]) -> list[Array]:
    """One rule weighs all `parts`, each (rows, nodes), so it adds no difference."""
    weights = [np.ones(len(part)) for part in parts]
    for _ in range(REWEIGHTINGS):
        scores = np.vstack([_standardised(part, weight) for part, weight in zip(parts, weights, strict=True)])
        weights = np.split(
            _row_weights(scores, np.concatenate(weights)), np.cumsum([len(part) for part in parts[:-1]], dtype=np.intp)
        )
        weights = [weight / weight.mean() for weight in weights]
    return [_standardised(part, weight) * np.sqrt(weight)[:, None] for part, weight in zip(parts, weights, strict=True)]


def ridged_precision(scores: Array) -> Array:
    """(nodes, nodes), of standardised `scores` (rows, nodes). A ridge makes up for a lack of rows, and fades fast."""
    rows, n = scores.shape
    ridge = EXACT + min(2 * n / rows, 1.0) ** 4
    root = np.linalg.inv(np.linalg.cholesky(scores.T @ scores / rows + ridge * np.eye(n)))
    return np.asarray(root.T @ root)


def _standardised(part: Array, weights: Array) -> Array:
    centred = part - weights @ part / len(part)
    return np.asarray(centred / np.sqrt(weights @ centred**2 / len(part) + 1e-300))


def _row_weights(scores: Array, weights: Array) -> Array:
    """From each row's Mahalanobis distance and its largest residual."""
    rows, n = scores.shape
    residuals = scores @ ridged_precision(scores * np.sqrt(weights)[:, None])
    distances = (residuals * scores).sum(axis=1)
    largest = (residuals**2 / (weights @ residuals**2 / rows + 1e-300)).max(axis=1)
    tails = (TAIL_FREEDOM + n) / (TAIL_FREEDOM + n * distances / (weights @ distances / rows + 1e-300))
    return np.asarray(np.minimum(tails, LARGEST_RESIDUAL**2 / (largest + 1e-300)))
