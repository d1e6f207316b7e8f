import numpy as np
import pytest
from scipy.signal import lfilter

from solvers import learn
from solvers.simulate import Scenario, draw, draw_world, f_score, found_edges
from tests.support.signals import chain, chain_edges, edge_set

UNRELATED = {
    "plain": lambda rng: rng.normal(size=(300, 20)) * rng.lognormal(size=20) + 100,
    "wide": lambda rng: rng.normal(size=(80, 120)),
    "wide and bursty": lambda rng: rng.normal(size=(80, 120)) * rng.lognormal(0, 0.4, (80, 1)),
    "wide and rare": lambda rng: 1.0 * (rng.random((80, 120)) < 0.08),
    "heavy tails": lambda rng: rng.standard_t(2, (300, 20)),
    "slow": lambda rng: lfilter([1], [1, -0.9], rng.normal(size=(600, 20)), axis=0),
    "walks": lambda rng: rng.normal(size=(500, 12)).cumsum(axis=0),
    "rare events": lambda rng: 1.0 * (rng.random((600, 20)) < 0.04),
    "gaps": lambda rng: np.where(rng.random((400, 12)) < 0.6, np.nan, rng.normal(size=(400, 12))),
}
SENT_AS = {
    "signals": lambda x: {"signals": x},
    "covariance": lambda x: {"covariance": np.cov(x.T), "n_samples": len(x)},
    "covariance of unknown size": lambda x: {"covariance": np.cov(x.T)},
    "gaps": lambda x: {"signals": np.where(np.random.default_rng(1).random(x.shape) < 0.3, np.nan, x)},
    "ratings": lambda x: {"signals": np.digitize(x, [-1.2, -0.4, 0.4, 1.2])},
    "skewed": lambda x: {"signals": np.exp(x)},
}


def trained(signals=None, **fields):
    return learn(signals, method="trained", **fields)


def probabilities(result):
    return {frozenset((edge.source, edge.target)): edge.probability for edge in result.edges}


@pytest.mark.parametrize("form", SENT_AS)
def test_finds_a_chain_in_any_form(form):
    result = trained(**SENT_AS[form](chain(12, 1000)))
    assert edge_set(result) == chain_edges(12)
    assert all(edge.weight > 0 and edge.leader is None and edge.lag is None for edge in result.edges)


@pytest.mark.parametrize("signals", [1.0 * (chain(12, 1000) > 0), chain(80, 50, tie=0.85)], ids=["binary", "few rows"])
def test_finds_most_of_a_chain_in_poor_data(signals):
    found, true = edge_set(trained(signals)), chain_edges(signals.shape[1])
    assert 2 * len(found & true) / (len(found) + len(true)) > 0.85


@pytest.mark.parametrize("kind", UNRELATED)
def test_unrelated_columns_give_no_edges(kind):
    results = [trained(UNRELATED[kind](np.random.default_rng(seed))) for seed in range(5)]
    assert sum(not result.edges for result in results) >= 4


@pytest.mark.parametrize("seed", range(3))
def test_one_real_link_stands_out_of_noise(seed):
    signals = np.random.default_rng(seed).normal(size=(300, 30))
    signals[:, 7] += signals[:, 3]
    found = probabilities(trained(signals))
    assert [pair for pair, probability in found.items() if probability > 0.5] == [{"3", "7"}]


def test_weighs_same_row_lagged_and_bent_links_together():
    signals = np.random.default_rng(0).normal(size=(2000, 10))
    for node, lag in enumerate([0, 2, 0, 0, 1, 0, 3, 0], 1):
        signals[:, node] += 0.7 * np.roll(signals[:, node - 1], lag)
    signals[:, 9] += (signals[:, 8] / signals[:, 8].std()) ** 2
    result = trained(signals)
    likeliest = sorted(result.edges, key=lambda edge: -edge.probability)[:9]
    assert {(edge.source, edge.target) for edge in likeliest} == chain_edges(10)
    assert {edge.leader: edge.lag for edge in likeliest if edge.leader} == {"1": 2, "4": 1, "6": 3}


