"""`glasso` by projected gradient ascent on the dual, with Barzilai-Borwein steps.

A step inverts W in single precision, at a tenth of the cost of one of ADMM's. But the steps needed grow with W's
condition number, and ADMM's hardly do.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.markov.lasso.model import LikelihoodModel, log_det
from solvers.numerics.loop import Solution, iterate

Single: TypeAlias = NDArray[np.floating[Any]]

# How far S may be from the inverse of W, relative to its size.
TOLERANCE = 1e-3
# These cost about a third of the shortest runs of ADMM.
MAX_ITERATIONS = 40
# Such steps do not always rise, so each need only beat the worst of the last few.
MEMORY = 5
BACKTRACK = 3.0
MOST_BACKTRACKS = 12
ROUNDING_PER_NODE = 1e-6


class DualAscent:
    """Works in the model's `units`, in which W has a unit diagonal."""

    def __init__(self, model: LikelihoodModel) -> None:
        C, prices = (model.C / model.units).astype(np.float32), model.prices.astype(np.float32)
        self._model, self._lowest, self._highest = model, C - prices, C + prices
        np.fill_diagonal(self._lowest, self._highest.diagonal())
        # The W nearest to a diagonal one is a good start, but only C with that diagonal is sure to be definite.
        np.fill_diagonal(C, 1.0)
        self._values: list[float] = []
        self._W, self._inverse, _ = self._advance(C, self._clip(np.zeros_like(C)) - C, 1.0, -math.inf)
        self._precision, self._length, self._steps = self._inverse, 1.0, 0

    def step(self) -> float:
        W, inverse = self._W, self._inverse
        # The Hessian's diagonal is about the product of two diagonal entries of the inverse.
        give = np.outer(1 / inverse.diagonal(), 1 / inverse.diagonal())
        direction, least = give * inverse, min(self._values[-MEMORY:]) - ROUNDING_PER_NODE * len(W)
        self._W, self._inverse, length = self._advance(W, direction, self._length, least)
        # What the projection took off is the multiplier of each bound, which is S, and exactly 0 inside them.
        self._precision = (W + length * direction - self._W) / (length * give)
        move, fall = self._W - W, inverse - self._inverse
        self._steps += 1
        if (curvature := float(np.vdot(move, fall))) > 0:
            if self._steps % 2:
                self._length = curvature / float(np.vdot(fall * (move != 0), fall * give))
            else:
                self._length = float(np.vdot(move, move / give)) / curvature
        error = float(np.linalg.norm(self._precision - inverse) / np.linalg.norm(inverse))
        if error <= TOLERANCE and not self._model.is_solved(self.S, None, len(W) + log_det(self._W.astype(np.float64))):
            return 2 * TOLERANCE
        return error

    @property
    def S(self) -> Array:
        return self._precision / self._model.units

    def _clip(self, W: Single) -> Single:
        np.maximum(W, self._lowest, out=W)
        np.minimum(W, self._highest, out=W)
        return W

    def _advance(self, W: Single, direction: Single, length: float, least: float) -> tuple[Single, Single, float]:
        """The first of ever shorter steps whose log det passes `least`: the new W, its inverse and the length."""
        for _ in range(MOST_BACKTRACKS):
            trial = self._clip(W + length * direction)
            factor, failed = lapack.spotrf(trial.T, lower=1)
            if not failed and (value := 2 * float(np.log(factor.diagonal(), dtype=np.float64).sum())) >= least:
                self._values.append(value)
                half = lapack.spotri(factor, lower=1, overwrite_c=1)[0].T
                np.fill_diagonal(half, half.diagonal() / 2)
                return trial, half + half.T, length
            length /= BACKTRACK
        raise np.linalg.LinAlgError("single precision cannot tell a step that rises")


def solve_by_ascent(model: LikelihoodModel, progress: Progress) -> Solution | None:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            ascent = DualAscent(model)
            outcome = iterate(ascent, TOLERANCE, MAX_ITERATIONS, progress)
    except (np.linalg.LinAlgError, ArithmeticError):
        return None
    return Solution(ascent.S, None, outcome) if outcome.converged else None
