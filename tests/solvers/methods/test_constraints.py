"""Known and forbidden edges: they hold, the rest of the fit adjusts, and both engines agree."""

from itertools import combinations, product

import numpy as np
import pytest

from solvers import METHODS, InputError, SolveError, learn
from solvers.arrays import edge_weights, laplacian
from solvers.simulate import Scenario, draw
from tests.solvers.methods.test_engines_agree import CONVEX, KINDS, random_covariance, random_params

ABLE = [method.id for method in METHODS.values() if method.takes_constraints]
INSTANCE = draw(Scenario("smooth", "geometric", nodes=13, samples=2000), seed=0)
COVARIANCE = np.linalg.inv(laplacian(INSTANCE.adjacency) + np.eye(12))
SIGNALS = np.random.default_rng(1).multivariate_normal(np.zeros(12), COVARIANCE, 2000, method="cholesky")


def spreading():
    series = np.random.default_rng(0).standard_normal(SIGNALS.shape)
    for step in range(1, len(series)):
        series[step] += 0.9 * INSTANCE.adjacency @ series[step - 1] / np.linalg.norm(INSTANCE.adjacency, 2)
    return series


def pairs_of(result):
    return [(edge.source, edge.target) for edge in result.edges]


def entries(result, pairs):
    return np.array([edge_weights(result.gso, result.gso_type)[int(a), int(b)] for a, b in pairs])


def random_constraints(n, rng):
    pairs = [tuple(map(str, pair)) for pair in rng.permutation(list(combinations(range(n), 2)))]
    return {"known_edges": pairs[:3], "forbidden_edges": pairs[3 : 1 + n]}


@pytest.mark.parametrize("method", ABLE)
def test_constraints_hold_and_the_other_weights_adjust(method):
    signals = spreading() if method == "lagged" else SIGNALS
    free = learn(signals, method=method)
    forbidden = pairs_of(free)[1:3]
    known = [pair for pair in combinations(free.nodes, 2) if pair not in pairs_of(free)][-2:]
    constraints = {"known_edges": [pair[::-1] for pair in known], "forbidden_edges": forbidden}
    result = learn(signals, method=method, **constraints)
    assert set(known) <= set(pairs_of(result))
    assert not set(forbidden) & set(pairs_of(result))
    assert entries(result, known).all()
    assert not entries(result, forbidden).any()
    if result.method != "correlation":
        others = list(set(combinations(free.nodes, 2)) - {*known, *forbidden})
        assert entries(result, others) != pytest.approx(entries(free, others), rel=0.01)
    again = learn(signals, method=result.method, params=result.params, preprocess=result.preprocess, **constraints)
    np.testing.assert_allclose(again.gso, result.gso, atol=1e-3 * np.abs(result.gso).max())


@pytest.mark.parametrize(
    ("model", "winner"),
    [("markov", "sparse_precision"), ("smooth", "laplacian_precision"), ("polynomial", "whitened_hidden")],
)
def test_true_constraints_leave_auto_its_model_and_its_graph(model, winner):
    instance = draw(Scenario(model, hidden=0, samples=50_000, weighted=True), seed=2)
    data = {"covariance": instance.covariance, "n_samples": instance.n_samples}
    linked, apart = (np.argwhere(np.triu(mask, 1)).astype(str).tolist() for mask in (instance.edges, ~instance.edges))
    result = learn(**data, known_edges=linked[::2], forbidden_edges=apart[::2])
    assert result.method == winner
    assert sorted(map(list, pairs_of(result))) == sorted(linked)


def test_a_laplacian_that_cannot_be_connected_says_so():
    with pytest.raises(SolveError, match="in parts"):
        learn(SIGNALS[:, :4], method="laplacian_precision", forbidden_edges=list(product("01", "23")))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", CONVEX)
