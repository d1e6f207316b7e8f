"""Limits on a graph's non-negative weights, pair by pair."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Indices


@dataclass(frozen=True)
class Bounds:
    """Each is symmetric (n, n), or one number for all pairs. `upper` is 0 or infinite: it only forbids a pair."""

    lower: Array | float = 0.0
    upper: Array | float = math.inf

    def __bool__(self) -> bool:
        return isinstance(self.lower, np.ndarray) or isinstance(self.upper, np.ndarray)

    def clip(self, weights: Array) -> Array:
        raised = np.maximum(weights, self.lower)
        return np.minimum(raised, self.upper) if self else raised

    def in_units_of(self, unit: float) -> "Bounds":
        return Bounds(self.lower / unit, self.upper)

    def at(self, rows: Indices, columns: Indices) -> "Bounds":
        """For weights that are held as a vector over these pairs."""
        return Bounds(
            *(side[rows, columns] if isinstance(side, np.ndarray) else side for side in (self.lower, self.upper))
        )


UNBOUNDED = Bounds()
