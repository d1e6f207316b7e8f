"""What hidden nodes leave in a lagged model.

One that follows some nodes and drives others passes their past on a step late, and its own noise reaches all that it
drives in the same row. Both traces have rank one, on its neighbours.
"""

import math

import numpy as np

from solvers.arrays import Factors, Mask, off_diagonal
from solvers.data.flaws.columns import standardised
from solvers.data.flaws.shape import burstiness
from solvers.methods.hidden import MOST_HIDDEN
from solvers.methods.lagged.links import Links, Windows
from solvers.methods.method import Hints
from solvers.numerics.rotation import simple_structure

# The largest eigenvalue of noise is under 2 sqrt(n) + this times n^(-1/6) in all but about 1 table in 100.
NOISE_MARGIN = 1.5
# A link is this many standard errors from zero, and at least this share of its hidden node's largest.
SURE, LEAST_SHARE = 2.5, 0.3
FEWEST_LINKS = 2


def hidden_traces(
    windows: Windows, links: Links, edges: Mask, max_hidden: int | None, n_rows: int
) -> tuple[Hints, Factors]:
    """The hints, and K: the correlation that the hidden nodes leave in the residuals."""
    most = MOST_HIDDEN if max_hidden is None else max_hidden
    count, n = links.residuals.shape
    residuals = standardised(links.residuals)
    same_row = off_diagonal(residuals.T @ residuals) / count
    bursts = burstiness(residuals)
    late = links.partials[1] * ~(edges | edges.T) if windows.steps > 1 else np.zeros((n, n))
    parts = 3 if windows.steps > 1 else 1
    values, vectors = np.linalg.eigh((same_row + late + late.T) * math.sqrt(count / parts / bursts))
    values, vectors = values[::-1], vectors[:, ::-1]
    found = min(int((values > 2 * math.sqrt(n) + NOISE_MARGIN * n ** (-1 / 6)).sum()), most, n // 2)
    loadings = vectors[:, :found] * np.sqrt(values[:found])
    turn = simple_structure(loadings)
    pattern = loadings @ turn
    sure = np.abs(pattern) > np.maximum(
        SURE / np.linalg.norm(pattern, axis=0), LEAST_SHARE * np.abs(pattern).max(axis=0)
    )
    kept = sure.sum(axis=0) >= FEWEST_LINKS
    scores = np.linalg.norm(loadings, axis=1) if found else np.abs(vectors[:, 0])
    unit = (parts * bursts / count) ** 0.25
    weights = (pattern * sure * unit)[:, kept]
    signals = np.full((n_rows, weights.shape[1]), np.nan)
    signals[windows.rows] = residuals @ np.linalg.pinv(weights).T
    evidence_scale = 0.8 if kept.any() else 0.3
    hints = Hints(
        "weak" if kept.any() else "none",
        int(kept.sum()),
        evidence_scale * scores / scores.max(),
        weights,
        signals=signals,
    )
    return hints if most else Hints(), Factors(weights, weights, 1)
