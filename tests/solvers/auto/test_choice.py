import numpy as np
import pytest
from scipy.signal import lfilter

from solvers import learn
from solvers.auto import exact_models
from solvers.simulate import Scenario, draw, f_score, found_edges

WINNERS = {"polynomial": "whitened_hidden", "markov": "sparse_precision", "smooth": "laplacian_precision"}


def statuses(result):
    return {candidate.method: candidate.status for candidate in result.diagnostics.candidates}


def field(n_nodes, n_samples):
    """Like weather: a smooth random field at scattered places, with a shared season. No model here fits it."""
    rng = np.random.default_rng(0)
    places = rng.random((n_nodes, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    weather = rng.normal(size=(n_samples, n_nodes)) @ np.linalg.cholesky(np.exp(-((distances / 0.4) ** 1.7))).T
    season = 2 * np.sin(np.linspace(0, 6, n_samples))[:, None]
    return (lfilter([1], [1, -0.9], weather, axis=0) + season) * rng.uniform(1, 5, n_nodes), distances


@pytest.mark.parametrize("model", WINNERS)
@pytest.mark.parametrize(("samples", "stated"), [(None, False), (10_000, True), (10_000, False)])
def test_finds_the_signal_model_and_its_graph(model, samples, stated):
    case = draw(Scenario(model, "small_world", samples=samples), 0)
    result = learn(covariance=case.covariance, n_samples=samples if stated else None)
    assert f_score(case.edges, found_edges(result)) == 1
    assert result.method == WINNERS[model] or (samples and not stated)
    assert [candidate.method for candidate in result.diagnostics.candidates if candidate.status == "won"] == [
        result.method
    ]


@pytest.mark.parametrize("model", WINNERS)
@pytest.mark.parametrize("seed", range(4))
def test_raises_no_false_alarm(model, seed):
    case = draw(Scenario(model, hidden=0, samples=2000, weighted=True), seed)
    assert learn(covariance=case.covariance, n_samples=2000).hidden.evidence != "strong"


@pytest.mark.parametrize("model", ["markov", "smooth"])
def test_a_certified_cheap_model_spares_the_dear_one(model):
    case = draw(Scenario(model, samples=5000), 0)
    assert statuses(learn(covariance=case.covariance, n_samples=5000))["whitened_hidden"] == "skipped"


@pytest.mark.parametrize("graph", ["geometric", "erdos_renyi"])
def test_few_smooth_samples_are_not_taken_for_a_precision(graph):
    cases = [draw(Scenario("smooth", graph, samples=100), seed) for seed in range(15)]
    assert {learn(covariance=case.covariance, n_samples=100).method for case in cases} == {"laplacian_precision"}


def test_trained_answers_where_no_exact_model_fits():
    signals, distances = field(25, 365)
    result = learn(signals, params={"effort": "low"})
    assert (result.method, result.preprocess.scale) == ("trained", "per_node")
    assert distances[found_edges(result)].mean() < 0.5 * distances.mean()
    assert all(candidate.reason for candidate in result.diagnostics.candidates)


@pytest.mark.parametrize("kind", ["plain", "slow", "heavy_tailed", "bursty", "covariance"])
@pytest.mark.parametrize("shape", [(300, 20), (80, 120)])
def test_independent_noise_gives_an_almost_empty_graph(kind, shape):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=shape)
    request = {
        "plain": {"signals": noise * rng.lognormal(size=shape[1]) + 100},
        "slow": {"signals": lfilter([1], [1, -0.7], noise, axis=0)},
        "heavy_tailed": {"signals": rng.standard_t(3, size=shape)},
        "bursty": {"signals": noise * rng.lognormal(0, 0.4, size=(shape[0], 1))},
        "covariance": {"covariance": np.cov(noise.T)},
    }[kind]
    result = learn(**request, params={"effort": "low"})
    assert len(result.edges) <= shape[1] / 20
    assert result.hidden.evidence == "none"


@pytest.mark.parametrize("degree", [2, 4])
def test_degree_sets_the_edges_that_data_leaves_open(degree):
    few = draw(Scenario("smooth", "geometric", nodes=21, samples=100), 0)
    for request in ({"signals": field(20, 40)[0]}, {"covariance": few.covariance, "n_samples": 100}):
        assert len(learn(**request, params={"degree": degree, "effort": "low"}).edges) == pytest.approx(
            10 * degree, abs=2
        )


def test_max_hidden_and_effort_steer_it():
    case = draw(Scenario("polynomial", nodes=14, hidden=2, hide="least_connected"), 0)
    assert learn(covariance=case.covariance).hidden.count == 2
    assert (learn(covariance=case.covariance, params={"max_hidden": 0}).hidden.count or 0) == 0
    assert statuses(learn(covariance=case.covariance, params={"effort": "low"}))["whitened_hidden"] == "skipped"


def test_a_large_graph_says_what_was_skipped():
    result = learn(field(600, 100)[0])
    skipped = [candidate for candidate in result.diagnostics.candidates if candidate.status == "skipped"]
    assert result.method == "trained"
    assert len(skipped) == 3
    assert all("at most" in candidate.reason for candidate in skipped)


def test_a_candidate_that_breaks_down_is_recorded(monkeypatch):
    def broken(*_):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(exact_models, "try_precision", broken)
    case = draw(Scenario("polynomial", samples=10_000), 0)
    result = learn(covariance=case.covariance, n_samples=10_000, params={"effort": "high"})
    assert statuses(result)["sparse_precision"] == "failed"
    assert f_score(case.edges, found_edges(result)) == 1


def test_a_stationary_model_with_clear_edges_wins_despite_heavy_tails_but_is_not_sure():
    case = draw(Scenario("polynomial", hidden=0), 0)
    result = learn(case.signals(3000) * np.random.default_rng(0).lognormal(0, 0.5, (3000, 1)))
    assert (result.method, f_score(case.edges, found_edges(result))) == ("whitened_hidden", 1)
    assert 0.7 < result.quality.expected_f < 0.99
