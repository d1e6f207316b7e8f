import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from solvers import learn
from solvers.methods.regression.sign_constrained import signed_least_squares
from solvers.numerics import correlations
from solvers.pipeline import matrices
from solvers.simulate import Scenario, draw
from tests.support.signals import chain, chain_edges, edge_set, warning


def regression(signals, **fields):
    return learn(signals, method="regression", **fields)


def driven(n_nodes, count, seed=0):
    rng = np.random.default_rng(seed)
    drivers, loadings = rng.normal(size=(400, count)), rng.normal(size=(count, n_nodes))
    loadings *= rng.random(loadings.shape) < 0.5
    return chain(n_nodes, tie=0.6) + drivers @ loadings, drivers


@pytest.mark.parametrize("seed", range(5))
def test_signed_least_squares_agrees_with_cvxpy(seed):
    rng = np.random.default_rng(seed)
    design, target, free = rng.normal(size=(12, 7)), rng.normal(size=12), np.arange(7) < seed
    b = cp.Variable(7)
    cp.Problem(cp.Minimize(cp.sum_squares(design @ b - target)), [b[seed:] >= 0]).solve()
    found = signed_least_squares((design.T @ design)[None], (design.T @ target)[None], free[None])[0]
    assert found == pytest.approx(b.value, abs=1e-4)


@pytest.mark.parametrize(("n_nodes", "n_samples"), [(10, 5000), (40, 400), (200, 120)])
def test_the_density_comes_from_the_data(n_nodes, n_samples):
    result = regression(chain(n_nodes, n_samples))
    assert len(edge_set(result) ^ chain_edges(n_nodes)) <= n_nodes / 10
    assert (result.hidden.evidence, result.hidden.count) == ("none", 0)


def test_no_unit_or_sign_changes_an_edges_strength():
    units = np.logspace(-4, 4, 8) * [1, -1, 1, 1, -1, 1, 1, 1]
    for method in ("regression", "sparse_precision"):
        usual, scaled = (
            {(edge.source, edge.target): edge.strength for edge in learn(each, method=method).edges}
            for each in (chain(), chain() * units)
        )
        assert scaled == pytest.approx(usual, abs=1e-4)
        assert all(0 < strength <= 1 for strength in usual.values())


def test_a_hub_keeps_more_neighbours_than_it_has_candidates():
    signals = np.random.default_rng(0).normal(size=(500, 61))
    signals[:, 1:] += signals[:, :1]
    assert edge_set(regression(signals, params={"max_hidden": 0})) >= {("0", str(leaf)) for leaf in range(1, 61)}


@pytest.mark.parametrize("degree", [1, 6])
def test_a_stated_degree_sets_the_density(degree):
    assert len(regression(chain(30), params={"degree": degree}).edges) == 15 * degree


def test_a_copy_leaves_a_node_its_other_edges():
    signals = chain()
    assert edge_set(regression(np.c_[signals, signals[:, 3]])) >= chain_edges() | {("3", "8")}


@pytest.mark.parametrize("count", [1, 3])
def test_drivers_are_counted_taken_out_and_returned(count):
    signals, drivers = driven(60, count)
    signals[5] = np.nan
    result = regression(signals, hidden_signals=True)
    found = np.array(result.hidden.signals, dtype=float)
    assert (result.hidden.evidence, result.hidden.count, found.shape) == ("weak", count, (400, count))
    assert len(edge_set(result) ^ chain_edges(60)) <= 4
    assert np.linalg.matrix_rank(result.k) == count
    assert np.isnan(found[5]).all()
    ties = np.corrcoef(np.delete(np.c_[drivers, found], 5, axis=0).T)[:count, count:]
    assert np.abs(ties).max(axis=1).min() > 0.9


def test_eight_traits_each_get_their_own_items():
    rng = np.random.default_rng(0)
    items = np.repeat(rng.normal(size=(800, 8)), 6, axis=1) + rng.normal(size=(800, 48))
    result = learn(items, params={"effort": "low"})
    assert result.hidden.count == 8
    assert len({(int(link.node) // 6, link.hidden) for link in result.hidden.links}) == 8
    assert len(result.edges) <= 2


def test_known_and_forbidden_pairs_change_the_fit():
    result = regression(chain(), forbidden_edges=[("3", "4")], known_edges=[("0", "7")])
    assert result.gso[3, 4] == 0
    assert result.gso[0, 7] != 0
    assert ("0", "7") in edge_set(result)
    assert edge_set(result) & {("2", "4"), ("3", "5")}


def test_the_path_that_forms_no_matrix_gives_the_same_graph(monkeypatch):
    signals = driven(1100, 2)[0][:150]
    formed = regression(signals)
    monkeypatch.setattr(correlations, "MOST_NODES_FORMED", 0)
    monkeypatch.setattr(matrices, "MOST_NODES_DENSE", 1000)
    thin = regression(signals)
    assert sparse.issparse(thin.gso)
    assert np.allclose(thin.gso.toarray(), formed.gso, atol=1e-6)
    assert np.allclose(thin.k_factors.product(), formed.k, atol=1e-6)
    assert edge_set(thin) == edge_set(formed)
    assert "npz" in warning(thin, "matrices_left_out")
    assert thin.model_dump(mode="json")["gso"] is thin.k is None


def test_nodes_that_are_nearly_copies_do_not_break_the_search_for_drivers():
    case = draw(Scenario("polynomial", "geometric", samples=10_000, weighted=True), [0, 48])
    result = learn(covariance=case.covariance, n_samples=case.n_samples, method="regression")
    assert result.edges
    assert np.isfinite(result.k).all()
