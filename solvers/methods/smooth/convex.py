"""The smooth problems in CVXPY, as the paper states them: K and r are variables."""

import math

import cvxpy as cp
import numpy as np

from solvers.arrays import laplacian, squared_distances
from solvers.methods.smooth.model import SmoothModel
from solvers.numerics.convex import EdgeVariable, skew_entries, solve_program, value_of, within_ball
from solvers.numerics.loop import Solution


def solve_convex(model: SmoothModel) -> Solution:
    # Without this change of units the solvers lose their accuracy.
    n, unit = len(model.C), model.unit
    C = model.C * (unit / model.beta)
    edges = EdgeVariable(n, model.bounds.in_units_of(unit))
    surplus = cp.Variable(n, nonneg=True) if model.loose_diagonal else cp.Constant(np.zeros(n))
    variation = edges.per_pair(squared_distances(C)) @ edges.weights + C.diagonal() @ surplus
    cost = cp.sum_squares(edges.weights) / 2 - cp.sum(cp.log(edges.degrees + surplus))
    constraints = []
    K = cp.Variable((n, n))
    if model.has_k:
        variation = variation + 2 * cp.trace(K) + cp.Variable(nonneg=True)
        constraints.append(variation >= 0)
    if model.gamma_nuclear:
        cost += model.gamma_nuclear * cp.normNuc(K)
    if model.gamma_group:
        cost += model.gamma_group * cp.sum(cp.norm(K, 2, axis=0))
    if model.epsilon is not None:
        constraints.append(within_ball(skew_entries(C @ edges.laplacian + K), math.sqrt(model.epsilon) / model.beta))
    outcome = solve_program(
        cp.Problem(cp.Minimize(variation + cost), constraints),
        "leave `params` out, or set `preprocess.scale` to `global`",
        cone_side=2 * n if model.gamma_nuclear else 0,
    )
    L = laplacian(edges.solution()) + np.diag(np.maximum(value_of(surplus), 0.0))
    return Solution(unit * L, model.beta * value_of(K) if model.has_k else None, outcome)
