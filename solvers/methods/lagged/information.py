"""How much a lagged graph tells of the next row."""

import math

import numpy as np

from solvers.arrays import Array, Mask
from solvers.methods.lagged.links import RIDGE, Links, Windows

# A smooth field or a daily cycle makes every node's past predict every other's. This many components of it are given.
SHARED_COMPONENTS = 3
# In nats: more than the few links that noise lets in ever gain.
ENTRY_FEE = 20.0
# Keeps residuals that nearly repeat each other from deciding the determinant.
FLOOR = 1e-3


def information(windows: Windows, links: Links, cut: float) -> float:
    """Nats per row, beyond what each node's own past and the past that all share tell, less a price on each link."""
    n, count = windows.n, len(windows.rows)
    edges = (links.chosen & (np.abs(links.partials) > cut)).reshape(-1, n)
    if not edges.any():
        return -ENTRY_FEE / count
    leading = np.linalg.eigh(windows.gram[:n, :n])[1][:, n - min(SHARED_COMPONENTS, n // 6) :]
    mixtures = np.kron(np.eye(windows.steps), leading)
    given = np.vstack([np.tile(np.eye(n, dtype=bool), (windows.steps, 1)), np.ones((mixtures.shape[1], n), dtype=bool)])
    linked = given.copy()
    linked[: len(edges)] |= edges
    cross = windows.past.T @ windows.now / count
    before, after = (_residual_covariance(windows, cross, mixtures, used) for used in (given, linked))
    floor = FLOOR * np.diag(before.diagonal())
    gain = float(np.linalg.slogdet(before + floor)[1] - np.linalg.slogdet(after + floor)[1]) / 2
    return gain - (int(edges.sum()) * math.log(n * n * windows.steps) / 2 + ENTRY_FEE) / count


def _residual_covariance(windows: Windows, cross: Array, mixtures: Array, used: Mask) -> Array:
    side = windows.gram @ mixtures
    gram, targets = (
        np.block([[windows.gram, side], [side.T, mixtures.T @ side]]),
        np.vstack([cross, mixtures.T @ cross]),
    )
    coefficients = np.zeros(targets.shape)
    for node, rows in enumerate(map(np.flatnonzero, used.T)):
        coefficients[rows, node] = np.linalg.solve(
            gram[np.ix_(rows, rows)] + RIDGE * np.eye(len(rows)), targets[rows, node]
        )
    explained = coefficients.T @ targets
    now = windows.now.T @ windows.now / len(windows.rows)
    return np.asarray(now - explained - explained.T + coefficients.T @ gram @ coefficients + RIDGE * np.eye(windows.n))
