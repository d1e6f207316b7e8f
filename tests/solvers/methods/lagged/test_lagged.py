import cvxpy as cp
import numpy as np
import pytest

from solvers import InputError, learn
from solvers.contract.progress import Progress
from solvers.methods.constraints import UNCONSTRAINED
from solvers.methods.lagged.links import Windows, fit_links
from tests.support.signals import chain, chain_edges, edge_set

QUICK = {"effort": "low"}


def relay(delays, n_samples=1500, seed=0):
    """Each node follows the one before it, after its own delay."""
    signals = np.random.default_rng(seed).normal(size=(n_samples, len(delays) + 1))
    for node, delay in enumerate(delays, 1):
        signals[delay:, node] += 0.6 * signals[:-delay, node - 1]
    return signals


def with_gaps(signals):
    return np.where(np.random.default_rng(1).random(signals.shape) < 0.03, np.nan, signals)


@pytest.mark.parametrize("change", [np.asarray, with_gaps, lambda x: x.cumsum(axis=0)], ids=["clean", "gaps", "summed"])
@pytest.mark.parametrize("method", ["auto", "lagged"])
def test_finds_links_over_several_steps_and_who_leads(change, method):
    result = learn(change(relay([1, 1, 3, 1, 2, 1, 1])), method=method)
    assert edge_set(result) == chain_edges()
    assert all(edge.leader == edge.source for edge in result.edges)
    assert [edge.lag for edge in sorted(result.edges, key=lambda edge: edge.source)] == [1, 1, 3, 1, 2, 1, 1]
    # A value that is carried over a gap leaves a faint trace, much as a hidden node does.
    assert result.hidden.evidence in (("none", "weak") if change is with_gaps else ("none",))


def test_a_shared_shock_is_a_hidden_node_and_no_edge():
    shock = np.random.default_rng(1).normal(size=(2000, 20)) + 1.5 * (
        z := np.random.default_rng(2).normal(size=(2000, 1))
    )
    for time in range(1, len(shock)):
        shock[time, 1:] += 0.5 * shock[time - 1, :-1]
    result = learn(shock, hidden_signals=True, params=QUICK)
    assert edge_set(result) == chain_edges(20)
    assert (result.hidden.evidence, result.hidden.count) == ("weak", 1)
    assert np.corrcoef(np.array(result.hidden.signals, dtype=float)[10:, 0], z[10:, 0])[0, 1] > 0.9


def test_nodes_that_drive_each_other_have_no_leader():
    signals = np.random.default_rng(0).normal(size=(2000, 3))
    for time in range(1, len(signals)):
        signals[time, :2] += 0.5 * signals[time - 1, 1::-1]
    assert [(edge.source, edge.target, edge.leader) for edge in learn(signals, method="lagged").edges] == [
        ("0", "1", None)
    ]


@pytest.mark.parametrize("order", ["shuffled", "sorted"])
def test_rows_that_are_no_series_come_to_no_harm(order):
    signals = chain(10, 600)
    result = learn(signals[np.argsort(signals[:, 0])] if order == "sorted" else signals, params=QUICK)
    assert edge_set(result) == chain_edges(10)
    assert all(edge.leader is None for edge in result.edges)


def test_the_coefficients_are_least_squares_on_the_chosen_links():
    windows = Windows(relay([1, 2, 1], 300), 2)
    links = fit_links(windows, UNCONSTRAINED, Progress())
    used = (links.chosen | np.eye(4, dtype=bool)).reshape(8, 4)
    A = cp.Variable((8, 4))
    cp.Problem(cp.Minimize(cp.sum_squares(windows.past @ cp.multiply(used, A) - windows.now))).solve()
    assert links.residuals == pytest.approx(windows.now - windows.past @ (used * A.value), abs=1e-4)


def test_a_forbidden_link_gives_way_to_the_path_around_it():
    result = learn(relay([1, 1, 1]), method="lagged", forbidden_edges=[("1", "2")])
    assert result.gso[1, 2] == 0
    assert abs(result.gso[0, 2]) > 0.2


@pytest.mark.parametrize(
    ("sent", "code"), [({"covariance": np.eye(3)}, "needs_signals"), ({"signals": chain(3, 15)}, "too_few_samples")]
)
def test_what_is_no_series_is_refused(sent, code):
    with pytest.raises(InputError) as refusal:
        learn(**sent, method="lagged")
    assert refusal.value.code == code
