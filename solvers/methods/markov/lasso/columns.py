"""`glasso` by block coordinate ascent on the dual (Friedman, Hastie and Tibshirani 2008), with active sets.

The dual maximises log det W, with each entry of W within its price of C's. One column of W at a time is a lasso, which
is solved exactly on its few non-zero coefficients. With k of them, a sweep costs n^2 k, where a factor of W costs n^3.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from solvers.arrays import Array, Indices, symmetric
from solvers.contract.progress import Progress
from solvers.methods.markov.lasso.model import LikelihoodModel, log_det
from solvers.numerics.loop import Solution, iterate
from solvers.numerics.threads import single_threaded

# The relative change of S in a sweep. The next one's is several times smaller.
TOLERANCE = 2e-3
MAX_SWEEPS = 50
# Past a mean support of this many entries and this share of a column, dense algebra is the faster.
FEW_ENTRIES, FEW_SHARE = 32, 1 / 20
# The first columns may be hubs, so the mean is taken as if this many empty ones had come before.
GRACE = 8
# A support grows by this many, or by its own size: all that want to join would mostly be dropped again.
FIRST_ENTRANTS = 8
MOST_ROUNDS = 30
ROUNDING = 1e-9


class DenseSolutionError(Exception):
    pass


class ColumnSweeps:
    """Works in the model's `units`, in which W has a unit diagonal."""

    def __init__(self, model: LikelihoodModel) -> None:
        n = len(model.C)
        self._model, self._C, self._prices = model, model.C / model.units, model.prices
        np.fill_diagonal(self._prices, np.inf)
        self._W = self._C.copy()
        np.fill_diagonal(self._W, 1.0)
        self._supports: list[Indices] = [np.zeros(0, dtype=np.intp)] * n
        self._coefficients: list[Array] = [np.zeros(0)] * n
        self._diagonal = np.ones(n)
        self._precision = sparse.csr_array(sparse.eye_array(n))

    def step(self) -> float:
        n, entries = len(self._W), 0
        for node in range(n):
            entries += self._update(node, (FEW_ENTRIES + FEW_SHARE * n) * (node + GRACE) - entries)
        starts = np.cumsum([0, *map(len, self._supports)])
        lassos = sparse.csr_array((np.concatenate(self._coefficients), np.concatenate(self._supports), starts), (n, n))
        last, self._precision = self._precision, sparse.diags_array(self._diagonal) @ (sparse.eye_array(n) - lassos)
        change = float(np.linalg.norm((self._precision - last).data) / np.linalg.norm(self._precision.data))
        if change <= TOLERANCE and not self._model.is_solved(self.S, None, n + log_det(self._W)):
            return 2 * TOLERANCE
        return change

    @property
    def S(self) -> Array:
        return symmetric(self._precision.toarray()) / self._model.units

    def _update(self, node: int, most_entries: float) -> int:
        """Returns its entries. A column that does not settle counts as full, and waits for the others to move."""
        target, prices, support = self._C[node], self._prices[node], self._supports[node]
        signs = np.sign(self._coefficients[node])
        for _ in range(MOST_ROUNDS):
            if len(support) > most_entries:
                raise DenseSolutionError
            rows = self._W.take(support, axis=0)
            coefficients = _signed_fit(rows.take(support, axis=1), target[support] - prices[support] * signs, signs)
            column, kept = coefficients.dot(rows), coefficients.nonzero()[0]
            support, signs, coefficients = support[kept], signs[kept], coefficients[kept]
            residual = target - column
            excess = np.abs(residual) - prices
            entrants = (excess > ROUNDING).nonzero()[0]
            if not len(entrants):
                self._supports[node], self._coefficients[node] = support, coefficients
                self._diagonal[node] = 1 / (1 - coefficients.dot(column[support]))
                column[node] = 1.0
                self._W[node] = self._W[:, node] = column
                return len(support)
            room = max(FIRST_ENTRANTS, len(support))
            if len(entrants) > room:
                entrants = entrants[np.argpartition(-excess[entrants], room)[:room]]
            support, signs = np.concatenate([support, entrants]), np.concatenate([signs, np.sign(residual[entrants])])
        return len(target)


def _signed_fit(gram: Array, target: Array, signs: Array) -> Array:
    """Solves gram x = target, and again without the entries that came out against their signs, until none does."""
    fit, kept = np.zeros(len(target)), np.arange(len(target))
    while len(kept):
        _, values, failed = lapack.dposv(gram, target[kept])
        if failed:
            raise np.linalg.LinAlgError("the dual iterate is not positive definite")
        right = (values * signs[kept] > 0).nonzero()[0]
        if len(right) == len(kept):
            fit[kept] = values
            break
        kept, gram = kept[right], gram.take(right, axis=0).take(right, axis=1)
    return fit


@single_threaded
def solve_by_columns(model: LikelihoodModel, progress: Progress) -> Solution | None:
    sweeps = ColumnSweeps(model)
    try:
        outcome = iterate(sweeps, TOLERANCE, MAX_SWEEPS, progress)
    except (DenseSolutionError, np.linalg.LinAlgError):
        return None
    return Solution(sweeps.S, None, outcome) if outcome.converged else None
