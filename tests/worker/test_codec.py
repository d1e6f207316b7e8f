"""Stored results come back bit for bit, and cost in step with what they hold."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import solvers
from solvers import Options, Request
from solvers.arrays import Factors
from tests.support.jobs import signals
from worker import codec, matrices
from worker.pieces import footprint
from worker.reservation import reservation

CELLS = st.sampled_from([0.0, -0.0, 5e-324]) | st.floats(-1e150, 1e150)


@settings(derandomize=True, deadline=None)
@given(arrays(float, (5, 5), elements=CELLS), arrays(float, (2, 5, 2), elements=CELLS), st.sampled_from([0, 1, -1]))
def test_any_matrix_comes_back_bit_for_bit_whatever_its_factors(cells, thin, symmetry):
    for matrix in (cells, cells + cells.T, cells.T):
        for factors in (None, Factors(*thin, symmetry)):
            assert matrices.decode_dense(matrices.encode_dense(matrix, factors), factors).tobytes() == matrix.tobytes()
        stored = matrices.encode_sparse(sparse.coo_array(matrix))
        assert np.array_equal(matrices.decode_sparse(stored).toarray(), matrix)


@pytest.mark.parametrize(("method", "params"), [("gsm_lr", {}), ("lvgl", {"lambda_sparse": 0.1, "lambda_rank": 1})])
def test_a_result_costs_in_step_with_its_entries_and_its_rank(method, params):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(2000, 300)) + 0.5 * rng.normal(size=(2000, 2)) @ rng.normal(size=(2, 300))
    result = solvers.learn(data, method=method, params=params)
    parts = codec.encode_result(result)
    rank = 0 if result.k_factors is None else result.k_factors.left.shape[1]
    assert codec.size_of(parts) < 30 * np.count_nonzero(result.gso) + 16 * 300 * rank + 5000 < result.k.nbytes / 4
    back = codec.decode_result(parts)
    assert (back.gso.tobytes(), back.k.tobytes()) == (result.gso.tobytes(), result.k.tobytes())
    assert json.loads(codec.result_json(parts)) == json.loads(back.model_dump_json()) == result.model_dump(mode="json")


def test_a_sparse_gso_and_a_k_of_factors_alone_are_never_made_dense():
    n, rng = 50_000, np.random.default_rng(0)
    upper = sparse.diags_array(rng.normal(size=n - 1), offsets=1)
    gso, factors = sparse.csr_array(upper + upper.T), Factors(*rng.normal(size=(2, n, 3)))
    result = solvers.learn(signals(), method="gsm").model_copy(update={"gso": gso, "k": None, "k_factors": factors})
    parts = codec.encode_result(result)
    back = codec.decode_result(parts)
    assert not (back.gso != gso).nnz
    assert back.k is None
    assert np.array_equal(back.k_factors.left, factors.left)
    assert "gso" not in json.loads(codec.result_json(parts))
    assert footprint(parts) < reservation(Request("signals", np.empty((2, n)), Options()), 0) < 2500 * n


@pytest.mark.parametrize("nodes", [3, 150])
def test_the_reservation_covers_a_complete_graph_with_a_dense_k(nodes):
    data = np.random.default_rng(0).normal(size=(200, nodes))
    options = Options(method="network_deconvolution", edges={"rule": "nonzero"})
    result = solvers.solve(Request("signals", data, options)).model_copy(update={"k": data[:nodes]})
    assert footprint(codec.encode_result(result)) < reservation(Request("signals", data, options), 0)
