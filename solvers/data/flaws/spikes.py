"""Samples in which a node is far from what the other nodes say that it should be."""

import math

import numpy as np

from solvers.arrays import Array, Indices
from solvers.data.flaws.columns import BLOCK, blocks, continuous, present_rows, quantiles, standardised

FEWEST_SAMPLES = 30
# In robust standard deviations. A larger table gets more, so that one Gaussian table in 50 loses a row.
LEAST_SPIKE = 5.0
TABLES_PER_FALSE_ALARM = 50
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
    peaks, culprits = np.zeros(len(signals)), np.zeros(len(signals), dtype=np.intp)
    if count < FEWEST_SAMPLES:
        return culprits[:0], culprits[:0]
    # The robust deviation is itself unsure by about one over the root of the count.
    limit = max(LEAST_SPIKE, math.sqrt(2 * math.log(TABLES_PER_FALSE_ALARM * count * n))) * (1 + 1.5 / count**0.5)
    for block in blocks(signals, min(BLOCK, count // SAMPLES_PER_NODE)):
        some = signals[:, block]
        judged, left = continuous(some), np.flatnonzero(present)
        for _ in range(ROUNDS):
            sizes = _surprises(some[left]) * judged
            worst = sizes.max(axis=1)
            off = worst > limit
            worse = off & (worst > peaks[left])
            peaks[left[worse]], culprits[left[worse]] = worst[worse], block[sizes[worse].argmax(axis=1)]
            left = left[~off]
            if not off.any() or len(left) < count / 2:
                break
    rows = np.flatnonzero(peaks)
    return rows, culprits[rows]


def _surprises(signals: Array) -> Array:
    """Each cell's residual given the rest of its row, in robust standard deviations."""
    scores, gaps = standardised(signals), np.isnan(signals)
    precision = np.linalg.inv(scores.T @ scores / len(scores) + FINEST_RESIDUAL**2 * np.eye(scores.shape[1]))
    residuals = scores @ (precision / precision.diagonal())
    # A gap beside a node would make it look off, so such rows are judged by the node's own spread alone.
    broken = gaps.any(axis=1)
    sizes = np.zeros_like(scores)
    if broken.any():
        sizes[broken] = np.nan_to_num(_in_deviations(np.where(gaps, np.nan, scores))[broken])
    if np.count_nonzero(~broken) >= FEWEST_SAMPLES:
        sizes[~broken] = _in_deviations(residuals[~broken])
    return sizes


def _in_deviations(values: Array) -> Array:
    low, middle, high = quantiles(values, [0.1, 0.5, 0.9])
    return np.asarray(np.abs(values - middle) / np.maximum((high - low) / (2 * GAUSSIAN_DECILE), FINEST_RESIDUAL))
