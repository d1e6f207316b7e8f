"""`lvgl` and `glasso` in CVXPY."""

import cvxpy as cp
import numpy as np

from solvers.arrays import symmetric
from solvers.methods.markov.lasso.model import LikelihoodModel
from solvers.numerics import prox
from solvers.numerics.convex import solve_program, value_of
from solvers.numerics.loop import Solution


def solve_convex(model: LikelihoodModel) -> Solution:
    n, units = len(model.C), model.units
    S, B = cp.Variable((n, n), symmetric=True), cp.Variable((n, n), PSD=True)
    precision: cp.Expression = S
    forbidden = np.isinf(model.prices)
    cost = cp.sum(cp.multiply(np.where(forbidden, 0.0, model.prices), cp.abs(S)))
    zeros = [S[np.nonzero(np.triu(forbidden))] == 0] if forbidden.any() else []
    if model.lambda_rank is not None:
        precision, cost = S - B, cost + (model.lambda_rank / units.diagonal()) @ cp.diag(B)
    misfit = cp.sum(cp.multiply(model.C / units, precision)) - cp.log_det(precision)
    outcome = solve_program(cp.Problem(cp.Minimize(misfit + cost), zeros), "raise `lambda_sparse`", cone_side=2 * n)
    low_rank = None if model.lambda_rank is None else prox.positive_part(symmetric(value_of(B))) / units
    return Solution(np.where(forbidden, 0.0, symmetric(value_of(S)) / units), low_rank, outcome)