def test_engines_reach_one_optimum(method, seed):
    rng = np.random.default_rng([CONVEX.index(method), seed])
    covariance = random_covariance(rng.choice(KINDS), rng)
    request = {"covariance": covariance, "method": method, **random_constraints(len(covariance), rng)}
    native = learn(**request, params=random_params(method, rng) if seed else {})
    oracle = learn(**request, params=native.params, engine="cvxpy")
    assert native.diagnostics.converged
    assert native.diagnostics.objective == pytest.approx(oracle.diagnostics.objective, rel=1e-3)
    for result in (native, oracle):
        assert not entries(result, request["forbidden_edges"]).any()
        if "known_weight" in native.params:
            assert entries(result, request["known_edges"]).min() >= native.params["known_weight"] * (1 - 1e-9)


@pytest.mark.parametrize("shift", ["adjacency", "laplacian"])
@pytest.mark.parametrize("method", ["gst_rw", "gst_rw_fact"])
def test_reweighted_methods_follow_one_path(method, shift):
    covariance = draw(Scenario("markov", nodes=9, degree=3, weighted=True), 4).covariance
    request = {"covariance": covariance, "method": method, **random_constraints(8, np.random.default_rng(0))}
    native = learn(**request, params={"gso": shift, "rounds": 3})
    oracle = learn(**request, params=native.params, engine="cvxpy")
    assert np.linalg.norm(native.gso - oracle.gso) <= 0.03 * np.linalg.norm(oracle.gso)
    assert entries(native, request["known_edges"]).min() >= native.params["known_weight"] * (1 - 1e-9)


@pytest.mark.parametrize(
    "edges", [{"rule": "top", "value": 3}, {"rule": "threshold", "value": 1e9}, {"rule": "confidence", "value": 1}]
)
def test_no_cut_drops_a_known_edge_though_a_constant_node_comes_first(edges):
    signals = np.column_stack([np.ones(200), INSTANCE.signals(200)])
    weakest = tuple(str(node + 1) for node in np.argwhere(~INSTANCE.edges)[1])
    result = learn(
        signals, method="glasso", known_edges=[weakest], forbidden_edges=[("0", "1")], edges=edges, resamples=2
    )
    assert result.edges[pairs_of(result).index(weakest)].confidence == 1
    assert edges["rule"] != "top" or len(result.edges) == 3


@pytest.mark.parametrize(
    ("fields", "code", "pointer", "words"),
    [
        ({"known_edges": [["north", "suoth"]]}, "unknown_node", "/known_edges/0/1", "Did you mean 'south'?"),
        ({"forbidden_edges": [["east", "east"]]}, "self_loop", "/forbidden_edges/0", "'east'"),
        ({"known_edges": [["north"]]}, "invalid_request", "/known_edges/0/1", "known_edges"),
        ({"known_edges": ["ab"]}, "invalid_request", "/known_edges/0", "known_edges"),
        ({"known_edges": [["north", "flat"]]}, "contradictory_edges", "/known_edges/0", "constant"),
        (
            {"known_edges": [["north", "east"]], "forbidden_edges": [["north", "south"], ["east", "north"]]},
            "contradictory_edges",
            "/forbidden_edges/1",
            "both",
        ),
        (
            {"forbidden_edges": [["north", "south"], ["east", "north"]]},
            "contradictory_edges",
            "/forbidden_edges",
            "'north'",
        ),
        (
            {"method": "network_deconvolution", "known_edges": [["north", "east"]]},
            "constraints_not_supported",
            "/known_edges",
            "glasso",
        ),
    ],
)
def test_bad_constraints_are_refused_with_their_place(fields, code, pointer, words):
    signals = np.column_stack([INSTANCE.signals(50)[:, :3], np.ones(50)])
    with pytest.raises(InputError) as refusal:
        learn(signals, nodes=["north", "south", "east", "flat"], **{"method": "gsm"} | fields)
    assert (refusal.value.code, refusal.value.pointer) == (code, pointer)
    assert words in refusal.value.detail
