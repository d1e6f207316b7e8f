"""Exports of a result with a sparse GSO."""

import io
import json
import tracemalloc
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import solvers
from app.exports import export, recut, to_json
from solvers.arrays import NO_PAIRS, Factors
from solvers.methods.edges import describe_edges, kept_pairs
from solvers.views.part import neighbourhood, strongest_part

NODES = 8000


@pytest.fixture(scope="module")
def result():
    """A tree, and one driver that reaches every tenth node."""
    rng = np.random.default_rng(0)
    children, names = np.arange(1, NODES), [f"g{index}" for index in range(NODES)]
    half = sparse.csr_array((rng.uniform(0.2, 1, NODES - 1), (rng.integers(children), children)), shape=(NODES, NODES))
    gso, loads = half + half.T, rng.uniform(0.5, 1, (NODES, 1)) * (np.arange(NODES) % 10 == 0)[:, None]
    pairs, threshold = kept_pairs(gso, "adjacency", solvers.EdgeCut(), "nonzero", NO_PAIRS)
    edges = describe_edges(gso, "adjacency", names, pairs, NO_PAIRS)
    links = [solvers.HiddenLink(node=names[node], hidden=0, weight=loads[node, 0]) for node in range(0, NODES, 10)]
    large = {"nodes": names, "gso": gso, "edges": edges, "threshold": threshold, "k_factors": Factors(loads, loads, 1)}
    small = solvers.learn(rng.normal(size=(20, 3)), method="correlation")
    return small.model_copy(update=large | {"hidden": solvers.Hidden(evidence="weak", count=1, links=links)})


def names_in(picture):
    return {node[0].text for node in ElementTree.fromstring(picture).find("*[@id='nodes']")}


def test_the_npz_is_a_sparse_matrix_with_factors(result):
    content = export(result, "npz")
    assert (sparse.load_npz(io.BytesIO(content)) != result.gso).nnz == 0
    arrays = np.load(io.BytesIO(content))
    np.testing.assert_array_equal([arrays["k_left"], arrays["k_right"]], result.k_factors[:2])


def test_a_new_cut_leaves_the_matrices_out_of_json(result):
    fields = json.loads(to_json(recut(result, 0.9)))
    assert not {"gso", "k"} & fields.keys()
    assert len(fields["edges"]) == (result.gso > 0.9).nnz // 2


def test_no_export_takes_even_a_byte_for_each_pair(result):
    tracemalloc.start()
    try:
        for format in ("csv", "graphml", "npz", "svg"):
            export(result, format, threshold=0.8)
        assert tracemalloc.get_traced_memory()[1] < NODES**2
    finally:
        tracemalloc.stop()


def test_the_picture_shows_the_strongest_part_or_a_neighbourhood(result):
    names = names_in(export(result, "svg"))
    assert len(names - {"hidden 0"}) == 300
    assert {name for edge in result.edges[:10] for name in (edge.source, edge.target)} <= names
    graph = result.to_networkx()
    assert names_in(export(result, "svg", node="g4321")) - {"hidden 0"} == set(nx.ego_graph(graph, "g4321", 2))


def test_a_part_takes_the_nearest_and_strongest_and_then_the_rest():
    pairs = np.array([[5, 6], [0, 1], [1, 2], [3, 0], [2, 4], [0, 7]])
    assert neighbourhood(0, pairs, 100).tolist() == [0, 1, 2, 3, 7]
    assert neighbourhood(0, pairs, 3).tolist() == [0, 1, 3]
    assert neighbourhood(8, pairs, 3).tolist() == [8]
    assert strongest_part(10, pairs, 4).tolist() == [0, 1, 5, 6]
    assert strongest_part(10, pairs[:0], 3).tolist() == [0, 1, 2]
