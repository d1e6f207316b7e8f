"""Awkward and bad input, through `learn`."""

import json

import numpy as np
import pytest

from solvers import METHODS, InputError, learn
from solvers.simulate import Scenario, draw, found_edges
from tests.support.signals import warning

SIGNALS = draw(Scenario("markov", nodes=10, degree=3, weighted=True), 0).signals(400)
COVARIANCE = np.cov(SIGNALS.T, bias=True)
NAMES = list("abcdefghi")
every_method = pytest.mark.parametrize("method", METHODS)
every_method_of_a_covariance = pytest.mark.parametrize("method", [name for name in METHODS if name != "lagged"])


def changed(matrix, place, value):
    copy = matrix.copy()
    copy[place] = value
    return copy


@every_method
def test_units_do_not_matter(method):
    expected = found_edges(learn(SIGNALS, method=method))
    for factor in (1e-12, 1e12):
        assert np.array_equal(found_edges(learn(SIGNALS * factor, method=method)), expected)


@every_method
def test_the_order_of_nodes_does_not_matter(method):
    order = np.random.default_rng(1).permutation(9)
    expected = found_edges(learn(SIGNALS, method=method))[np.ix_(order, order)]
    assert np.array_equal(found_edges(learn(SIGNALS[:, order], method=method)), expected)


@every_method
def test_a_results_settings_give_it_again(method):
    fractions = []
    first = learn(SIGNALS, method=method, progress=lambda fraction, stage: fractions.append(fraction))
    sent = json.loads(first.model_dump_json(include={"method", "engine", "params", "preprocess"}))
    assert np.allclose(learn(SIGNALS, **sent).gso, first.gso, rtol=1e-9, atol=1e-12)
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


@every_method_of_a_covariance
@pytest.mark.parametrize("samples", [2, 5])
def test_fewer_samples_than_nodes(method, samples):
    assert f"rank is {samples - 1}" in warning(learn(SIGNALS[:samples], method=method), "rank_deficient")


@every_method
def test_constant_and_copied_nodes_are_named(method):
    signals = changed(changed(SIGNALS, (..., 2), 0.1), (..., 5), SIGNALS[:, 0])
    result = learn(signals, nodes=NAMES, method=method)
    assert "'c'" in warning(result, "constant_nodes")
    assert "'a' = 'f'" in warning(result, "duplicate_nodes")
    assert result.nodes == NAMES
    assert not result.gso[2].any()


@every_method_of_a_covariance
@pytest.mark.parametrize("covariance", [np.eye(2), np.eye(6), np.ones((4, 4)), [[2, 1], [1, 3]], np.eye(3) + 1])
def test_degenerate_covariances_give_a_finite_result(method, covariance):
    result = learn(covariance=covariance, method=method)
    assert np.isfinite(result.gso).all()
    assert warning(result, "unknown_sample_count")


@pytest.mark.parametrize("method", ["gsm_lr", "gsm_st_gl", "gst", "gst_rw_fact", "lvgl"])
@pytest.mark.parametrize("factor", [1e-24, 1e24])
def test_unscaled_data_of_any_size_gives_the_same_edges(method, factor):
    result = learn(covariance=COVARIANCE * factor, method=method, preprocess={"scale": "none"})
    assert np.array_equal(found_edges(result), found_edges(learn(covariance=COVARIANCE, method=method)))


@pytest.mark.parametrize("size", [1, 0.01])
def test_rounding_is_mended(size):
    singular = np.round(size * np.corrcoef(SIGNALS[:4].T), 4)
    singular[0, 1] += 1e-4
    result = learn(covariance=singular, method="glasso")
    assert warning(result, "symmetrised")
    assert warning(result, "made_semidefinite")


def test_uneven_variances_point_to_per_node_unless_it_was_applied():
    signals = SIGNALS * np.logspace(0, 4, 9)
    assert "per_node" in warning(learn(signals, method="gsm"), "uneven_variances")
    scaled = learn(signals, method="gsm", preprocess={"scale": "per_node"})
    assert not warning(scaled, "uneven_variances")
    assert np.allclose(scaled.gso, learn(covariance=np.corrcoef(SIGNALS.T), method="gsm").gso)


def test_a_covariance_sent_as_signals():
    assert warning(learn(COVARIANCE, method="gsm"), "looks_like_covariance")


def test_layouts_and_kinds_agree():
    expected = learn(SIGNALS, method="glasso")
    assert not expected.warnings
    assert np.array_equal(learn(SIGNALS.T, layout="nodes_by_samples", method="glasso").gso, expected.gso)
    assert np.allclose(learn(covariance=COVARIANCE, n_samples=400, method="glasso").gso, expected.gso)


def test_smooth_methods_compare_raw_values():
    shifted = SIGNALS + np.arange(9)
    raw, centred = (learn(shifted, method="gsm", preprocess={"center": center}) for center in (None, True))
    assert raw.preprocess.center is False
    assert np.allclose(raw.gso, learn(covariance=shifted.T @ shifted, method="gsm").gso)
    assert np.allclose(centred.gso, learn(covariance=COVARIANCE, method="gsm").gso)