def test_a_shared_driver_makes_no_edges():
    rng = np.random.default_rng(0)
    result = trained(
        chain(24, 1500) + np.outer(rng.normal(size=1500), rng.uniform(0.7, 1.5, 24) * rng.choice([-1, 1], 24))
    )
    assert (edge_set(result), result.hidden.count) == (chain_edges(24), 1)


@pytest.mark.parametrize("seed", range(12))
def test_any_world_gives_a_whole_result_whatever_its_units(seed):
    signals = draw_world(seed).signals[:600, :30]
    result, units = trained(signals), 10 ** np.random.default_rng(seed).uniform(-3, 3, signals.shape[1])
    assert np.array_equal(result.gso != 0, found_edges(result))
    assert np.array_equal(result.gso, result.gso.T)
    assert all(0 < edge.probability <= 1 for edge in result.edges)
    assert min((edge.probability for edge in result.edges), default=1) >= max(
        (edge.probability for edge in result.runners_up), default=0
    )
    assert probabilities(trained(signals * units)) == pytest.approx(probabilities(result), abs=0.02)


def test_the_order_of_independent_rows_and_of_nodes_changes_nothing():
    signals, rng = chain(15, 200, tie=0.4), np.random.default_rng(0)
    rows, nodes = rng.permutation(200), rng.permutation(15)
    shuffled = trained(signals[rows][:, nodes], nodes=[str(node) for node in nodes])
    assert probabilities(shuffled) == pytest.approx(probabilities(trained(signals)), abs=1e-3)


def test_weights_are_the_partial_correlations_given_the_edges():
    signals = chain(6, 20_000) * [1, 1, -1, 1, 1, 1]
    gso = trained(signals).gso

    def partial(*nodes):
        inverse = np.linalg.inv(np.corrcoef(signals[:, nodes].T))
        return -inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1])

    assert gso[2, 3] == pytest.approx((partial(2, 3, 1) + partial(3, 2, 4)) / 2, abs=0.01)
    assert gso[0, 1] == pytest.approx((partial(0, 1) + partial(1, 0, 2)) / 2, abs=0.01)


@pytest.mark.parametrize("degree", [1, 4, 16])
def test_degree_sets_the_number_of_edges(degree):
    assert len(trained(chain(40), params={"degree": degree}).edges) == 20 * degree


def test_a_known_edge_is_sure_and_a_forbidden_one_is_absent():
    result = trained(chain(40), known_edges=[("0", "39")], forbidden_edges=[("4", "5")])
    assert probabilities(result)[frozenset(("0", "39"))] == 1
    assert ("4", "5") not in {(edge.source, edge.target) for edge in result.edges + result.runners_up}
    assert edge_set(result) >= chain_edges(40) - {("4", "5")}


def test_a_hub_may_have_thousands_of_known_edges():
    known = {("0", str(node)) for node in range(1, 1200)}
    assert edge_set(trained(chain(1300, 60), known_edges=known)) >= known


def test_sees_a_chain_through_many_drivers():
    rng = np.random.default_rng(0)
    loadings = rng.normal(0, 0.7, (5, 100)) * (rng.random((5, 100)) < 0.4)
    found = edge_set(trained(chain(100, 400) + rng.normal(size=(400, 5)) @ loadings))
    assert 2 * len(found & chain_edges(100)) / (len(found) + 99) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_links_that_act_both_ways_across_rows_are_not_taken_for_causes(seed):
    links = draw(Scenario("markov", hidden=0), seed).edges
    step, signals = 0.9 * links / np.linalg.eigvalsh(links)[-1], np.random.default_rng(seed).normal(size=(3000, 20))
    for row in range(1, len(signals)):
        signals[row] += step @ signals[row - 1]
    assert f_score(links, found_edges(trained(signals))) > 0.8
