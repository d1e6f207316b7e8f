import numpy as np
import pytest

from solvers import learn
from solvers.arrays import laplacian
from solvers.simulate import Scenario, auc, draw, f_score, found_edges


def fit(case, method="whitened_hidden", **params):
    return learn(covariance=case.covariance, n_samples=case.n_samples, method=method, params=params)


def codes(result):
    return [warning.code for warning in result.warnings]


def neighbourhoods(links):
    return sorted(np.flatnonzero(column).tolist() for column in links.T)


def found_links(result):
    links = np.zeros((len(result.nodes), result.hidden.count))
    for link in result.hidden.links:
        links[int(link.node), link.hidden] = link.weight
    return links


@pytest.mark.parametrize("graph", ["erdos_renyi", "geometric", "scale_free", "small_world", "communities"])
def test_certifies_weighted_graphs_of_every_family(graph):
    case = draw(Scenario("polynomial", graph, samples=20_000, weighted=True), 0)
    result = fit(case)
    assert f_score(case.edges, found_edges(result)) == 1
    assert (result.hidden.evidence, result.hidden.count) == ("strong", 1)
    assert neighbourhoods(found_links(result)) == neighbourhoods(case.links)
    assert np.corrcoef(result.gso[case.edges], case.adjacency[case.edges])[0, 1] > 0.98
    assert 0.5 < result.diagnostics.residuals["misfit"] < 1.5


@pytest.mark.parametrize("hidden", [2, 3])
def test_counts_hidden_nodes_and_tells_their_links_apart(hidden):
    case = draw(Scenario("polynomial", hidden=hidden, hide="least_connected"), 1)
    result = fit(case)
    assert f_score(case.edges, found_edges(result)) == 1
    assert neighbourhoods(found_links(result)) == neighbourhoods(case.links)


def test_k_closes_the_commutator():
    case = draw(Scenario("polynomial", weighted=True), 0)
    result = fit(case)
    C, S, K = case.covariance / case.covariance.diagonal().mean(), result.gso, result.k
    assert np.linalg.norm(C @ S + K - S @ C - K.T) < 1e-4 * np.linalg.norm(C @ S - S @ C)


@pytest.mark.parametrize("seed", range(4))
def test_invents_no_hidden_node_even_when_told_of_one(seed):
    case = draw(Scenario("polynomial", hidden=0, samples=2000), seed)
    result = fit(case, n_hidden=1)
    assert f_score(case.edges, found_edges(result)) == 1
    assert (result.hidden.evidence, result.hidden.count) == ("none", 0)


def test_is_not_certified_with_too_few_hidden_nodes_or_an_unknown_sample_count():
    case = draw(Scenario("polynomial", samples=10_000, hide="most_connected"), 0)
    blind = fit(case, max_hidden=0, starts=3)
    unsure = learn(covariance=case.covariance, method="whitened_hidden")
    assert "not_certified" in codes(blind)
    assert blind.hidden.count is None
    assert "not_certified" in codes(unsure)
    assert unsure.hidden.evidence == "weak"
    assert f_score(case.edges, found_edges(unsure)) == 1


def test_learns_the_laplacian_of_heat_diffusion():
    case = draw(Scenario("smooth", hidden=1), 0)
    values, vectors = np.linalg.eigh(laplacian(case.full_adjacency))
    result = learn(covariance=((vectors * np.exp(-values / 2)) @ vectors.T)[:19, :19], method="whitened_hidden")
    assert result.gso_type == "laplacian"
    assert result.gso == pytest.approx(laplacian(case.full_adjacency)[:19, :19], abs=1e-3)


def test_white_noise_on_the_sensors_changes_nothing():
    case = draw(Scenario("polynomial", noise=0.001), 0)
    assert f_score(case.edges, found_edges(fit(case))) == 1


def test_message_passing_alone_reaches_120_nodes():
    case = draw(Scenario("polynomial", nodes=121, samples=200_000), 0)
    result = fit(case, "whitened", n_hidden=1, gso="adjacency", starts=2)
    assert f_score(case.edges, found_edges(result)) > 0.99
    assert result.hidden.evidence == "weak"


def test_message_passing_alone_finds_the_links():
    case = draw(Scenario("polynomial", samples=20_000), 0)
    result = fit(case, "whitened")
    assert f_score(case.edges, found_edges(result)) == 1
    assert auc(case.touches_hidden, np.array(result.hidden.scores)) > 0.95
