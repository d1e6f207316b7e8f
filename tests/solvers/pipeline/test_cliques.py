"""The neighbours of a hidden node that is too faint to be fitted."""

import numpy as np
import pytest

from solvers import learn
from solvers.pipeline.cliques import clique_probabilities
from solvers.simulate import Scenario, auc, draw
from tests.support.signals import ring_with_a_hub

RING = np.roll(np.eye(16, dtype=bool), 1, axis=0) | np.roll(np.eye(16, dtype=bool), -1, axis=0)
NEIGHBOURS = [0, 3, 6, 9, 12]


def partials(seed, lift=0.0):
    noise = np.triu(np.random.default_rng(seed).normal(size=RING.shape), 1)
    z = noise + noise.T + 15 * RING
    z[np.ix_(NEIGHBOURS, NEIGHBOURS)] += lift
    return z


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_clique_outranks_one_pair_that_is_larger(seed):
    z = partials(seed, lift=2.5)
    z[1, 8] = z[8, 1] = 4.5
    assert sorted(np.argsort(-clique_probabilities(z, RING))[:5]) == NEIGHBOURS


def test_noise_makes_no_node_likely():
    assert np.mean([clique_probabilities(partials(seed), RING).max() for seed in range(10)]) < 0.15


def test_the_order_of_the_nodes_does_not_matter():
    z, order = partials(0, lift=1.5), np.random.default_rng(0).permutation(16)
    moved = np.ix_(order, order)
    assert clique_probabilities(z[moved], RING[moved]) == pytest.approx(clique_probabilities(z, RING)[order])


def test_auto_ranks_the_neighbours_while_it_claims_nothing():
    hidden = learn(ring_with_a_hub(n_samples=4000, link=0.125)[:, :16], params={"effort": "low"}).hidden
    assert hidden.evidence == "none"
    assert len(set(np.argsort(hidden.scores)[-5:]) & set(NEIGHBOURS)) >= 4
    assert max(hidden.scores) <= 0.5


@pytest.mark.parametrize("seed", range(3))
def test_a_laplacians_own_ranking_stands(seed):
    case = draw(Scenario("smooth", "geometric", samples=2000), seed)
    hidden = learn(covariance=case.covariance, n_samples=case.n_samples).hidden
    assert hidden.evidence == "weak"
    assert auc(case.touches_hidden, np.array(hidden.scores)) > 0.9
