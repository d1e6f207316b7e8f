"""A node that is not the same all through the rows, as when a sensor sticks, drifts or is recalibrated."""

import numpy as np
from scipy.special import fdtrc

from solvers.arrays import Array
from solvers.data.flaws.columns import blocks, standardised

# Enough that a fault in a fifth of the rows fills one, and each has the rows for a variance.
STRETCHES, FEWEST_ROWS_IN_A_STRETCH = 10, 10
TABLES_PER_FALSE_ALARM = 1000


def has_changing_node(signals: Array) -> bool:
    """Whether some node's spread differs between stretches of the rows: Levene's test, which tails do not mislead."""
    level = 1 / (TABLES_PER_FALSE_ALARM * signals.shape[1])
    return any(_chances(signals[:, block]).min() < level for block in blocks(signals))


def _chances(signals: Array) -> Array:
    if len(signals) < STRETCHES * FEWEST_ROWS_IN_A_STRETCH:
        return np.ones(1)
    seen, scores = ~np.isnan(signals), standardised(signals)
    members = 1.0 * (np.arange(STRETCHES)[:, None] == np.arange(len(signals)) * STRETCHES // len(signals))
    counts = members @ seen
    sizes = seen * np.abs(scores - members.T @ (members @ scores / np.maximum(counts, 1)))
    sums = members @ sizes
    explained = (sums**2 / np.maximum(counts, 1)).sum(axis=0)
    between = explained - sums.sum(axis=0) ** 2 / np.maximum(counts.sum(axis=0), 1)
    within, freedom = (sizes**2).sum(axis=0) - explained, np.maximum(counts.sum(axis=0) - STRETCHES, 1)
    ratio = np.maximum(between, 0.0) / (STRETCHES - 1) / np.maximum(within / freedom, 1e-12)
    return np.asarray(fdtrc(STRETCHES - 1, freedom, ratio))
