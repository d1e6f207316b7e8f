import numpy as np
import pytest

from solvers import learn
from solvers.simulate import Scenario, draw

OURS = ["auto", "whitened", "whitened_hidden", "sparse_precision", "laplacian_precision"]
RNG = np.random.default_rng(0)
SIGNALS = {model: draw(Scenario(model, nodes=14), 0).signals(1500) for model in ("polynomial", "markov", "smooth")} | {
    "noise": RNG.normal(size=(200, 13)),
    "walks": RNG.normal(size=(30, 13)).cumsum(axis=0).cumsum(axis=1),
}
FEW = SIGNALS["markov"][:, :7]
AWKWARD = {
    "two nodes": {"covariance": [[1, 0.6], [0.6, 1]]},
    "two copies": {"signals": FEW[:, [0, 0]]},
    "a copy": {"signals": np.c_[FEW, FEW[:, 0]]},
    "two samples": {"signals": FEW[:2]},
    "fewer samples than nodes": {"signals": FEW[:5]},
    "identity": {"covariance": np.eye(5)},
    "rank one": {"covariance": np.ones((4, 4))},
    "wild scales": {"signals": FEW * np.logspace(-6, 6, 7)},
    "a gap": {"signals": np.where(np.arange(FEW.size).reshape(FEW.shape) == 5, np.nan, FEW)},
}


def edge_set(result):
    return {frozenset((edge.source, edge.target)) for edge in result.edges}


@pytest.mark.parametrize("kind", SIGNALS)
def test_the_winner_gives_the_same_graph_when_asked_for_by_name(kind):
    first = learn(SIGNALS[kind])
    again = learn(
        SIGNALS[kind], method=first.method, engine=first.engine, params=first.params, preprocess=first.preprocess
    )
    assert first.method != "auto"
    assert np.array_equal(first.gso, again.gso)


@pytest.mark.parametrize("kind", SIGNALS)
def test_units_and_node_order_change_nothing(kind):
    signals, order = SIGNALS[kind], np.random.default_rng(1).permutation(13)
    usual = learn(signals)
    shuffled = learn(1e12 * signals[:, order], nodes=[str(node) for node in order])
    assert edge_set(learn(1e-12 * signals)) == edge_set(shuffled) == edge_set(usual)
    if usual.hidden.scores is not None:
        assert shuffled.hidden.scores == pytest.approx(np.array(usual.hidden.scores)[order], abs=1e-3)


@pytest.mark.parametrize("kind", ["markov", "noise", "walks"])
def test_the_callers_preprocessing_is_obeyed(kind):
    applied = learn(SIGNALS[kind], preprocess={"center": False, "scale": "none"}).preprocess
    assert (applied.center, applied.scale) == (False, "none")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", OURS)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_gives_a_graph_and_no_strong_claim(method, name):
    params = {"auto": {"max_hidden": 1}, "whitened": {"starts": 4}, "whitened_hidden": {"starts": 4}}.get(method)
    result = learn(**AWKWARD[name], method=method, params=params)
    assert result.gso == pytest.approx(result.gso.T)
    assert result.hidden.evidence != "strong"


def test_progress_moves_through_every_stage():
    reports = []
    learn(
        SIGNALS["polynomial"],
        params={"effort": "high"},
        progress=lambda fraction, stage: reports.append((fraction, stage)),
    )
    for stage in ("sparse_precision", "laplacian_precision", "whitened_hidden"):
        assert len({fraction for fraction, name in reports if name == stage}) > 3
