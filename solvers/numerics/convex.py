"""The boundary with CVXPY. Importing it is slow, so only the `cvxpy` engines do, and only when they run."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from solvers.arrays import Array
from solvers.contract.errors import SolveError
from solvers.numerics.bounds import UNBOUNDED, Bounds
from solvers.numerics.loop import Outcome

# Clarabel is the more exact, but on a semidefinite cone its time grows with the sixth power of the side.
LARGEST_CONE_FOR_CLARABEL = 40
SETTINGS: dict[str, dict[str, Any]] = {
    "CLARABEL": {},
    "SCS": {"eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 50_000},
}
_forced: ContextVar[tuple[str, dict[str, Any]] | None] = ContextVar("forced_solver", default=None)


class EdgeVariable:
    """One weight for each pair that may have one, so that symmetry and a Laplacian's definiteness come free."""

    def __init__(self, n: int, bounds: Bounds = UNBOUNDED) -> None:
        self.n = n
        self.rows, self.columns = np.nonzero(np.triu(np.full((n, n), bounds.upper), 1))
        self._lower, count = bounds.at(self.rows, self.columns).lower, len(self.rows)
        excess = cp.Variable(count, nonneg=True)
        self.weights = excess + self._lower if bounds else excess
        ones, pairs = np.ones(2 * count), np.tile(np.arange(count), 2)
        ends, other_ends = np.concatenate([self.rows, self.columns]), np.concatenate([self.columns, self.rows])
        spread = sparse.csc_array((ones, (ends * n + other_ends, pairs)), shape=(n * n, count))
        self.adjacency = cp.reshape(spread @ self.weights, (n, n), order="C")
        self.degrees = sparse.csc_array((ones, (ends, pairs)), shape=(n, count)) @ self.weights
        self.laplacian = cp.diag(self.degrees) - self.adjacency

    def per_pair(self, matrix: Array) -> Array:
        return matrix[self.rows, self.columns]

    def solution(self) -> Array:
        """The adjacency matrix that was found."""
        upper = np.zeros((self.n, self.n))
        upper[self.rows, self.columns] = np.maximum(value_of(self.weights), self._lower)
        return upper + upper.T


def value_of(expression: cp.Expression) -> Array:
    return np.asarray(expression.value, dtype=np.float64)


def skew_entries(matrix: cp.Expression) -> cp.Expression:
    """The entries of M - M' above the diagonal, scaled to have its Frobenius norm."""
    entries: cp.Expression = 2**0.5 * cp.vec(cp.upper_tri(matrix - matrix.T), order="C")
    return entries


def within_ball(entries: cp.Expression, radius: float) -> cp.Constraint:
    constraint: cp.Constraint = cp.norm(entries, 2) <= radius if radius else entries == 0
    return constraint


@contextmanager
def using_solver(name: str, **settings: Any) -> Iterator[None]:
    """Use just this solver, as benchmarks and tests must in order to compare like with like."""
    token = _forced.set((name, settings))
    try:
        yield
    finally:
        _forced.reset(token)


def solve_program(program: cp.Problem, advice: str, cone_side: int = 0) -> Outcome:
    """Solve, falling back on the other solver. `advice` says what to change if there is no solution."""
    names = ["CLARABEL", "SCS"] if cone_side <= LARGEST_CONE_FOR_CLARABEL else ["SCS", "CLARABEL"]
    forced = _forced.get()
    attempts: Sequence[tuple[str, dict[str, Any]]] = [forced] if forced else [(name, SETTINGS[name]) for name in names]
    status = "solver_error"
    for name, settings in attempts:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # an inaccurate solution is reported through the outcome
                program.solve(solver=name, **settings)
        except BaseException as error:
            # Clarabel can panic, and the class of a Rust panic is neither an Exception nor importable.
            if isinstance(error, cp.SolverError | ValueError) or type(error).__name__ == "PanicException":
                continue
            raise
        status = program.status
        if status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return Outcome(status == cp.OPTIMAL, int(program.solver_stats.num_iters or 0))
    for code in ("infeasible", "unbounded"):
        if status.startswith(code):
            raise SolveError(code, f"CVXPY found the problem {code}. To mend it, {advice}.")
    raise SolveError(
        "solver_failed", f"Neither SCS nor Clarabel could solve this. Use the `native` engine, or {advice}."
    )
