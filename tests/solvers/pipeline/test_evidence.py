"""`strong` is kept for hidden nodes that no flaw explains."""

import numpy as np
import pytest

from solvers import learn
from solvers.simulate import Scenario, draw, found_edges
from tests.support.signals import chain, ring_with_a_hub, traits, warning

QUICK = {"effort": "low"}


def test_a_true_hidden_node_is_strong_and_its_signal_is_returned():
    signals = ring_with_a_hub()
    hidden = learn(signals[:, :16], params=QUICK, hidden_signals=True).hidden
    assert (hidden.evidence, {link.node for link in hidden.links}) == ("strong", {"0", "3", "6", "9", "12"})
    assert abs(np.corrcoef(np.array(hidden.signals, dtype=float)[:, 0], signals[:, 16])[0, 1]) > 0.5


def test_one_that_acts_in_only_half_of_the_samples_is_not():
    signals = np.vstack([ring_with_a_hub(link=0.22), ring_with_a_hub(seed=1, link=0.0)])[:, :16]
    assert learn(covariance=np.cov(signals.T), n_samples=len(signals), params=QUICK).hidden.evidence == "strong"
    assert learn(signals, params=QUICK).hidden.evidence == "weak"


@pytest.mark.parametrize("link", [0.14, 0.16, 0.18])
def test_the_order_of_independent_rows_has_no_say(link):
    signals = ring_with_a_hub(link=link)[:, :16]
    orders = [signals, *(np.random.default_rng(seed).permutation(signals) for seed in range(2))]
    assert len({learn(each, method="sparse_precision").hidden.evidence for each in orders}) == 1


def test_it_is_not_said_where_more_causes_fit_as_well():
    signals = traits([5] * 4, n_samples=250, correlation=0.7).signals
    result = learn(signals, method="sparse_precision", params={"max_hidden": 1})
    assert (result.hidden.evidence, result.hidden.count) == ("weak", 1)
    assert warning(result, "max_hidden_reached")


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_sensor_is_not_strong_evidence(seed):
    case = draw(Scenario("markov", hidden=0), seed)
    signals, hub = case.signals(20_000), case.edges.sum(axis=1).argmax()
    signals[:, hub] += 0.5 * signals[:, hub].std() * np.random.default_rng(1).normal(size=len(signals))
    assert learn(signals, params=QUICK).hidden.evidence != "strong"


def test_a_drifting_sensor_among_filtered_signals_is_no_hidden_node():
    case = draw(Scenario("polynomial", hidden=0), 0)
    signals = case.signals(3000)
    signals[:, 4] += np.linspace(0, 3, len(signals)) * signals[:, 4].std()
    result = learn(signals, hidden_signals=True)
    assert "shared_share" in result.diagnostics.residuals
    assert (result.hidden.evidence, result.hidden.links) == ("none", [])
    assert np.array_equal(found_edges(result), case.edges)


@pytest.mark.parametrize("fault", [lambda values: 1.3 * values, lambda values: values[0]], ids=["gain", "stuck"])
def test_a_sensor_that_changes_for_a_while_takes_strong_away(fault):
    signals = ring_with_a_hub()[:, :16]
    signals[9000:11_000, 4] = fault(signals[9000:11_000, 4])
    assert learn(covariance=np.cov(signals.T), n_samples=len(signals), params=QUICK).hidden.evidence == "strong"
    assert learn(signals, params=QUICK).hidden.evidence == "weak"


def test_a_released_method_is_not_strong_beside_a_flaw_that_it_left():
    signals = ring_with_a_hub()[:, :16]
    assert learn(signals, method="sparse_precision").hidden.evidence == "strong"
    signals[7, 1] += 12
    assert learn(signals, method="sparse_precision").hidden.evidence == "weak"


@pytest.mark.parametrize("seed", range(5))
def test_a_clean_chain_has_a_k_and_no_hint(seed):
    result = learn(chain(8, 200, seed), params=QUICK)
    assert result.hidden.evidence == "none"
    assert len(result.hidden.scores) == len(result.k) == 8


def test_a_batch_is_a_hidden_node_whose_signal_is_the_batch():
    later = np.arange(400) >= 250
    hidden = learn(chain() + np.outer(later, [4, -3, 0, 3, 4, 0, -4, 3]), params=QUICK, hidden_signals=True).hidden
    assert (hidden.evidence, hidden.count) == ("weak", 1)
    assert np.array_equal(np.array(hidden.signals)[:, 0] > 0, later)
