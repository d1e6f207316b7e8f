"""What the two Markov models share: the likelihood of a precision matrix."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array
from solvers.methods.score import RIDGE, divergence
from solvers.methods.stepwise import work

# Under this, the divergence is a small difference of large terms, and is taken from eigenvalues instead.
ROUNDING_MATTERS = 1e-4
# The usual partial correlation along an edge: the width at which the stepwise search prices a value.
EDGE_WIDTH = 0.3


@dataclass(frozen=True)
class Target:
    """The covariance to fit, made invertible."""

    C: Array
    log_determinant: float

    @classmethod
    def of(cls, C: Array) -> "Target":
        ridged = C + RIDGE * np.trace(C) * np.eye(len(C))
        return cls(ridged, float(np.linalg.slogdet(ridged)[1]))


class Gaussian:
    """A precision (n, n) and its fit to a target: the part of `stepwise.search.Model` that both models share."""

    width = EDGE_WIDTH

    def __init__(self, target: Target, precision: Array) -> None:
        self.target, self.precision = target, precision

    def operations(self, count: int) -> float:
        """Each entry of the information matrix is gathered from the covariance, which is an inverse."""
        return 2 * work.GATHER * count**2 + 10 * len(self.precision) ** 3

    @cached_property
    def _factor(self) -> Array | None:
        factor, failed = lapack.dpotrf(self.precision, lower=1)
        return None if failed else np.asarray(factor)

    @cached_property
    def divergence(self) -> float:
        if self._factor is None:
            return math.inf
        log_determinant = 2 * float(np.log(self._factor.diagonal()).sum()) + self.target.log_determinant
        value = (float(np.vdot(self.precision, self.target.C)) - log_determinant - len(self.precision)) / 2
        return value if value > ROUNDING_MATTERS else divergence(self.whitened)

    @cached_property
    def whitened(self) -> Array:
        return np.asarray(self._root.T @ self.target.C @ self._root)

    @cached_property
    def covariance(self) -> Array:
        inverse_root = lapack.dtrtri(self._root, lower=1)[0]
        return np.asarray(inverse_root.T @ inverse_root)

    @property
    def _root(self) -> Array:
        if self._factor is None:
            raise np.linalg.LinAlgError("the precision is not positive definite")
        return self._factor
