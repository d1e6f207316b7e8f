"""Constraints for a model with non-negative weights: a lower bound on a known pair, and 0 on a forbidden one."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias, TypeVar

import numpy as np
from pydantic import Field

from solvers.arrays import NO_PAIRS, edge_weights
from solvers.contract.options import Engine, Params
from solvers.methods.edges import two_means
from solvers.methods.method import Estimate
from solvers.methods.problem import Problem
from solvers.numerics.bounds import UNBOUNDED, Bounds


class KnownWeightParams(Params):
    known_weight: float | None = Field(default=None, ge=1e-100, le=1e100)
    """The least weight of each of `known_edges`. Default: that of the median edge in a first fit without them."""


P = TypeVar("P", bound=KnownWeightParams)
Fit: TypeAlias = Callable[[Problem, P, Engine], Estimate]


def bounds_of(problem: Problem, known_weight: float | None) -> Bounds:
    if not problem.constraints:
        return UNBOUNDED
    known, forbidden = problem.constraints.masks(problem.n_nodes)
    return Bounds(np.where(known, known_weight or 0.0, 0.0), np.where(forbidden, 0.0, np.inf))


def finding_known_weight(fit: Fit[P]) -> Fit[P]:
    """Fills in `known_weight` where it is needed. The scale of the weights is only known once they have been fitted."""

    def fit_twice(problem: Problem, params: P, engine: Engine) -> Estimate:
        if params.known_weight is not None or not len(problem.constraints.known):
            return fit(problem, params, engine)
        unconstrained = replace(problem.during(0.0, 0.5), constraints=replace(problem.constraints, known=NO_PAIRS))
        first = fit(unconstrained, params, engine)
        weights = edge_weights(first.gso, first.gso_type)
        # A lower bound helps a stationary fit less, and a higher one draws a smooth fit's weight off true edges.
        typical = float(np.median(weights[weights >= two_means(weights)]))
        return fit(problem.during(0.5, 1.0), params.model_copy(update={"known_weight": typical}), engine)

    return fit_twice
