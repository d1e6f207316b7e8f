import numpy as np
import pytest

from solvers import learn
from solvers.contract.options import Options, Preprocess, Request
from solvers.contract.progress import Progress
from solvers.data.reading import read_dataset
from solvers.methods.problem import Problem
from solvers.methods.stationary.whitened.drafting.drafts import Drafter
from solvers.methods.stationary.whitened.methods import try_hidden
from solvers.methods.stationary.whitened.params import LooseParams
from solvers.methods.stationary.whitened.refining.spectral import SpectralModel
from solvers.methods.stationary.whitened.sensors import Sensors, unscaled
from solvers.methods.stationary.whitened.starts.corrections import balancing_scales, factor_noise
from solvers.methods.stationary.whitened.starts.sketch import sketches
from solvers.simulate import Scenario, draw, f_score, found_edges

LOOSE = {"node_scales": True, "node_noise": True, "max_shared": 1}
FIGURES = {"scale_spread", "noise_spread", "shared_share"}
CASE = draw(Scenario("polynomial"), 7)
CLEAN = CASE.signals(5000) / np.sqrt(CASE.covariance.diagonal().mean())
RNG = np.random.default_rng(0)
SEASON = np.sin(np.arange(5000) / 40)
GAINS = RNG.uniform(0.8, 1.2, 19)
NOISE = RNG.normal(size=CLEAN.shape) * RNG.uniform(0.02, 0.1, 19)
SEASONAL = CLEAN + np.outer(SEASON, RNG.uniform(0.5, 1.5, 19))
FLAWED = {
    "clean": (CLEAN, set()),
    "gains": (CLEAN * GAINS, {"scale_spread"}),
    "standardised": (CLEAN / CLEAN.std(axis=0), {"scale_spread"}),
    "units": (CLEAN * 10 ** RNG.uniform(-4, 4, 19), {"scale_spread"}),
    "noise": (CLEAN + NOISE, {"noise_spread"}),
    "season": (SEASONAL, {"shared_share"}),
    "gains and noise": (CLEAN * GAINS + NOISE, {"scale_spread", "noise_spread"}),
}


def fit(signals, **more):
    return learn(signals, method="whitened_hidden", params=LOOSE, **more)


@pytest.mark.parametrize("flaw", FLAWED)
def test_finds_the_graph_with_just_the_freedoms_that_it_needs(flaw):
    signals, needed = FLAWED[flaw]
    result = fit(signals)
    assert f_score(CASE.edges, found_edges(result)) == 1
    assert FIGURES & set(result.diagnostics.residuals) == needed
    assert {int(link.node) for link in result.hidden.links if not link.hidden} == set(
        np.flatnonzero(CASE.touches_hidden)
    )
    assert result.hidden.evidence == ("weak" if flaw == "season" else "strong")


def test_a_season_is_a_hidden_driver_after_the_hidden_nodes():
    hidden = fit(SEASONAL, hidden_signals=True).hidden
    assert hidden.count == 2
    assert np.corrcoef(np.array(hidden.signals)[:, 1], SEASON)[0, 1] > 0.95


@pytest.mark.parametrize(
    ("model", "method", "params"),
    [
        ("polynomial", "whitened", {}),
        ("polynomial", "whitened_hidden", {}),
        ("polynomial", "whitened_hidden", {"node_scales": True}),
        ("markov", "sparse_precision", {}),
    ],
)
def test_the_hidden_signal_is_the_best_linear_guess(model, method, params):
    case = draw(Scenario(model, hide="most_connected"), 0)
    signals = case.signals(20_000)
    best = signals @ np.linalg.solve(case.covariance, case.full_covariance[:19, 19])
    result = learn(signals * (GAINS if params else 1), method=method, params=params, hidden_signals=True)
    assert abs(np.corrcoef(np.array(result.hidden.signals)[:, 0], best)[0, 1]) > 0.97


@pytest.mark.parametrize("seed", range(4))
def test_uneven_gains_are_not_taken_for_a_hidden_node(seed):
    case = draw(Scenario("polynomial", nodes=19, hidden=0), seed)
    result = fit(case.signals(5000) * GAINS)
    assert f_score(case.edges, found_edges(result)) == 1
    assert (result.hidden.evidence, result.hidden.count) == ("none", 0)


