"""The trace of a hidden node that is too faint to be fitted."""

import numpy as np
import pytest

from solvers import learn
from solvers.methods.traces.cliques import find_cliques, weighed
from solvers.methods.traces.decision import MARKOV, Candidate, find_traces
from solvers.methods.traces.leftovers import Leftovers
from solvers.simulate import Scenario, auc, draw
from tests.support.signals import ring_with_a_hub

RING = np.roll(np.eye(16, dtype=bool), 1, axis=0) | np.roll(np.eye(16, dtype=bool), -1, axis=0)
NEIGHBOURS = [0, 3, 6, 9, 12]


def noise(seed):
    upper = np.triu(np.random.default_rng(seed).normal(size=RING.shape), 1)
    return upper + upper.T


def clique(nodes, signs=1):
    links = np.zeros(16)
    links[nodes] = signs
    return np.outer(links, links)


def leftovers(z, links=0.25 * RING):
    return Leftovers(z, (links == 0) & ~np.eye(16, dtype=bool), links, 2500)


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_clique_outranks_one_pair_that_is_larger(seed):
    chances = Candidate.of(leftovers(noise(seed) + 2.5 * clique(NEIGHBOURS) + 4.5 * clique([1, 8]))).chances
    assert sorted(np.argsort(-chances)[:5]) == NEIGHBOURS


def test_noise_is_seldom_taken_for_one():
    assert sum(find_traces(leftovers(noise(seed)), MARKOV, 1)[0].size > 0 for seed in range(20)) <= 2


def test_two_hidden_nodes_are_found_in_turn_with_the_signs_of_their_links():
    z = noise(0) + 4 * clique(NEIGHBOURS, [1, 1, -1, 1, -1]) + 3.5 * clique([1, 4, 8, 11, 14])
    signs = np.where(np.add.outer(*[np.arange(16)] * 2) % 3, 1, -1)
    links, scores = find_traces(leftovers(z, 0.25 * RING * signs), MARKOV, 3)
    assert [np.flatnonzero(column).tolist() for column in links.T] == [NEIGHBOURS, [1, 4, 8, 11, 14]]
    assert np.sign(links[NEIGHBOURS, 0]).tolist() == [1, 1, -1, 1, -1]
    assert np.array_equal(scores > 0.5, links.any(axis=1))


def test_what_a_noisy_sensor_leaves_among_its_neighbours_counts_for_little():
    links = 0.25 * RING
    links[14, NEIGHBOURS] = links[NEIGHBOURS, 14] = 0.25
    left = leftovers(noise(0) + 2.5 * clique([*NEIGHBOURS, 13, 15]), links)
    rough = find_cliques(left)
    assert weighed(left, rough).total_log_odds < rough.total_log_odds / 3


def test_the_order_of_the_nodes_does_not_matter():
    z, order = noise(0) + 1.5 * clique(NEIGHBOURS), np.random.default_rng(0).permutation(16)
    moved = np.ix_(order, order)
    chances = Candidate.of(leftovers(z[moved], 0.25 * RING[moved])).chances
    assert chances == pytest.approx(Candidate.of(leftovers(z)).chances[order])


@pytest.mark.parametrize("method", ["regression", "sparse_precision"])
def test_a_faint_hub_is_weak_evidence_and_its_neighbours_come_first(method):
    hidden = learn(ring_with_a_hub(n_samples=2000, link=0.19)[:, :16], method=method).hidden
    assert hidden.evidence == "weak"
    assert sorted(np.argsort(hidden.scores)[-5:]) == NEIGHBOURS
    bare = learn(ring_with_a_hub(n_samples=2000, link=0.0)[:, :16], method=method).hidden
    assert bare.evidence == "none"
    assert 0 < max(bare.scores) <= 0.5


def test_a_lagged_trace_marks_the_leaders_of_a_hidden_node_and_its_followers():
    step = 0.3 * np.roll(np.eye(17), 1, axis=1)
    step[16], step[:, 16] = 0.0, 0.0
    step[[0, 6], 16] = step[16, [3, 9, 12]] = 0.3
    series = np.random.default_rng(0).normal(size=(3000, 17))
    for row in range(1, len(series)):
        series[row] += series[row - 1] @ step
    hidden = learn(series[:, :16], method="lagged").hidden
    assert (hidden.evidence, hidden.count) == ("weak", 1)
    assert sorted(np.argsort(hidden.scores)[-5:]) == NEIGHBOURS


@pytest.mark.parametrize("seed", range(3))
def test_a_laplacians_own_ranking_stands(seed):
    case = draw(Scenario("smooth", "geometric", samples=2000), seed)
    hidden = learn(covariance=case.covariance, n_samples=case.n_samples, method="laplacian_precision").hidden
    assert hidden.evidence == "weak"
    assert auc(case.touches_hidden, np.array(hidden.scores)) > 0.9
