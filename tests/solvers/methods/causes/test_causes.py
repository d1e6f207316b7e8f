"""Hidden causes are counted, placed and reported in full, by every method that reports them."""

import numpy as np
import pytest

from solvers import learn
from solvers.methods.hidden import cosines
from solvers.simulate import Scenario, draw
from solvers.simulate.causes import market
from tests.support.signals import chain, traits, warning

QUICK = {"effort": "low"}


def matched(hidden, truth):
    """The loadings, with their columns in the true order and of the true sign."""
    loadings = np.array(hidden.loadings)
    assert loadings.shape == truth.shape
    loadings = loadings[:, cosines(truth, loadings).argmax(axis=1)]
    return loadings * np.sign((loadings * truth).sum(axis=0))


@pytest.mark.parametrize("method", ["auto", "regression", "trained", "lagged"])
def test_correlated_causes_come_back_with_their_loadings(method):
    signals, truth = traits([4, 5, 6, 5], correlation=0.4)
    hidden = learn(signals, method=method).hidden
    assert (hidden.evidence, hidden.count, len(hidden.links)) == ("weak", 4, 20)
    assert matched(hidden, truth) == pytest.approx(truth, abs=0.12)
    assert np.abs(hidden.correlations) == pytest.approx(0.4 + 0.6 * np.eye(4), abs=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_the_loadings_reproduce_the_correlations_whatever_the_count_units_and_order(seed):
    rng = np.random.default_rng(seed)
    signals, truth = traits(rng.integers(4, 8, [1, 2, 3, 7, 12, 32][seed]), seed=seed)
    signals = rng.permutation(signals, axis=1) * 10 ** rng.uniform(-3, 3, len(truth))
    hidden = learn(signals, method="regression").hidden
    loadings = np.array(hidden.loadings)
    assert hidden.count == truth.shape[1]
    assert np.triu(loadings @ hidden.correlations @ loadings.T - np.corrcoef(signals.T), 1).std() < 0.02


def test_a_node_may_have_two_causes():
    signals = traits([6, 6, 6], n_samples=2000).signals
    both = signals[:, :2].sum(axis=1) + signals[:, 6:8].sum(axis=1) + np.random.default_rng(1).normal(size=2000)
    hidden = learn(np.c_[np.delete(signals, [0, 1, 6, 7], axis=1), both], method="regression").hidden
    assert (hidden.count, sum(link.node == "14" for link in hidden.links)) == (3, 2)


def test_a_market_does_not_hide_its_sectors():
    signals, truth = market(np.random.default_rng(0), 60, 1500)
    assert np.array_equal(np.abs(matched(learn(signals, params=QUICK).hidden, truth)).argmax(1), truth.argmax(1))


@pytest.mark.parametrize("seed", range(3))
def test_a_chain_and_a_sparse_precision_get_none(seed):
    for signals in (chain(30, 1000, seed, tie=0.9), draw(Scenario("markov", hidden=0), seed).signals(2000)):
        hidden = learn(signals, method="regression").hidden
        assert (hidden.loadings, hidden.correlations, hidden.links) == (None, None, [])


@pytest.mark.parametrize("method", ["auto", "regression", "lagged"])
def test_a_cap_that_stops_the_count_is_named(method):
    result = learn(traits([5] * 5).signals, method=method, params={"max_hidden": 2})
    assert result.hidden.count == 2
    assert "shows 5 hidden causes" in warning(result, "max_hidden_reached")


def test_with_no_causes_allowed_the_edges_join_the_nodes_of_each():
    result = learn(traits([4, 4, 4]).signals, method="regression", params={"max_hidden": 0})
    assert result.hidden.loadings is None
    assert sum(int(edge.source) // 4 == int(edge.target) // 4 for edge in result.edges) >= 16


def test_one_cause_that_an_exact_model_finds_has_loadings_too():
    signals, truth = traits([12], n_samples=3000)
    hidden = learn(signals, method="sparse_precision").hidden
    assert (hidden.evidence, hidden.correlations) == ("strong", [[pytest.approx(1)]])
    assert matched(hidden, truth) == pytest.approx(truth, abs=0.05)


def test_a_batch_is_a_further_cause():
    signals, later = traits([6, 6]).signals, np.arange(1000) >= 600
    signals += np.outer(later, np.tile([4, -3, 0, 3], 3))
    hidden = learn(signals, method="regression").hidden
    loadings = np.array(hidden.loadings)
    assert loadings[:, 2] == pytest.approx(np.corrcoef(later, signals.T)[0, 1:], abs=0.02)
    assert np.triu(loadings @ hidden.correlations @ loadings.T - np.corrcoef(signals.T), 1).std() < 0.02
