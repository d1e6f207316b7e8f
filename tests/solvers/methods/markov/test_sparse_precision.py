import cvxpy as cp
import numpy as np
import pytest

from solvers import learn
from solvers.simulate import Scenario, draw, f_score, found_edges


def fit(covariance, n_samples=None, **params):
    return learn(covariance=covariance, n_samples=n_samples, method="sparse_precision", params=params)


def signed_precision(graph, nodes, seed):
    adjacency = draw(Scenario("markov", graph, nodes, hidden=0), seed).adjacency
    upper = np.triu(adjacency * np.random.default_rng(seed).choice([-1, 1], adjacency.shape))
    return upper + upper.T + (1 - np.linalg.eigvalsh(upper + upper.T)[0]) * np.eye(nodes)


def test_is_the_maximum_likelihood_on_its_support_as_cvxpy_finds_it():
    case = draw(Scenario("markov", nodes=10, hidden=0, samples=3000, weighted=True), 0)
    C = case.covariance / case.covariance.diagonal().mean()
    native = fit(case.covariance, 3000, max_hidden=0).gso
    S = cp.Variable(C.shape, symmetric=True)
    best = cp.Problem(cp.Minimize(cp.trace(C @ S) - cp.log_det(S)), [S[native == 0] == 0]).solve(solver=cp.CLARABEL)
    assert np.array_equal(np.triu(native, 1) != 0, np.triu(case.edges))
    assert np.vdot(C, native) - np.linalg.slogdet(native)[1] == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("graph", ["erdos_renyi", "scale_free", "small_world", "communities"])
def test_recovers_weighted_graphs_from_samples(graph):
    case = draw(Scenario("markov", graph, nodes=30, hidden=0, samples=20_000, weighted=True), 1)
    result = fit(case.covariance, case.n_samples)
    assert f_score(case.edges, found_edges(result)) == 1
    assert not result.hidden.count
    assert not result.hidden.links


def test_finds_a_hub_and_its_links():
    case = draw(Scenario("markov", hide="most_connected"), 0)
    result = fit(case.covariance)
    assert f_score(case.edges, found_edges(result)) == 1
    assert (result.hidden.evidence, result.hidden.count) == ("strong", 1)
    assert {int(link.node) for link in result.hidden.links} == set(np.flatnonzero(case.touches_hidden))
    C = case.covariance / case.covariance.diagonal().mean()
    assert (result.gso - result.k) @ C == pytest.approx(np.eye(19), abs=1e-4)


def test_hidden_nodes_with_two_links_leave_only_weak_evidence():
    case = draw(Scenario("markov", hidden=4, hide="least_connected"), 0)
    result = fit(case.covariance)
    assert f_score(case.edges, found_edges(result)) == 1
    assert result.hidden.evidence == "weak"
    assert case.touches_hidden[np.array(result.hidden.scores) > 0.5].all()


def test_takes_out_a_factor_that_touches_every_node():
    S = signed_precision("erdos_renyi", 24, 0)
    b = np.random.default_rng(0).uniform(0.5, 1, 24)
    b *= np.sqrt(0.9 / (b @ np.linalg.solve(S, b)))
    result = fit(np.linalg.inv(S - np.outer(b, b)))
    assert f_score((S != 0) & ~np.eye(24, dtype=bool), found_edges(result)) == 1
    assert (result.hidden.evidence, len(result.hidden.links)) == ("strong", 24)


@pytest.mark.parametrize("seed", range(5))
def test_a_clique_of_equal_edges_is_no_hidden_node(seed):
    S = signed_precision("geometric", 20, seed)
    result = fit(np.linalg.inv(S))
    assert result.hidden.evidence == "none"
    assert len(result.edges) == np.count_nonzero(np.triu(S, 1))


def test_a_matrix_quieter_than_its_sample_count_is_judged_by_its_own_noise():
    case = draw(Scenario("markov", hidden=0, weighted=True), 0)
    result = fit(case.covariance, n_samples=150)
    assert f_score(case.edges, found_edges(result)) == 1
    assert result.diagnostics.residuals["effective_samples"] > 1000


def test_an_uncertified_fit_keeps_runners_up_under_the_cut():
    case = draw(Scenario("markov", hidden=0, samples=600), 0)
    usual = fit(case.covariance)
    more = learn(covariance=case.covariance, method="sparse_precision", edges={"rule": "top", "value": 60})
    assert len(usual.edges) < len(more.edges) == 60
    assert more.edges[: len(usual.edges)] == usual.edges
