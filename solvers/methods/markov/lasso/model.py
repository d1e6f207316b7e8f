"""The latent-variable graphical lasso (Chandrasekaran, Parrilo and Willsky 2012), as both engines see it.

    minimise  tr(C (S - B)) - log det(S - B) + lambda_sparse ||S||_1 + lambda_rank tr(B),  over B >= 0

All are n by n. As in the paper, ||S||_1 takes in the diagonal, so a singular C does no harm. It leaves out the
known pairs, and the forbidden ones are held at 0.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Array
from solvers.methods.constraints import UNCONSTRAINED, Constraints

GAP = 5e-4


def log_det(matrix: Array) -> float:
    """Minus infinity unless the symmetric matrix is positive definite."""
    try:
        return 2 * float(np.log(np.linalg.cholesky(matrix).diagonal()).sum())
    except np.linalg.LinAlgError:
        return -math.inf


@dataclass(frozen=True)
class LikelihoodModel:
    C: Array
    lambda_sparse: float
    lambda_rank: float | None
    """None fixes B at 0."""
    constraints: Constraints = UNCONSTRAINED

    def objective(self, S: Array, B: Array | None) -> float:
        precision = S if B is None else S - B
        rank_cost = 0.0 if B is None else (self.lambda_rank or 0.0) * float(np.trace(B))
        size = float(np.abs(S).sum() - 2 * np.abs(S[tuple(self.constraints.known.T)]).sum())
        return float(np.vdot(self.C, precision)) - log_det(precision) + self.lambda_sparse * size + rank_cost

    def is_solved(self, S: Array, B: Array | None, dual_value: float) -> bool:
        """Whether the duality gap is closed, given a value of the dual in `units`."""
        n, bound = len(S), dual_value + float(np.log(self.units.diagonal()).sum())
        return self.objective(S, B) - bound <= GAP * float(np.clip(abs(bound), 1e-2 * n, n))

    @property
    def prices(self) -> Array:
        """Of each entry of S, in `units`: 0 for a known pair, and infinite for a forbidden one."""
        known, forbidden = self.constraints.masks(len(self.C))
        prices = self.lambda_sparse / self.units
        prices[known], prices[forbidden] = 0.0, np.inf
        return prices

    @cached_property
    def units(self) -> Array:
        """Dividing C by these, entry by entry, and multiplying S and B, puts all nodes on one scale."""
        deviations = np.sqrt(self.C.diagonal() + self.lambda_sparse)
        return np.outer(deviations, deviations)
