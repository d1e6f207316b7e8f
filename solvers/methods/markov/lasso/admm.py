"""`lvgl` and `glasso` by ADMM between the penalties and the likelihood."""

import math

import numpy as np

from solvers.arrays import Array, symmetric
from solvers.contract.progress import Progress
from solvers.methods.markov.lasso.model import LikelihoodModel, log_det
from solvers.numerics import prox
from solvers.numerics.eigen import TopEigenpairs
from solvers.numerics.loop import Solution
from solvers.numerics.splitting import Splitting

TOLERANCE = 5e-4
# A solve takes a few dozen steps, and a test of the gap costs a third of one.
TEST_EVERY = 4
MAX_ITERATIONS = 5000


class LikelihoodSplit:
    """The stack is S and, if there is one, B, both in the model's `units`."""

    def __init__(self, model: LikelihoodModel) -> None:
        units = model.units
        self.C, self.sparse_cost = model.C / units, model.prices
        self._top = TopEigenpairs()
        self.rank_cost = np.diag((model.lambda_rank or 0.0) / units.diagonal())

    def separate(self, V: Array, penalties: Array) -> Array:
        X = np.empty_like(V)
        X[0] = prox.soft_threshold(V[0], self.sparse_cost / penalties[0])
        if len(V) > 1:
            X[1] = prox.positive_part(V[1] - self.rank_cost / penalties[1], self._top)
        return X

    def couple(self, V: Array, penalties: Array) -> Array:
        """The likelihood sees only S - B, and each of the two gives way in inverse proportion to its penalty."""
        give = float((1 / penalties).sum())
        difference = V[0] - V[1] if len(V) > 1 else V[0]
        move = prox.log_det(difference - give * self.C, give) - difference
        V[0] += move / (give * penalties[0])
        if len(V) > 1:
            V[1] -= move / (give * penalties[1])
        return V

    def lower_bound(self, X: Array, Z: Array) -> float:
        """The dual function at the multiplier Z of S, with B's trace held to about what it is now."""
        bound = len(Z) + log_det(self.C + Z)
        if len(X) > 1:
            bound += min(0.0, float(np.linalg.eigvalsh(Z + self.rank_cost)[0])) * (
                2 * float(np.trace(X[1])) + 0.05 * float(np.trace(X[0]))
            )
        return bound


def solve_by_admm(model: LikelihoodModel, progress: Progress) -> Solution:
    split, units, n = LikelihoodSplit(model), model.units, len(model.C)
    start = np.zeros((1 if model.lambda_rank is None else 2, n, n))
    start[0] = np.eye(n)
    penalty = 2.5 * math.sqrt(float((model.lambda_sparse / units).mean()))
    splitting = Splitting(split, start, np.array([penalty, 10 * penalty])[: len(start)], TEST_EVERY)

    def matrices() -> tuple[Array, Array | None]:
        return symmetric(splitting.X[0]) / units, symmetric(splitting.X[1]) / units if len(start) > 1 else None

    def gap_is_closed() -> bool:
        return model.is_solved(*matrices(), split.lower_bound(splitting.X, symmetric(splitting.dual[0])))

    outcome = splitting.run(TOLERANCE, MAX_ITERATIONS, progress, gap_is_closed)
    return Solution(*matrices(), outcome)
