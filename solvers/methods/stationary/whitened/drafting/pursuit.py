"""Greedy search for the links of hidden nodes, given the graph among the observed ones."""

import numpy as np

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning


def pursue_links(l: Array, V: Array, commutator: Array, weights: Array, U_prior: Array) -> tuple[Array, Array]:
    """Links B of 0 and 1, and the regression U, both (H, n), that best cancel a commutator in the eigenbasis (l, V)."""
    H, n = U_prior.shape
    B, U = np.zeros((H, n)), np.zeros((H, n))
    curvature = l[:, None] ** 2 * weights
    for h in range(H):
        others = l[:, None] * (U.T @ (B @ V))
        pull = l[:, None] * weights * (commutator + others - others.T)
        B[h] = _best_links(V, pull, curvature, 1 / U_prior[h])
        b = B[h] @ V
        system = np.diag(curvature @ b**2 + 1 / U_prior[h]) - weights * np.outer(l * b, l * b)
        U[h] = -np.linalg.solve(system, pull @ b)
    return B, U


def _best_links(V: Array, pull: Array, curvature: Array, prior: Array) -> Array:
    """One hidden node's links, (n,): each step adds or drops the link that explains most."""
    links, gain = np.zeros(len(V)), 0.0
    for _ in range(len(V)):
        toggled = np.abs(links - np.eye(len(V)))
        rotated = toggled @ V
        gains = ((rotated @ pull.T) ** 2 / (rotated**2 @ curvature.T + prior)).sum(axis=1)
        if gains.max() <= tuning.LEAST_GAIN * gain:
            break
        links, gain = toggled[gains.argmax()], gains.max()
    return links
