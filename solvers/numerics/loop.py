"""The one iteration loop: stopping and progress for every native engine.

An algorithm is an object that holds its own state, so a warm start is another run of the same object.
"""

import math
from dataclasses import dataclass
from typing import Protocol

from solvers.arrays import Array
from solvers.contract.progress import Progress


class Algorithm(Protocol):
    def step(self) -> float:
        """Advance once, and return a relative measure of the distance from a solution."""


@dataclass(frozen=True)
class Outcome:
    converged: bool
    iterations: int

    def after(self, earlier: "Outcome") -> "Outcome":
        """This outcome, charged with the work that led up to it."""
        return Outcome(self.converged, self.iterations + earlier.iterations)


NO_WORK = Outcome(True, 0)


@dataclass(frozen=True)
class Solution:
    """What an engine returns: the graph's shift operator, and the hidden nodes' term if there is one. Both (n, n)."""

    gso: Array
    k: Array | None
    outcome: Outcome


def iterate(algorithm: Algorithm, tolerance: float, max_iterations: int, progress: Progress) -> Outcome:
    for iteration in range(1, max_iterations + 1):
        error = algorithm.step()
        if error <= tolerance:
            return Outcome(True, iteration)
        if math.isnan(error):
            raise FloatingPointError("an iterate is not a number")
        if progress.listener is not None:
            # Errors fall about geometrically, so the digits gained tell more than the iterations used.
            digits = math.log(min(error, 1.0)) / math.log(tolerance)
            progress(max(digits**2, iteration / max_iterations))
    return Outcome(False, max_iterations)