def test_empty_and_complete_graphs_name_a_parameter():
    assert "lambda_sparse" in warning(learn(SIGNALS, method="glasso", params={"lambda_sparse": 50}), "empty_graph")
    assert "degree" in warning(learn(SIGNALS, method="gsm", params={"degree": 8}), "dense_graph")


def test_a_degree_that_alpha_and_beta_overrule_is_pointed_out():
    assert warning(learn(SIGNALS, method="gsm", params={"degree": 2, "alpha": 50, "beta": 50}), "degree_not_met")


@pytest.mark.parametrize(("share", "handling"), [(0.001, "drop_samples"), (0.03, "pairwise")])
def test_a_few_gaps_are_handled(share, handling):
    signals = np.where(np.random.default_rng(0).random(SIGNALS.shape) < share, None, SIGNALS + 100).tolist()
    result = learn(signals, method="correlation", params={"threshold": 0})
    assert result.preprocess.missing == handling
    assert warning(result, "missing_values")
    assert np.allclose(result.gso + np.eye(9), np.corrcoef(SIGNALS.T), atol=0.04)


GAPPY = changed(SIGNALS, (slice(300), 3), np.nan)
REFUSALS = [
    ({"signals": [[1, 2], [3]]}, "ragged_rows", "/signals/1", "Row 1"),
    ({"signals": [[1, 2], [3, "4"]]}, "not_a_number", "/signals/1/1", "text"),
    ({"signals": [[1, True], [3, 4]]}, "not_a_number", "/signals/0/1", "column 1"),
    ({"signals": [1, 2, 3]}, "not_a_matrix", "/signals/0", "list"),
    ({"signals": []}, "not_a_matrix", "/signals", "list"),
    ({"signals": changed(SIGNALS, (7, 2), np.inf)}, "not_finite", "/signals/7/2", "infinite"),
    ({"signals": changed(SIGNALS, (7, 2), 1e200)}, "out_of_range", "/signals/7/2", "rescale"),
    ({"signals": SIGNALS[:, :1]}, "too_few_nodes", "/signals", "layout"),
    ({"signals": SIGNALS[:1]}, "too_few_samples", "/signals", "2 samples"),
    ({"signals": np.ones((5, 3))}, "constant_nodes", "/signals", "'2'"),
    ({"signals": SIGNALS, "nodes": list("abcdefgha")}, "repeated_name", "/nodes/8", "'a'"),
    ({"signals": SIGNALS, "nodes": ["a"]}, "wrong_node_count", "/nodes", "9 nodes"),
    ({"signals": SIGNALS.T, "nodes": NAMES}, "wrong_layout", "/layout", "nodes_by_samples"),
    ({"signals": SIGNALS, "n_samples": 7}, "wrong_sample_count", "/n_samples", "400"),
    ({"signals": GAPPY}, "too_many_missing", "/preprocess/missing", "'3'"),
    ({"signals": GAPPY, "preprocess": {"missing": "error"}}, "missing_values", "/preprocess/missing", "sample 0"),
    ({"signals": changed(SIGNALS, (..., 3), np.nan)}, "empty_node", "/signals", "'3'"),
    ({"signals": np.zeros((2, 3001))}, "too_many_nodes", "/signals", "3000"),
    ({"covariance": SIGNALS}, "not_square", "/covariance", "signals"),
    ({"covariance": changed(COVARIANCE, (1, 4), np.nan)}, "missing_value", "/covariance/1/4", "gaps"),
    ({"covariance": changed(COVARIANCE, (1, 4), 9)}, "not_symmetric", "/covariance/1/4", "[4][1]"),
    ({"covariance": [[1, 2], [2, 1]]}, "not_positive_semidefinite", "/covariance", "eigenvalue is -1"),
    ({"covariance": [[0, 1], [1, 0]]}, "not_positive_semidefinite", "/covariance/0/0", "eigenvalue is -1"),
    ({"covariance": [[1, 0], [0, -1]]}, "not_positive_semidefinite", "/covariance/1/1", "negative"),
    ({"signals": SIGNALS, "covariance": COVARIANCE}, "invalid_request", "", "exactly one"),
    ({"signals": SIGNALS, "method": "best"}, "unknown_method", "/method", "gsm_lr"),
    ({"signals": SIGNALS, "method": "correlation", "engine": "cvxpy"}, "unknown_engine", "/engine", "native"),
    ({"signals": SIGNALS, "params": {"eta": 1}}, "invalid_params", "/params/eta", "alpha"),
    ({"signals": SIGNALS, "params": {"alpha": -1}}, "invalid_params", "/params/alpha", "above 0"),
    ({"signals": SIGNALS, "edges": {"rule": "top"}}, "invalid_request", "/edges", "value"),
]


@pytest.mark.parametrize(("sent", "code", "pointer", "mention"), REFUSALS, ids=[row[1] for row in REFUSALS])
def test_refusals_name_the_cause_and_the_place(sent, code, pointer, mention):
    with pytest.raises(InputError) as refusal:
        learn(**{"method": "gsm"} | sent)
    assert (refusal.value.code, refusal.value.pointer) == (code, pointer)
    assert mention in refusal.value.detail