def test_the_freedoms_are_off_unless_asked_for():
    result = learn(CLEAN * GAINS, method="whitened_hidden", params={"starts": 2})
    assert not set(LOOSE) & set(result.params)
    assert not FIGURES & set(result.diagnostics.residuals)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "signals",
    [CLEAN[:, :2], CLEAN[:, [0, 0, 1, 2, 3]], CLEAN[:5, :7], NOISE[:, :6], np.outer(SEASON, GAINS[:5])],
    ids=["two nodes", "a copy", "few samples", "noise", "rank one"],
)
def test_awkward_data_gives_a_graph_and_no_strong_claim(signals):
    result = learn(signals, method="whitened_hidden", params=LOOSE | {"max_shared": 3, "starts": 10})
    assert np.isfinite(result.gso).all()
    assert result.hidden.evidence != "strong"


def test_the_gradient_in_the_sensors_matches_finite_differences(monkeypatch):
    monkeypatch.setattr(SpectralModel, "_rebalance", lambda self: None)
    rng, case = np.random.default_rng(0), draw(Scenario("markov", nodes=8, samples=500, weighted=True), 0)
    sensors = Sensors(rng.normal(size=7) / 5, rng.normal(size=7) - 2, rng.normal(size=14) / 3)
    model = SpectralModel.of(case.covariance, case.full_adjacency, False, sensors)
    active = np.flatnonzero(model.values)
    gradient, _ = model.quadratic(active)
    direction = 1e-6 * rng.normal(size=len(gradient))
    fall = model.moved(active, -direction).divergence - model.moved(active, direction).divergence
    assert fall / 2 == pytest.approx(gradient @ direction, rel=1e-4)


def test_balancing_leaves_the_same_covariance_in_any_units():
    C, other = np.cov(CLEAN.T), np.cov(FLAWED["units"][0].T)
    assert unscaled(C, balancing_scales(C)) == pytest.approx(unscaled(other, balancing_scales(other)), abs=1e-6)


def test_factor_analysis_finds_uneven_noise():
    rng = np.random.default_rng(0)
    loadings, noise = rng.normal(size=(20, 8)), rng.uniform(0.1, 1, 20)
    assert np.corrcoef(factor_noise(loadings @ loadings.T + np.diag(noise)), noise)[0, 1] > 0.85


def test_a_sketch_suits_a_graphs_eigenvectors_and_not_random_ones():
    rng = np.random.default_rng(0)
    best = sketches(np.linalg.eigh(CASE.covariance)[1], 3.6, rng)[0]
    assert np.corrcoef(best.guess.ravel(), CASE.adjacency.ravel())[0, 1] > 0.7
    assert best.misfit < 0.15 < sketches(np.linalg.qr(rng.normal(size=(19, 19)))[0], 3.6, rng)[0].misfit


@pytest.mark.parametrize(("flaw", "wins"), [("noise", True), ("field", False)])
def test_gives_up_at_once_only_where_it_cannot_win(flaw, wins, monkeypatch):
    rng = np.random.default_rng(0)
    places = rng.random((25, 2))
    field = (
        rng.normal(size=(2000, 25)) @ np.linalg.cholesky(np.exp(-np.linalg.norm(places[:, None] - places, axis=2))).T
    )
    signals = FLAWED[flaw][0] if wins else field
    rival = learn(signals, method="sparse_precision").diagnostics.objective
    drafts, draft = [], Drafter.draft
    monkeypatch.setattr(Drafter, "draft", lambda *args, **more: drafts.append(args) or draft(*args, **more))
    dataset = read_dataset(Request("signals", signals, Options()), "none")
    problem = Problem.of(dataset, Preprocess(), center=True, scale="global", seed=0, progress=Progress())
    trial = try_hidden(problem, LooseParams(**LOOSE), rival)
    if wins:
        assert np.array_equal(trial.estimate.gso, fit(signals).gso)
    else:
        assert (trial, len(drafts)) == (None, 2)
