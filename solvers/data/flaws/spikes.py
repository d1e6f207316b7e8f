"""Samples in which a node is far from what the other nodes say that it should be."""

import math

import numpy as np

from solvers.arrays import Array, Indices
from solvers.data.flaws.columns import BLOCK, FEWEST_SAMPLES, blocks, continuous, present_rows, quantiles, standardised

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


def find_spikes(signals: Array) -> tuple[Indices, Indices]:
    """The rows with a spike, and for each the node that is furthest off."""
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
        for _ in range(ROUNDS):
            sizes = _robust_z_scores(some[left]) * judged
            worst = sizes.max(axis=1)
            off = worst > limit
            worse = off & (worst > peaks[left])
            peaks[left[worse]], worst_nodes[left[worse]] = worst[worse], block[sizes[worse].argmax(axis=1)]
            left = left[~off]
            if not off.any() or len(left) < count / 2:
                break
    rows = np.flatnonzero(peaks)
    return rows, worst_nodes[rows]


def _robust_z_scores(signals: Array) -> Array:
    """How far each cell is from its node's middle or from what the rest of its row implies, in robust deviations."""
    scores, gaps = standardised(signals), np.isnan(signals)
    sizes = np.nan_to_num(_in_deviations(np.where(gaps, np.nan, scores))) / LEVEL_ALLOWANCE
    # A gap beside a node would make it look off, so such rows are judged by their levels alone.
    whole = ~gaps.any(axis=1)
    if np.count_nonzero(whole) >= max(FEWEST_SAMPLES, 2 * scores.shape[1]):
        scores = standardised(scores[whole])
        precision = np.linalg.inv(scores.T @ scores / len(scores) + FINEST_RESIDUAL**2 * np.eye(scores.shape[1]))
        weighted = scores @ precision
        residuals = weighted / precision.diagonal()
        # Each row is left out of its own regressions, or a spike in several nodes would explain itself.
        leverages = ((weighted * scores).sum(axis=1, keepdims=True) - weighted * residuals) / len(scores)
        sizes[whole] = np.maximum(sizes[whole], _in_deviations(residuals / np.maximum(1 - leverages, 0.01)))
    return sizes


def _in_deviations(values: Array) -> Array:
    low, middle, high = quantiles(values, [0.1, 0.5, 0.9])
    return np.asarray(np.abs(values - middle) / np.maximum((high - low) / (2 * GAUSSIAN_DECILE), FINEST_RESIDUAL))
