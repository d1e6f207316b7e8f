"""The smooth problem, as both engines see it.

    minimise    tr(C L) + 2 tr(K) + r + alpha ||L||_{F,off}^2 - beta sum_i log L_ii
                + gamma_nuclear ||K||_* + gamma_group ||K||_{2,1}
    subject to  tr(C L) + 2 tr(K) + r >= 0,  r >= 0,  L a Laplacian

C, L and K are n by n. Source: Buciulea, Rey and Marques, on smooth signals with hidden nodes.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, norm
from solvers.numerics.bounds import UNBOUNDED, Bounds


@dataclass(frozen=True)
class SmoothModel:
    C: Array
    alpha: float
    beta: float
    gamma_nuclear: float = 0.0
    gamma_group: float = 0.0
    has_k: bool = True
    """False fixes K at 0."""
    loose_diagonal: bool = False
    """L's rows may sum to more than 0, for the links to hidden nodes."""
    epsilon: float | None = None
    """If given, also ||C L + K - L C - K'||_F^2 <= epsilon."""
    bounds: Bounds = UNBOUNDED

    @property
    def unit(self) -> float:
        """Of the weights. In it, and with the objective over beta, alpha is 1/4 and beta is 1."""
        return math.sqrt(self.beta / (4 * self.alpha))

    def objective(self, L: Array, K: Array | None) -> float:
        """At the best r, which lifts a negative local variation to 0."""
        degrees = L.diagonal()
        variation = float(np.vdot(self.C, L)) + (0.0 if K is None else 2 * float(np.trace(K)))
        squares = norm(L) ** 2 - norm(degrees) ** 2
        with np.errstate(divide="ignore"):
            value = max(variation, 0.0) + self.alpha * squares - self.beta * float(np.log(degrees).sum())
        if K is not None and self.gamma_nuclear:
            value += self.gamma_nuclear * _nuclear_norm(K)
        if K is not None and self.gamma_group:
            value += self.gamma_group * float(np.linalg.norm(K, axis=0).sum())
        return value


def variation_weight(gamma: float) -> float:
    """What is left of tr(C L) once K, if free of any other constraint, has cancelled all that it pays to cancel."""
    return min(1.0, gamma / 2)


def _nuclear_norm(K: Array) -> float:
    if np.count_nonzero(K) == np.count_nonzero(K.diagonal()):
        return float(np.abs(K.diagonal()).sum())
    return float(np.linalg.norm(K, "nuc"))
