"""Limits on a graph's non-negative weights, pair by pair."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Indices


@dataclass(frozen=True)
class Bounds:
    """Each is a symmetric matrix, or one number for all pairs. A ceiling is 0 or infinite: it only forbids a pair."""

    floors: Array | float = 0.0
    ceilings: Array | float = math.inf

    def __bool__(self) -> bool:
        return isinstance(self.floors, np.ndarray) or isinstance(self.ceilings, np.ndarray)

    def clip(self, weights: Array) -> Array:
        raised = np.maximum(weights, self.floors)
        return np.minimum(raised, self.ceilings) if self else raised

    def in_units_of(self, unit: float) -> "Bounds":
        return Bounds(self.floors / unit, self.ceilings)

    def at(self, rows: Indices, columns: Indices) -> "Bounds":
        """For weights that are held as a vector over these pairs."""
        return Bounds(
            *(side[rows, columns] if isinstance(side, np.ndarray) else side for side in (self.floors, self.ceilings))
        )


UNBOUNDED = Bounds()
