"""Greedy search for the links of hidden nodes, given the graph among the observed ones."""

import numpy as np

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning


def pursue_links(l: Array, V: Array, commutator: Array, weights: Array, U_prior: Array) -> tuple[Array, Array]:
    """Links B of 0 and 1, and the regression U, that best cancel a commutator in the eigenbasis (l, V)."""
    H, n = U_prior.shape
    B, U = np.zeros((H, n)), np.zeros((H, n))
    curvature = l[:, None] ** 2 * weights
    for h in list(range(H)) * (tuning.RELINK_SWEEPS if H > 1 else 1):
        U[h] = 0.0
        others = l[:, None] * (U.T @ (B @ V))
        pull = l[:, None] * weights * (commutator + others - others.T)
        B[h] = _best_links(V, pull, curvature, 1 / U_prior[h])
        b = B[h] @ V
        system = np.diag(curvature @ b**2 + 1 / U_prior[h]) - weights * np.outer(l * b, l * b)
        U[h] = -np.linalg.solve(system, pull @ b)
    return B, U


def _best_links(V: Array, pull: Array, curvature: Array, prior: Array) -> Array:
    def gains(candidates: Array) -> Array:
        rotated = candidates @ V
        return np.asarray(((rotated @ pull.T) ** 2 / (rotated**2 @ curvature.T + prior)).sum(axis=1))

    single = np.eye(len(V))
    single_gains = gains(single)
    found = []
    for first in np.argsort(-single_gains, kind="stable")[: tuning.FIRST_LINKS_TRIED]:
        links, gain = single[first], single_gains[first]
        for _ in range(len(V)):
            toggled = np.abs(links - single)
            toggled_gains = gains(toggled)
            best = toggled_gains.argmax()
            if toggled_gains[best] <= tuning.LEAST_GAIN * gain:
                break
            links, gain = toggled[best], toggled_gains[best]
        found.append((gain, links))
    return np.asarray(max(found, key=lambda pair: pair[0])[1])
