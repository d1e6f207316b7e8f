"""The factorised problem of `gst_rw_fact`, and the BSUM iteration that both engines share.

    minimise  sum_ij log(|S_ij| + delta) + nu sum_ih log(B_ih + delta) + eta (||A||_F^2 + ||B||_F^2)
              + rho ||C S + A B' - S C - B A'||_F^2

over a graph S (n by n), links B >= 0 and A (both n by H). For an adjacency, B is S_OH and A is C_OH. For a
Laplacian both change sign, which leaves K = A B' as it is. Source: Buciulea, Rey and Marques.
"""

from dataclasses import dataclass, replace
from typing import Protocol

from solvers.arrays import Array, norm
from solvers.methods.stationary.commutator.model import Shift, log_penalty, reweighting
from solvers.numerics.bounds import UNBOUNDED, Bounds
from solvers.numerics.commutator import commutator

# The fall of the objective in one round, per entry of S, under which BSUM stops.
TOLERANCE = 3e-3


@dataclass(frozen=True)
class Factors:
    S: Array
    A: Array
    B: Array

    @property
    def K(self) -> Array:
        return self.A @ self.B.T


@dataclass(frozen=True)
class FactorisedModel:
    C: Array
    shift: Shift
    eta: float
    nu: float
    rho: float
    delta: float
    bounds: Bounds = UNBOUNDED

    def objective(self, factors: Factors) -> float:
        return (
            log_penalty(factors.S, self.delta)
            + self.nu * log_penalty(factors.B, self.delta)
            + self.eta * (norm(factors.A) ** 2 + norm(factors.B) ** 2)
            + self.rho * norm(commutator(self.C, factors.S, factors.K)) ** 2
        )


class Steps(Protocol):
    """Each minimises over one block, with its logarithms replaced by their tangents, of slopes W."""

    def graph(self, S: Array, K: Array, W: Array) -> Array: ...

    def links(self, S: Array, A: Array, W: Array) -> Array: ...

    def cross_covariance(self, S: Array, B: Array) -> Array: ...


class Bsum:
    def __init__(self, model: FactorisedModel, steps: Steps, start: Factors) -> None:
        self._model, self._steps = model, steps
        self.factors = start
        self.objective = model.objective(start)

    def step(self) -> float:
        model, steps, before = self._model, self._steps, self.objective
        self._take(S=steps.graph(self.factors.S, self.factors.K, reweighting(self.factors.S, model.delta)))
        if self.factors.B.size:
            self._take(
                B=steps.links(self.factors.S, self.factors.A, model.nu * reweighting(self.factors.B, model.delta))
            )
            self._take(A=steps.cross_covariance(self.factors.S, self.factors.B))
        return (before - self.objective) / model.C.size

    def _take(self, **block: Array) -> None:
        """An exact step cannot raise the objective, but a solver's rounding can. Such a step is not taken."""
        trial = replace(self.factors, **block)
        value = self._model.objective(trial)
        if value <= self.objective:
            self.factors, self.objective = trial, value
