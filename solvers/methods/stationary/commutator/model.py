"""The convex stationary problem, as both engines see it.

    minimise    sum_ij W_ij |S_ij| + eta ||K||_*
    subject to  ||C S + K - S C - K'||_F^2 <= epsilon,  S an adjacency or a Laplacian with degrees of at least 1

All are n by n. W is all ones, except in the later rounds of `gst_rw`. Source: Buciulea, Rey and Marques.
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import numpy as np

from solvers.arrays import Array, edge_weights, laplacian, symmetric
from solvers.contract.progress import Progress
from solvers.numerics.bounds import UNBOUNDED, Bounds
from solvers.numerics.commutator import commutator, violation
from solvers.numerics.loop import Solution

Shift: TypeAlias = Literal["adjacency", "laplacian"]


@dataclass(frozen=True)
class StationaryModel:
    C: Array
    shift: Shift
    eta: float | None
    """None fixes K at 0."""
    epsilon: float
    bounds: Bounds = UNBOUNDED

    def objective(self, S: Array, K: Array | None, W: Array | float = 1.0) -> float:
        return float((W * np.abs(S)).sum()) + self._rank_cost(K)

    def log_objective(self, S: Array, K: Array | None, delta: float) -> float:
        """What reweighting lowers, round after round."""
        return log_penalty(S, delta) + self._rank_cost(K)

    def residuals(self, S: Array, K: Array | None) -> dict[str, float]:
        return {"commutator": violation(self.C, S, K, self.epsilon)}

    def best_k(self, S: Array) -> Array:
        """The K of least nuclear norm that meets the constraint exactly. It is skew."""
        left, sizes, right = np.linalg.svd(commutator(self.C, S))
        # The ball takes the same amount, or all there is, from each singular value.
        tails = np.append(np.cumsum(sizes[:0:-1] ** 2)[::-1], 0.0)
        level = math.sqrt(max(((self.epsilon - tails) / np.arange(1, len(S) + 1)).max(), 0.0))
        K = (left * np.maximum(sizes - level, 0.0)) @ right
        return np.asarray((K.T - K) / 4)

    def _rank_cost(self, K: Array | None) -> float:
        return self.eta * float(np.linalg.norm(K, "nuc")) if self.eta and K is not None else 0.0


class StationaryEngine(Protocol):
    def solve(self, W: Array, progress: Progress, *, rough: bool = False) -> Solution:
        """Starts from the last solution, if any. A `rough` one need only be good enough to take weights from."""


def log_penalty(matrix: Array, delta: float) -> float:
    return float(np.log(np.abs(matrix) + delta).sum())


def reweighting(matrix: Array, delta: float) -> Array:
    """The slope of `log_penalty`."""
    return 1 / (np.abs(matrix) + delta)


def signed(W: Array, shift: Shift) -> Array:
    """G such that sum_ij W_ij |S_ij| = <G, S>, given the signs that S must have."""
    return W if shift == "adjacency" else 2 * np.diag(W.diagonal()) - W


def as_shift(weights: Array, shift: Shift) -> Array:
    return weights if shift == "adjacency" else laplacian(weights)


def uniform_graph(n: int, shift: Shift) -> Array:
    return as_shift((1 - np.eye(n)) / (n - 1), shift)


def made_feasible(S: Array, shift: Shift) -> Array:
    """A nearly feasible iterate, made symmetric, with the weights of nodes just short of degree 1 raised."""
    weights = np.maximum(symmetric(edge_weights(S, shift)), 0.0)
    lift = 1 / np.clip(weights.sum(axis=1), 1e-12, 1.0)
    return as_shift(weights * np.maximum(lift[:, None], lift), shift)


def pair_costs(W: Array, shift: Shift) -> Array:
    """What a unit of weight on each pair adds to sum_ij W_ij |S_ij|."""
    return W + W.T if shift == "adjacency" else W + W.T + W.diagonal() + W.diagonal()[:, None]
