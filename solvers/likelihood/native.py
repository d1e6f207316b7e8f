"""The native engine of `lvgl` and `glasso`: ADMM between the penalties and the likelihood."""

import math

import numpy as np

from solvers.arrays import Array, symmetric
from solvers.core import prox
from solvers.core.splitting import Splitting
from solvers.likelihood.model import LikelihoodModel, LikelihoodSolution
from solvers.progress import Progress

TOLERANCE = 1e-4
GAP = 1e-4
MAX_ITERATIONS = 5000
MEMORY = 6


class LikelihoodSplit:
    """The stack is S and, if there is one, B, both in the model's `units`."""

    def __init__(self, model: LikelihoodModel) -> None:
        units = model.units
        self.C, self.sparse_cost = model.C / units, model.lambda_sparse / units
        self.rank_cost = np.diag((model.lambda_rank or 0.0) / units.diagonal())

    def separate(self, V: Array, penalties: Array) -> Array:
        X = np.empty_like(V)
        X[0] = prox.soft_threshold(V[0], self.sparse_cost / penalties[0])
        if len(V) > 1:
            X[1] = prox.positive_part(V[1] - self.rank_cost / penalties[1])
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


def solve_native(model: LikelihoodModel, progress: Progress) -> LikelihoodSolution:
    split, units, n = LikelihoodSplit(model), model.units, len(model.C)
    start = np.zeros((1 if model.lambda_rank is None else 2, n, n))
    start[0] = np.eye(n)
    penalty = math.sqrt(float(split.sparse_cost.mean()))
    splitting = Splitting(split, start, np.full(len(start), penalty), MEMORY)

    def matrices() -> tuple[Array, Array | None]:
        return symmetric(splitting.X[0]) / units, symmetric(splitting.X[1]) / units if len(start) > 1 else None

    def gap_is_closed() -> bool:
        value = model.objective(*matrices())
        bound = _lower_bound(split, splitting.dual[0], len(start) > 1) + float(np.log(units.diagonal()).sum())
        return value - bound <= GAP * max(min(abs(bound), n), 0.01 * n)

    outcome = splitting.run(TOLERANCE, MAX_ITERATIONS, progress, gap_is_closed)
    return LikelihoodSolution(*matrices(), outcome)


def _lower_bound(split: LikelihoodSplit, Z: Array, has_rank: bool) -> float:
    """The dual: n + log det(C + Z), for |Z| <= sparse_cost and Z + rank_cost >= 0."""
    Z, roots = symmetric(Z), np.sqrt(split.rank_cost.diagonal())
    if has_rank:
        Z = Z / max(1.0, -float(np.linalg.eigvalsh(Z / np.outer(roots, roots))[0]))
    try:
        return len(Z) + 2 * float(np.log(np.linalg.cholesky(split.C + Z).diagonal()).sum())
    except np.linalg.LinAlgError:
        return -math.inf
