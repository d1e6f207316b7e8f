"""One graph within groups of rows, whatever their means."""

import numpy as np
import pandas as pd
import pytest

from solvers import InputError, Request, learn, parse_options
from solvers.confidence.halves import Halves
from solvers.data.flaws.batches import find_batches
from solvers.data.reading import read_dataset
from solvers.simulate import rewiring
from tests.solvers.data.support import blanked, noise, notice, slow, solve
from tests.support.signals import chain, chain_edges, edge_set


def with_traits(signals, groups, size=3.0):
    """Each group's means come from two traits that all nodes share."""
    rng = np.random.default_rng(5)
    return signals + size * (rng.normal(size=(groups.max() + 1, 2)) @ rng.normal(size=(2, signals.shape[1])))[groups]


def dataset(signals, mending="robust", **options):
    return read_dataset(Request("signals", signals, parse_options(options)), mending)


GROUPS = {
    "pairs": np.arange(1200) // 2,
    "fours": np.arange(1200) // 4,
    "two": np.arange(1200) // 1000,
    "uneven": np.sqrt(np.arange(1200) + 4).astype(int) - 2,
    "interleaved": np.arange(1200) % 37,
}


@pytest.mark.parametrize("groups", GROUPS.values(), ids=GROUPS)
def test_differences_between_groups_are_neither_edges_nor_hidden_nodes_nor_flaws(groups):
    result = solve(with_traits(chain(8, 1200), groups), groups=groups)
    assert edge_set(result) == chain_edges()
    assert not result.hidden.count
    assert (result.n_samples, result.preprocess.time, result.preprocess.batches) == (1200, "none", "keep")


@pytest.mark.parametrize("method", ["correlation", "glasso", "gsm_lr"])
def test_a_named_method_sees_the_pooled_covariance_within_groups(method):
    groups = GROUPS["interleaved"]
    signals = with_traits(chain(8, 1200), groups)
    centred = signals - pd.DataFrame(signals).groupby(groups).transform("mean").to_numpy()
    pooled = learn(covariance=centred.T @ centred / (1200 - 36), n_samples=1200 - 36, method=method)
    result = learn(signals, groups=groups, method=method, params=pooled.params)
    np.testing.assert_allclose(result.gso, pooled.gso, atol=1e-4)


