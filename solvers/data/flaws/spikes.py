"""Samples in which a node is far from what the other nodes say that it should be."""

import math

import numpy as np

from solvers.arrays import Array, Indices, worst_first
from solvers.data.flaws.columns import (
    BLOCK,
    FEWEST_SAMPLES,
    blocks,
    continuous,
    excerpt_rows,
    present_rows,
    quantiles,
    standardised,
)
from solvers.data.flaws.time import ORDER

# In robust standard deviations. A larger table gets more, so that one Gaussian table in 50 loses a row.
LEAST_SPIKE = 5.0
TABLES_PER_FALSE_ALARM = 50
# A level that the other nodes bear out is no fault, unless it is this many times as far out.
LEVEL_ALLOWANCE = 1.5
# Large spikes hide smaller ones.
ROUNDS = 3
# Fewer samples for each node than this, and a regression on the other nodes fits the spikes too.
SAMPLES_PER_NODE = 5
# Four fifths of a Gaussian lie within this many standard deviations of its middle.
GAUSSIAN_DECILE = 1.2816
# Of a node's deviation: finer residuals are rounding, whose tails mean nothing.
FINEST_RESIDUAL = 1e-3
# A method that only warns does not pay for the whole search in a larger table.
MOST_CELLS_FOR_A_WARNING, MOST_EXTREMES = 150_000, 16


def find_spikes(signals: Array) -> tuple[Indices, Indices]:
    """The rows with a spike, the worst first, and for each the node that is furthest off."""
    present = present_rows(signals)
    count, n = int(present.sum()), signals.shape[1]
    peaks, worst_nodes = np.zeros(len(signals)), np.zeros(len(signals), dtype=np.intp)
    if count < FEWEST_SAMPLES:
        return worst_nodes[:0], worst_nodes[:0]
    # The robust deviation is itself unsure by about one over the root of the count.
    limit = max(LEAST_SPIKE, math.sqrt(2 * math.log(TABLES_PER_FALSE_ALARM * count * n))) * (1 + 1.5 / count**0.5)
    for block in blocks(signals, min(BLOCK, count // SAMPLES_PER_NODE)):
        some = signals[:, block]
        judged, left = continuous(some), np.flatnonzero(present)
        for _ in range(ROUNDS if judged.any() else 0):
            sizes = _robust_z_scores(some[left])
            sizes *= judged
            worst = sizes.max(axis=1)
            off = worst > limit
            worse = off & (worst > peaks[left])
            peaks[left[worse]], worst_nodes[left[worse]] = worst[worse], block[sizes[worse].argmax(axis=1)]
            left = left[~off]
            if not off.any() or len(left) < count / 2:
                break
    rows = worst_first(peaks)
    return rows, worst_nodes[rows]


def is_small(signals: Array) -> bool:
    return signals.size <= MOST_CELLS_FOR_A_WARNING


def likely_places(signals: Array) -> tuple[Indices, Indices]:
    """Rows, with -1 between stretches, and nodes: an excerpt of a large table, and the surroundings of its extremes."""
    count, n = signals.shape
    if is_small(signals):
        return np.arange(count), np.arange(n)
    nodes = next(blocks(signals))
    rows = excerpt_rows(count, len(nodes), separated=False)
    low, middle, high = quantiles(signals[rows], [0.1, 0.5, 0.9])
    ends = np.array([np.fmin.reduce(signals, axis=0), np.fmax.reduce(signals, axis=0)])
    sizes = np.nan_to_num(np.abs(ends - middle) / np.where(high > low, high - low, np.inf)) * 2 * GAUSSIAN_DECILE
    sides, extreme = np.unravel_index(worst_first(sizes.ravel() - LEAST_SPIKE)[:MOST_EXTREMES], sizes.shape)
    around = (signals[:, extreme] == ends[sides, extreme]).argmax(axis=0)[:, None] - np.arange(ORDER + 1)
    rows = np.union1d(rows, around[around >= 0])
    return np.insert(rows, np.flatnonzero(np.diff(rows) > 1) + 1, -1), np.union1d(nodes, extreme)


def _robust_z_scores(signals: Array) -> Array:
    """How far each cell is from its node's middle or from what the rest of its row implies, in robust deviations."""
    scores, gaps = standardised(signals), np.isnan(signals)
    # A gap beside a node would make it look off, so such rows are judged by their levels alone.
    whole = ~gaps.any(axis=1)
    complete = whole.all()
    sizes = _in_deviations(scores) if complete else np.nan_to_num(_in_deviations(np.where(gaps, np.nan, scores)))
    sizes /= LEVEL_ALLOWANCE
    if np.count_nonzero(whole) >= max(FEWEST_SAMPLES, 2 * scores.shape[1]):
        rows = slice(None) if complete else whole
        residuals = _left_out_residuals(scores if complete else standardised(scores[whole]))
        sizes[rows] = np.maximum(sizes[rows], _in_deviations(residuals))
    return sizes


def _left_out_residuals(scores: Array) -> Array:
    """Of each node on the others. A row is left out of its fit, or a spike in several nodes would explain itself."""
    precision = np.linalg.inv(scores.T @ scores / len(scores) + FINEST_RESIDUAL**2 * np.eye(scores.shape[1]))
    weighted = scores @ precision
    residuals, distances = weighted / precision.diagonal(), np.einsum("tn,tn->t", weighted, scores)
    # In place, `weighted` becomes one less the leverage of each row in each node's regression.
    weighted *= residuals / len(scores)
    weighted += 1 - distances[:, None] / len(scores)
    residuals /= np.maximum(weighted, 0.01, out=weighted)
    return np.asarray(residuals)


def _in_deviations(values: Array) -> Array:
    low, middle, high = quantiles(values, [0.1, 0.5, 0.9])
    sizes: Array = values - middle
    sizes /= np.maximum((high - low) / (2 * GAUSSIAN_DECILE), FINEST_RESIDUAL)
    return np.abs(sizes, out=sizes)
