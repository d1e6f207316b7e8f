import numpy as np
import pytest

from solvers import learn
from solvers.methods.probabilities import Probabilities
from solvers.simulate import Scenario, draw, draw_world, f_score, found_edges
from tests.support.signals import chain

PAIRS = np.array([[0, 1], [0, 2], [1, 2], [2, 3]])


def test_expected_f_is_twice_the_expected_hits_over_the_edges_given_and_expected():
    judged = Probabilities(PAIRS, np.array([0.9, 0.1, 0.6, 0.2]), missed=0.2, empty=0.05)
    assert judged.expected_f(np.array([[0, 1], [1, 2], [0, 3]])) == pytest.approx(2 * 1.5 / (3 + 2))
    assert judged.likeliest()[: judged.best_count(judged.likeliest())].tolist() == [[0, 1], [1, 2]]


def test_no_edges_are_best_where_there_likely_are_none():
    judged = Probabilities(PAIRS, np.full(4, 0.05), empty=0.8, unrelated=True)
    assert (judged.best_count(PAIRS), judged.expected_f(PAIRS[:0])) == (0, 0.8)


def test_the_expected_f_follows_the_f():
    worlds = [world for seed in range(40) if (world := draw_world(seed)).edges.any() and world.signals.size < 30_000]
    results = [learn(world.signals, method="trained") for world in worlds]
    pairs = [
        (r.quality.expected_f, f_score(w.edges, found_edges(r)))
        for r, w in zip(results, worlds, strict=True)
        if r.edges
    ]
    expected, got = np.array(pairs).T
    assert np.corrcoef(expected, got)[0, 1] > 0.7
    assert expected.mean() == pytest.approx(got.mean(), abs=0.08)


def test_a_certified_exact_model_is_sure():
    result = learn(covariance=draw(Scenario("markov"), 0).covariance)
    assert (result.quality.expected_f, result.quality.verdict, result.quality.reasons) == (1, "good", [])
    assert {edge.probability for edge in result.edges} == {1}


@pytest.mark.parametrize(
    ("request_", "advice"),
    [
        ({"signals": chain(30, 40, tie=0.5)}, "More rows"),
        ({"signals": np.where(np.random.default_rng(1).random((90, 20)) < 0.5, np.nan, chain(20, 90))}, "Fewer gaps"),
        ({"signals": chain(12, 120, tie=0.4) + np.repeat(4 * chain(12, 3, seed=1), 40, axis=0)}, "group column"),
        ({"covariance": np.cov(chain(30, 50).T)}, "`n_samples`"),
        ({"signals": chain(20), "edges": {"rule": "top", "value": 5}}, "not the likeliest edges"),
    ],
)
def test_the_reasons_say_what_would_help(request_, advice):
    assert advice in " ".join(learn(**request_, method="trained").quality.reasons)


def test_the_verdict_falls_with_the_data():
    signals = [chain(30, 2000), chain(30, 25, tie=0.45)]
    assert [learn(each, params={"degree": 2}).quality.verdict for each in signals] == ["good", "poor"]


def test_the_papers_methods_promise_nothing_untuned():
    result = learn(chain(), method="gsm")
    assert (result.quality, {edge.probability for edge in result.edges}) == (None, {None})
