import cvxpy as cp
import numpy as np
import pytest

from solvers import learn
from solvers.arrays import laplacian
from solvers.simulate import Scenario, auc, draw, f_score, found_edges


def fit(covariance, n_samples=None, **params):
    return learn(covariance=covariance, n_samples=n_samples, method="laplacian_precision", params=params)


@pytest.mark.parametrize("samples", [6, 40, 2000])
def test_agrees_with_cvxpy(samples):
    case = draw(Scenario("smooth", nodes=9, samples=samples, weighted=True), samples)
    C, n = case.covariance / case.covariance.diagonal().mean(), 8
    weights = cp.Variable((n, n), symmetric=True)
    L = cp.diag(cp.sum(weights, axis=1)) - weights
    cost = cp.trace(C @ L) - cp.log_det(L + 1 / n)
    best = cp.Problem(cp.Minimize(cost), [weights >= 0, cp.diag(weights) == 0]).solve(solver=cp.CLARABEL)

    native = fit(case.covariance, samples, shrinkage=0).gso

    assert np.vdot(C, native) - np.linalg.slogdet(native + 1 / n)[1] == pytest.approx(best, abs=1e-3)
    assert np.abs(native - L.value).max() < 0.01 * native.max()


def test_an_exact_covariance_gives_back_its_weights():
    case = draw(Scenario("smooth", hidden=0, weighted=True), 0)
    result = fit(case.covariance)
    assert result.gso / case.covariance.diagonal().mean() == pytest.approx(laplacian(case.adjacency), abs=1e-3)
    assert result.hidden.evidence == "none"


@pytest.mark.parametrize("seed", range(3))
def test_the_cut_takes_out_what_hidden_nodes_leave(seed):
    case = draw(Scenario("smooth", "geometric", hidden=2, hide="most_connected"), seed)
    result = fit(case.covariance)
    assert np.count_nonzero(result.gso < -1e-3) > case.edges.sum()
    assert f_score(case.edges, found_edges(result)) == 1
    assert result.k.any()
    assert auc(case.touches_hidden, np.array(result.hidden.scores)) > 0.9


def test_weak_edges_stay_when_weights_vary_widely():
    adjacency = draw(Scenario("smooth", nodes=30, hidden=0, degree=3), 1).adjacency
    upper = np.triu(adjacency * np.random.default_rng(0).lognormal(0, 0.8, adjacency.shape))
    result = fit(np.linalg.pinv(laplacian(upper + upper.T), hermitian=True))
    assert f_score(adjacency > 0, found_edges(result)) == 1


def test_shrinkage_helps_on_few_samples_and_is_echoed():
    case = draw(Scenario("smooth", "geometric", samples=60), 0)
    usual, plain = fit(case.covariance, 60), fit(case.covariance, 60, shrinkage=0)
    assert f_score(case.edges, found_edges(usual)) > f_score(case.edges, found_edges(plain)) + 0.05
    assert np.array_equal(fit(case.covariance, 60, **usual.params).gso, usual.gso)


def test_says_when_signals_are_not_smooth():
    case = draw(Scenario("markov", samples=2000), 0)
    assert "not_certified" in [warning.code for warning in fit(case.covariance, 2000).warnings]