def test_idle_groups_do_not_change_the_graph_of_yes_or_no_answers():
    rng = np.random.default_rng(0)
    answers = 1.0 * (rewiring.sample(rewiring.rewired_precisions(8, 2, 2, rng), 700, rng) > 0)
    pooled, within = (edge_set(learn(answers, groups=groups)) for groups in (None, np.arange(1400) // 700))
    assert len(pooled ^ within) <= 2 < len(pooled)


def test_groups_may_begin_with_an_empty_row():
    result = solve(blanked(with_traits(chain(8, 1200), GROUPS["two"]), [0, 1000]), groups=GROUPS["two"])
    assert (edge_set(result), notice(result, "groups_unused")) == (chain_edges(), None)


def test_each_mean_costs_a_sample():
    pairs = dataset(noise(shape=(1200, 8)), groups=GROUPS["pairs"])
    assert (pairs.samples_used, pairs.lost_freedom, pairs.n_samples) == (1200, 599, 601)
    assert pairs.effective_samples == pytest.approx(600, rel=0.2)
    assert pairs.covariance.diagonal().mean() == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("time", ["difference", "prewhiten"])
def test_no_filter_reaches_into_another_group(time):
    groups, signals = np.arange(600) // 60, slow(noise())
    signals[60:500:60, 2] = np.nan
    options = {"groups": groups, "preprocess": {"time": time, "missing": "pairwise"}}
    forward = dataset(signals, "none", **options)
    backward = dataset(signals.reshape(10, 60, 8)[::-1].reshape(600, 8), "none", **options)
    np.testing.assert_allclose(forward.covariance, backward.covariance, atol=1e-10)
    assert not forward.rows.as_sent(1.0 * forward.follows)[::60].any()


def test_short_walks_in_groups_are_differenced():
    groups = np.arange(1200) // 30
    result = solve(with_traits(chain(8, 1200).reshape(40, 30, 8).cumsum(axis=1).reshape(-1, 8), groups), groups=groups)
    assert (result.preprocess.time, edge_set(result)) == ("difference", chain_edges())


@pytest.mark.parametrize(("trend", "step"), [(0, "keep"), (1, "runs")])
def test_what_all_groups_do_at_one_time_is_no_edge(trend, step):
    people, waves = np.divmod(np.arange(1200), 4)
    signals = with_traits(chain(8, 1200), people) + trend * noise(shape=(4, 8))[waves]
    result = solve(signals, 1.0 * waves, groups=people)
    assert (result.preprocess.batches, edge_set(result), result.hidden.count) == (step, chain_edges(), 0)
    assert solve(signals, 1.0 * waves, groups=people, preprocess=result.preprocess).edges == result.edges


def test_refits_deal_out_short_groups_whole_and_halve_long_ones():
    whole = dataset(noise(shape=(1200, 8)), groups=np.minimum(np.arange(1200) // 10, 60))
    halves = [~np.isnan(whole.rows.as_sent(Halves(whole, 0)[side].signals)[:, 0]) for side in (0, 1)]
    assert (halves[0] ^ halves[1]).all()
    assert set(halves[0][:600].reshape(60, 10).sum(axis=1)) == {0, 10}
    assert halves[0].mean() == pytest.approx(0.5, abs=0.05)
    assert 0 < halves[0][600:].mean() < 1


def test_rows_that_cannot_vary_within_a_group_are_named():
    labels = ["a"] * 200 + ["b"] * 197 + [None, "alone", float("nan")]
    result = solve(np.c_[chain(), np.arange(400) // 200], groups=labels)
    assert (result.n_samples, notice(result, "ungrouped_samples").rows) == (397, [397, 398, 399])
    assert notice(result, "constant_nodes").nodes == ["8"]


def test_one_group_is_no_group():
    result = solve(chain(), groups=["all"] * 400)
    assert notice(result, "groups_unused")
    assert result.edges == solve(chain()).edges


@pytest.mark.parametrize(
    ("sent", "code"),
    [
        ({"signals": chain(), "groups": ["a", "b"]}, "wrong_group_count"),
        ({"signals": chain(), "groups": range(400)}, "groups_too_small"),
        ({"signals": chain(), "groups": "site"}, "invalid_request"),
        ({"signals": chain(), "groups": [["a"]] * 400}, "invalid_request"),
        ({"covariance": np.eye(3), "groups": ["a", "a", "b"]}, "invalid_request"),
    ],
)
def test_bad_groups_are_refused(sent, code):
    with pytest.raises(InputError) as refusal:
        learn(**sent)
    assert (refusal.value.code, refusal.value.pointer[:7]) == (code, "/groups")


def test_a_label_that_explains_much_is_pointed_out():
    sites = np.arange(400) % 5
    labels = {"colour": list("rgb" * 134)[:400], "site": list(map(str, sites)), "name": list(map(str, range(400)))}
    result = solve(with_traits(chain(), sites, 0.7), label_columns=labels)
    (found,) = [each for each in result.warnings if each.code == "label_explains_data"]
    assert found.remedy.fields == {"group_by": ["site"]}


def test_short_walks_that_drift_apart_seldom_pass_for_batches():
    assert sum(find_batches(chain(12, 80, seed).cumsum(axis=0)).any() for seed in range(40)) <= 1


@pytest.mark.parametrize("length", [25, 300])
def test_runs_of_independent_rows_are_no_slow_series(length):
    signals = chain(8, 1500) + 1.5 * noise(shape=(60, 8))[np.arange(1500) // length]
    result = solve(signals)
    assert (result.preprocess.time, edge_set(result)) == ("none", chain_edges())
    assert length in notice(result, "batch_shift").rows
