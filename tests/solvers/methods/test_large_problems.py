"""The algorithms that take over on large problems, run on small ones against CVXPY."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import learn
from solvers.contract.progress import Progress
from solvers.methods.constraints import Constraints
from solvers.methods.markov.lasso import native
from solvers.methods.markov.lasso.ascent import solve_by_ascent
from solvers.methods.markov.lasso.columns import solve_by_columns
from solvers.methods.markov.lasso.convex import solve_convex
from solvers.methods.markov.lasso.model import LikelihoodModel
from solvers.methods.stationary.commutator import methods as stationary
from solvers.simulate import Scenario, draw


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize(("samples", "penalty"), [(8, 0.2), (100, 0.03)])
@pytest.mark.parametrize("solve", [solve_by_columns, solve_by_ascent])
def test_the_dual_algorithms_reach_the_lassos_optimum(solve, samples, penalty, constrained):
    C = draw(Scenario("markov", nodes=13, samples=samples), samples).covariance
    model = LikelihoodModel(C / C.diagonal().mean(), penalty, None)
    if constrained:
        model = replace(model, constraints=Constraints(np.array([[0, 1], [2, 7]]), np.array([[0, 2], [3, 4], [3, 9]])))
    found, oracle = solve(model, Progress()).gso, solve_convex(model).gso
    assert model.objective(found, None) == pytest.approx(model.objective(oracle, None), rel=1e-3)
    assert np.linalg.norm(found - oracle) < 0.01 * np.linalg.norm(oracle)
    assert np.array_equal(found, found.T)
    assert not found[tuple(model.constraints.forbidden.T)].any()


@pytest.mark.parametrize("penalty", [1e-4, 0.01, 0.2, 1e100])
def test_glasso_gives_one_answer_whichever_algorithm_ends_it(monkeypatch, penalty):
    request = {"method": "glasso", "params": {"lambda_sparse": penalty}}
    covariance = draw(Scenario("markov", nodes=71, samples=60), 0).covariance
    usual = learn(covariance=covariance, **request)
    monkeypatch.setattr(native, "FEWEST_FOR_DUAL", 2)
    large = learn(covariance=covariance, **request)
    assert large.diagnostics.converged
    assert large.diagnostics.objective == pytest.approx(usual.diagnostics.objective, rel=1e-3)


@pytest.mark.parametrize(
    "params", [{}, {"gso": "laplacian", "eta": 30}, {"epsilon": 0.01}, {"eta": 1e60}], ids=lambda params: str(params)
)
def test_gst_in_single_precision_reaches_the_optimum_or_hands_over(monkeypatch, params):
    request = {"covariance": draw(Scenario("polynomial", nodes=11, samples=500), 0).covariance, "method": "gst"}
    request |= {"params": params | {"known_weight": 0.3}, "known_edges": [("0", "1")], "forbidden_edges": [("1", "2")]}

    oracle = learn(**request, engine="native" if params.get("eta") == 1e60 else "cvxpy")
    monkeypatch.setattr(stationary, "FEWEST_FOR_SINGLE_PRECISION", 2)
    single = learn(**request)
    assert single.diagnostics.objective == pytest.approx(oracle.diagnostics.objective, rel=1e-3)
    assert single.diagnostics.residuals["commutator"] <= 1e-4
    assert single.gso.dtype == np.float64
