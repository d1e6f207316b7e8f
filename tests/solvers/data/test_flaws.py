"""Each kind of flaw: `auto` mends it and says so, a released method only warns, and the option overrules both."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm, rankdata

from solvers import InputError, learn
from solvers.data.flaws.codes import find_codes
from solvers.data.flaws.shape import normal_scores
from tests.support.signals import chain, chain_edges, edge_set, warning

CASES = Path(__file__).parent / "cases"
QUICK = {"effort": "low"}


def learn_case(name):
    table = pd.read_csv(CASES / f"{name}.csv").select_dtypes("number")
    return learn(table.to_numpy(dtype=float), nodes=list(table))


@pytest.mark.parametrize(
    ("name", "code", "mention"),
    [
        ("sentinel_survey_99", "missing_codes", "99"),
        ("sentinel_scattered", "missing_codes", "-999"),
        ("one_spike", "outliers", "100"),
        ("skewed", "skewed", "'alder'"),
        ("two_batches", "batch_shift", "from sample 100"),
    ],
)
def test_a_flawed_file_gives_the_clean_files_graph(name, code, mention):
    flawed, clean = learn_case(name), learn_case(f"{name}.clean")
    assert edge_set(flawed) == edge_set(clean)
    assert len(clean.edges) == 7
    assert mention in warning(flawed, code)
    assert not warning(clean, code)
    assert clean.hidden.evidence == "none"


@pytest.mark.parametrize(
    ("name", "code", "most"), [("prices_unrelated", "trending", 1), ("counts_depth_unrelated", "driven_by_total", 2)]
)
def test_unrelated_nodes_stay_unrelated(name, code, most):
    result = learn_case(name)
    assert len(result.edges) <= most
    assert warning(result, code)


def test_dummy_columns_are_set_aside():
    result = learn_case("one_hot")
    assert edge_set(result) == {("alder", "birch"), ("birch", "cedar"), ("cedar", "elm"), ("elm", "fir")}
    assert "'ka', 'kb', 'kc'" in warning(result, "dependent_nodes")


def with_cells(signals, place, value):
    signals[place] = value
    return signals


def in_three_mixed_batches(signals):
    rng = np.random.default_rng(1)
    return signals + rng.normal(0, 4, size=(3, signals.shape[1]))[rng.integers(3, size=len(signals))]


FLAWS = {
    "two codes": (
        lambda x: with_cells(with_cells(x, (slice(0, None, 40), 2), 998), (slice(5, None, 50), 5), 999),
        "missing_codes",
        [],
    ),
    "zero for a dropout": (lambda x: with_cells(x + 1000, (slice(0, None, 30), 3), 0), "missing_codes", []),
    "spike": (lambda x: with_cells(x, (17, 3), 31.4), "outliers", "keep"),
    "skew": (lambda x: np.exp(1.5 * x), "transform", "none"),
    "slow": (lambda x: lfilter([1], [1, -0.8], x, axis=0), "time", "none"),
    "summed": (lambda x: x.cumsum(axis=0), "time", "none"),
    "batches": (in_three_mixed_batches, "batches", "keep"),
    "a total": (lambda x: np.c_[x, x.sum(axis=1)], "dependent", "keep"),
}
every_flaw = pytest.mark.parametrize(("flaw", "option", "off"), FLAWS.values(), ids=FLAWS)


def mentions(result, option):
    return [notice.message for notice in result.warnings if f"`preprocess.{option}`" in notice.message]


@every_flaw
def test_auto_mends_and_its_settings_repeat_that(flaw, option, off):
    signals = flaw(chain())
    result = learn(signals, params=QUICK)
    assert edge_set(result) == chain_edges()
    assert getattr(result.preprocess, option) != off
    assert "To overrule" in mentions(result, option)[0]
    again = learn(signals, method=result.method, params=result.params, preprocess=result.preprocess)
    assert np.array_equal(again.gso, result.gso)


@every_flaw
def test_the_option_overrules_auto(flaw, option, off):
    result = learn(flaw(chain()), params=QUICK, preprocess={option: off})
    assert getattr(result.preprocess, option) == off
    assert not mentions(result, option)


@every_flaw
def test_a_released_method_only_warns(flaw, option, off):
    signals = flaw(chain())
    result = learn(signals, method="correlation", params={"threshold": 0})
    assert np.allclose(result.gso + np.eye(len(result.gso)), np.corrcoef(signals.T))
    assert getattr(result.preprocess, option) == off
    assert "To mend it" in mentions(result, option)[0]


@pytest.mark.parametrize("seed", range(10))
def test_clean_signals_are_left_alone(seed):
    assert not learn(
        chain(6 + 3 * seed, 150 + 100 * seed, seed), method="gsm", preprocess={"scale": "per_node"}
    ).warnings


@pytest.mark.parametrize(
    "column",
    [
        np.arange(200) % 2 * 99,
        np.arange(200) % 100,
        np.where(np.arange(200) % 3, 0, np.arange(200)),
        np.r_[np.arange(199) % 8 + 1, 9],
    ],
    ids=["two values", "ages up to 99", "rain", "a scale up to 9"],
)
def test_true_values_are_not_taken_for_codes(column):
    assert find_codes(np.column_stack([column, column[::-1]]).astype(float)) == []


def test_shares_keep_their_graph():
    amounts = np.exp(0.5 * chain(16, 1000))
    result = learn(amounts / amounts.sum(axis=1, keepdims=True), params=QUICK)
    assert result.preprocess.transform == "clr"
    assert len(edge_set(result) ^ chain_edges(16)) <= 2


def test_a_table_that_is_half_gaps_gives_a_graph_and_a_warning():
    signals = np.where(np.random.default_rng(0).random((1500, 8)) < 0.4, np.nan, chain(8, 1500))
    signals[:750, 0] = signals[750:, 7] = np.nan
    result = learn(np.c_[signals, np.full(1500, np.nan)], params=QUICK)
    assert len(edge_set(result) ^ chain_edges()) <= 1
    assert warning(result, "many_missing")
    assert "'8'" in warning(result, "constant_nodes")


def test_a_node_that_mending_leaves_constant_has_no_edges():
    assert edge_set(learn(np.c_[chain().cumsum(axis=0), np.arange(400)], params=QUICK)) == chain_edges()


def test_normal_scores_share_tied_ranks_and_keep_gaps():
    values = np.random.default_rng(0).choice([1, 2, 2.5, 7, np.nan], size=(40, 3))
    ranks = rankdata(values, axis=0, nan_policy="omit") / ((~np.isnan(values)).sum(axis=0) + 1)
    assert np.allclose(normal_scores(values), norm.ppf(ranks), equal_nan=True)


@pytest.mark.parametrize(
    ("sent", "pointer"),
    [
        ({"signals": chain(), "preprocess": {"transform": "log"}}, "/preprocess/transform"),
        ({"covariance": np.eye(3), "preprocess": {"time": "difference"}}, "/preprocess/time"),
        ({"covariance": np.eye(3), "hidden_signals": True}, "/hidden_signals"),
    ],
)
def test_a_step_that_cannot_apply_is_refused(sent, pointer):
    with pytest.raises(InputError) as refusal:
        learn(**sent)
    assert refusal.value.pointer == pointer


@pytest.mark.parametrize(
    ("own_noise", "memory", "method", "missing"),
    [
        (0.05, 0.0, "regression", "drop_samples"),
        (3.0, 0.0, "regression", "pairwise"),
        (0.05, 0.9, "regression", "pairwise"),
        (0.05, 0.0, "glasso", "pairwise"),
    ],
)
def test_rows_with_gaps_go_only_where_pairs_would_blur_close_relations(own_noise, memory, method, missing):
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(1000, 1)) + own_noise * rng.normal(size=(1000, 8))
    signals = lfilter([1], [1, -memory], signals, axis=0)
    signals[rng.random(signals.shape) < 0.04] = np.nan
    assert learn(signals, method=method).preprocess.missing == missing
