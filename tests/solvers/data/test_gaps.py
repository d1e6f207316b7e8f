"""Each pair is judged on the rows that it shares."""

import numpy as np
import pytest

from solvers.data.completion import completed
from solvers.data.flaws.time import advised_filter
from tests.solvers.data.support import blanked, noise, slow, solve
from tests.support.signals import chain, chain_edges, edge_set


def keeping(signals, counts, seed=0):
    """So many values of each column, in rows of its own."""
    places = np.random.default_rng([seed, 2]).random(signals.shape).argsort(axis=0)
    return blanked(signals, places >= np.asarray(counts))


@pytest.mark.parametrize("method", ["auto", "regression"])
@pytest.mark.parametrize("seed", range(3))
def test_noise_that_hardly_overlaps_has_no_edges(method, seed):
    assert not solve(keeping(noise(seed, (1000, 10)), 100, seed), method=method).edges


def test_many_gaps_do_not_make_rows_slow():
    tables = [keeping(chain(10, rows, seed), 0.4 * rows, seed) for rows in (150, 400, 1000) for seed in range(6)]
    assert {advised_filter(table) for table in tables} == {"none"}
    assert advised_filter(keeping(slow(chain(10, 1000)), 400)) == "prewhiten"


@pytest.mark.parametrize("sparse", [4, 30])
def test_sparse_columns_do_no_harm_to_the_rest(sparse):
    signals = keeping(np.c_[chain(8, 200), noise(shape=(200, sparse))], [200] * 8 + [6] * sparse)
    result = solve(signals)
    assert (edge_set(result), result.n_samples) == (chain_edges(), 200)


def test_a_sparse_column_keeps_an_edge_that_its_rows_show():
    assert edge_set(solve(keeping(chain(8, 1000), [1000] * 7 + [80]))) == chain_edges()


def test_a_sparse_column_does_not_hide_a_spike():
    signals = keeping(chain(8, 400, tie=0.98), [400] * 7 + [8])
    signals[17, 3] += 3
    assert [each.rows for each in solve(signals).warnings if each.code == "outliers"] == [[17]]


def test_a_sparse_column_does_not_hide_a_total():
    signals = keeping(np.c_[chain(), chain().sum(axis=1), noise(shape=400)], [400] * 9 + [6])
    assert edge_set(solve(signals)) == chain_edges()


def test_a_pair_that_is_never_seen_together_gets_no_partial_correlation():
    truth = 0.8 ** np.abs(np.arange(3) - np.arange(3)[:, None])
    shared = np.array([[500, 500, 4], [500, 1000, 500], [4, 500, 500]])
    np.testing.assert_allclose(completed(np.where(shared < 5, -0.9, truth), shared), truth)
