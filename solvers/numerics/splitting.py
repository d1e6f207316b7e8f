"""ADMM, in its Douglas-Rachford form, for every native engine that splits its problem."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from solvers.arrays import Array, norm
from solvers.contract.progress import Progress
from solvers.numerics.anderson import Anderson, LeapingAnderson
from solvers.numerics.loop import Outcome, iterate

# Past steps that acceleration draws on. Many cost little only while they fit in the cache.
SMALL_MEMORY, MEMORY, SMALL_STACK = 12, 6, 4000
# For a run of many hundred steps: those in a leap, the leaps remembered, and the change of penalty worth that memory.
LEAP, LEAP_MEMORY, LEAP_SMALLEST_CHANGE = 10, 20, 2.0
STEPS_BETWEEN_TESTS = 8
RELAXATION = 1.5
# Penalties are reconsidered ever more rarely, since each change costs the acceleration its memory.
FIRST_REBALANCE = 10
REBALANCE_GROWTH = 1.15
SMALLEST_CHANGE, LARGEST_CHANGE, LARGEST_DRIFT = 1.4, 10.0, 1e8
# A penalty far from the ratio of dual to primal size would hide one of the two residuals from the stopping test.
LARGEST_IMBALANCE = 3000.0


class Split(Protocol):
    """min f(X) + g(X) over a stack X (blocks, n, n), where f is a sum over the stack and g couples it.

    Both operators minimise their function plus sum_b penalties_b ||X_b - V_b||_F^2 / 2, and `couple` may overwrite V.
    """

    def separate(self, V: Array, penalties: Array) -> Array: ...

    def couple(self, V: Array, penalties: Array) -> Array: ...


class Splitting:
    """`X` is the latest output of `separate`. After the problem has changed, `run` goes on from there."""

    _point: Array
    _roots: Array
    _next_test: int
    _next_rebalance: int

    def __init__(
        self,
        split: Split,
        start: Array,
        penalties: Array,
        test_every: int = STEPS_BETWEEN_TESTS,
        *,
        leaping: bool = False,
    ) -> None:
        """The iterates have the precision of `start`."""
        self.split, self._test_every = split, test_every
        self.X = start
        self._pull = self._step = np.zeros_like(start)
        self._bounds = (penalties / LARGEST_DRIFT, penalties * LARGEST_DRIFT)
        memory = SMALL_MEMORY if start.size <= SMALL_STACK else MEMORY
        self._anderson = LeapingAnderson(start.size, LEAP_MEMORY, LEAP) if leaping else Anderson(start.size, memory)
        self._smallest_change = LEAP_SMALLEST_CHANGE if leaping else SMALLEST_CHANGE
        self._tolerance = 0.0
        self._accept: Callable[[], bool] = lambda: True
        self._move(self._pull, penalties)
        self._restart()

    @property
    def dual(self) -> Array:
        """A subgradient of f at `X`."""
        return self._pull * self._roots**2

    def objective_error(self) -> float:
        """To first order, how far the objective at `X` is off because of the primal and the dual residual."""
        residual = self._step * (self._roots / RELAXATION)
        return max(float(np.abs((side * residual).sum(axis=(1, 2))).sum()) for side in (self._pull, self.X))

    def run(
        self, tolerance: float, max_iterations: int, progress: Progress, accept: Callable[[], bool] = lambda: True
    ) -> Outcome:
        """Iterate until the residual is under `tolerance`, and `accept`, a costlier test of `X`, is satisfied."""
        self._restart()
        self._tolerance, self._accept = tolerance, accept
        return iterate(self, tolerance, max_iterations, progress)

    def step(self) -> float:
        V = self._point.reshape(self.X.shape) / self._roots
        self.X = X = self.split.separate(V, self.penalties)
        V -= X
        self._pull = V
        gap = self.split.couple(X - V, self.penalties)
        gap -= X
        gap *= self._stride
        self._step, step = gap, gap.ravel()
        length = float(step.dot(step))
        error = math.sqrt(length / (self._point.dot(self._point) + 1e-300)) / RELAXATION
        self._point = self._anderson.next_point(self._point, step, length)
        self._steps += 1
        if error <= self._tolerance:
            if self._steps >= self._next_test:
                if self._accept():
                    return error
                self._next_test = self._steps + self._test_every
            error = 2 * self._tolerance
        if self._steps >= self._next_rebalance:
            self._rebalance()
        return error

    def _restart(self) -> None:
        self._anderson.forget()
        self._steps, self._next_test, self._next_rebalance = 0, 0, FIRST_REBALANCE
        self._anchor: tuple[Array, Array] | None = None

    def _rebalance(self) -> None:
        """Move each penalty towards the ratio of how far its dual and its primal have lately travelled."""
        self._next_rebalance = max(self._steps + FIRST_REBALANCE, math.ceil(self._steps * REBALANCE_GROWTH))
        dual = self.dual
        change = by_size = _ratios(dual, self.X) / self.penalties
        if self._anchor is not None:
            by_travel = np.sqrt(_ratios(dual - self._anchor[1], self.X - self._anchor[0]) / self.penalties)
            change = np.clip(by_travel, by_size / LARGEST_IMBALANCE, by_size * LARGEST_IMBALANCE)
        self._anchor = (self.X, dual)
        penalties = np.clip(self.penalties * np.clip(change, 1 / LARGEST_CHANGE, LARGEST_CHANGE), *self._bounds)
        if np.abs(np.log(penalties / self.penalties)).max() > math.log(self._smallest_change):
            self._move(dual, penalties)

    def _move(self, dual: Array, penalties: Array) -> None:
        self.penalties = penalties.astype(self.X.dtype)
        self._roots = np.sqrt(self.penalties)[:, None, None]
        self._stride = RELAXATION * self._roots
        self._point = (self.X * self._roots + dual / self._roots).ravel()
        self._pull = dual / self._roots**2
        self._anderson.forget()


def _ratios(above: Array, below: Array) -> Array:
    return np.array([(norm(top) + 1e-100) / (norm(bottom) + 1e-100) for top, bottom in zip(above, below, strict=True)])
