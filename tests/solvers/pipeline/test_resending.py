"""A result's `method`, `params` and `preprocess`, sent back, give the same result."""

import numpy as np
import pytest

from solvers import learn
from solvers.simulate import Scenario, draw
from tests.support.signals import ring_with_a_hub


def with_batches(signals, rng):
    shifts = 5 * signals.std(axis=0) * rng.normal(size=(3, signals.shape[1]))
    return signals + shifts[np.arange(len(signals)) * 3 // len(signals)]


FLAWS = {
    "none": lambda signals, rng: signals,
    "batches": with_batches,
    "drivers and batches": lambda signals, rng: with_batches(
        signals + signals.std() * rng.normal(size=(len(signals), 2)) @ rng.normal(size=(2, signals.shape[1])), rng
    ),
    "skew and gaps": lambda signals, rng: np.where(
        rng.random(signals.shape) < 0.05, np.nan, np.exp(signals / signals.std(axis=0))
    ),
    "walks": lambda signals, rng: signals.cumsum(axis=0),
}


def assert_the_same_when_sent_back(signals):
    first = learn(signals, params={"effort": "low"}, hidden_signals=True)
    again = learn(signals, method=first.method, params=first.params, preprocess=first.preprocess, hidden_signals=True)
    compared = {"method", "params", "preprocess", "gso", "k", "edges", "threshold", "hidden"}
    # An exact model that is asked for by name gives no probabilities.
    fields = {"include": compared, "exclude": {"edges": {"__all__": {"probability"}}} if first.fitted else None}
    assert again.model_dump(mode="json", **fields) == first.model_dump(mode="json", **fields)
    return first


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("model", ["markov", "smooth"])
def test_any_winner_on_any_flaw(model, flaw):
    signals = draw(Scenario(model, nodes=14), 0).signals(600)
    assert_the_same_when_sent_back(FLAWS[flaw](signals, np.random.default_rng(0)))


def test_evidence_that_the_halves_did_not_confirm():
    signals = np.vstack([ring_with_a_hub(link=0.22), ring_with_a_hub(seed=1, link=0.0)])[:, :16]
    assert assert_the_same_when_sent_back(signals).hidden.evidence == "weak"


def test_a_baseline_reports_no_batches():
    signals = with_batches(draw(Scenario("markov", hidden=0), 0).signals(600), np.random.default_rng(0))
    assert not learn(signals, method="lvgl", preprocess={"batches": "center"}).hidden.links
    assert learn(signals, method="sparse_precision", preprocess={"batches": "center"}).hidden.count == 2
