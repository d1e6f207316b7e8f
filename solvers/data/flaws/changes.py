"""A node that is not the same all through the rows, as when a sensor sticks, drifts or is recalibrated."""

import numpy as np
from scipy.special import fdtrc

from solvers.arrays import Array
from solvers.data.flaws.columns import standardised

# Enough that a fault in a fifth of the rows fills one, and each has the rows for a variance.
STRETCHES, FEWEST_ROWS_IN_A_STRETCH = 10, 10
TABLES_PER_FALSE_ALARM = 1000


def has_changing_node(signals: Array) -> bool:
    """Whether some node's spread differs between stretches of the rows: Levene's test, which tails do not mislead."""
    length, n = len(signals) // STRETCHES, signals.shape[1]
    if length < FEWEST_ROWS_IN_A_STRETCH:
        return False
    seen = ~np.isnan(signals[: length * STRETCHES]).reshape(STRETCHES, length, n)
    scores, counts = standardised(signals[: length * STRETCHES]).reshape(seen.shape), seen.sum(axis=1, keepdims=True)
    sizes = seen * np.abs(scores - scores.sum(axis=1, keepdims=True) / np.maximum(counts, 1))
    explained, total = (sizes.sum(axis=1) ** 2 / np.maximum(counts[:, 0], 1)).sum(axis=0), seen.sum(axis=(0, 1))
    between = np.maximum(explained - sizes.sum(axis=(0, 1)) ** 2 / np.maximum(total, 1), 0.0) / (STRETCHES - 1)
    freedom = np.maximum(total - STRETCHES, 1)
    within = np.maximum(((sizes**2).sum(axis=(0, 1)) - explained) / freedom, 1e-12)
    return bool(fdtrc(STRETCHES - 1, freedom, between / within).min() < 1 / (TABLES_PER_FALSE_ALARM * n))
