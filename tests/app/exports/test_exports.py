import csv
import io
import json
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import solvers
from app.exports import export, recut
from solvers import Hidden, HiddenLink
from solvers.views.labels import LONGEST_LABEL, short_labels
from solvers.views.layout import place_nodes

NAMES = ["=1+1", "@SUM(A1)", "x;-2+3", '<script>"&', "Zürich, 東京", "007", "two\nlines", "bell\x07", "alone"]
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def result():
    signals = np.random.default_rng(0).normal(size=(50, len(NAMES)))
    signals[:, -1] = 0
    learned = solvers.learn(signals, nodes=NAMES, method="gsm", params={"degree": 3}, edges={"rule": "nonzero"})
    links = [HiddenLink(node="007", hidden=0, weight=0.5), HiddenLink(node="=1+1", hidden=1, weight=0.25)]
    hidden = Hidden(evidence="weak", count=2, scores=np.linspace(0, 1, len(NAMES)).tolist(), links=links)
    return learned.model_copy(update={"hidden": hidden})


def test_csv_holds_every_edge_and_no_formula(result):
    content = export(result, "csv").decode("utf-8-sig")
    header, *rows = csv.reader(io.StringIO(content))
    assert header[:6] == ["source", "target", "weight", "strength", "leader", "confidence"]
    assert [(a.replace("'", ""), b.replace("'", ""), float(weight)) for a, b, weight, *_ in rows] == [
        (edge.source, edge.target, edge.weight) for edge in result.edges
    ]
    assert {"'=1+1", "'@SUM(A1)", "x;'-2+3", "007"} <= {name for row in rows for name in row[:2]}
    for separator in ",;":
        cells = [cell for row in csv.reader(io.StringIO(content), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_csv_has_a_byte_order_mark_only_when_it_needs_one(result):
    assert export(result, "csv").startswith(b"\xef\xbb\xbf")
    assert export(result, "csv", threshold=1e9) == ",".join(solvers.Edge.model_fields).encode() + b"\r\n"


def test_networkx_reads_graphml_back(result):
    graph = nx.read_graphml(io.BytesIO(export(result, "graphml")))
    assert list(graph) == [name.replace("\x07", r"\x07") for name in NAMES]
    assert graph.degree["alone"] == 0
    assert not graph.is_directed()
    expected = solvers.arrays.edge_weights(result.gso, result.gso_type)
    np.testing.assert_allclose(nx.to_numpy_array(graph), np.where(expected > result.threshold, expected, 0))
    assert graph.nodes["007"] == {"hidden_score": 0.625, "hidden_link_0": 0.5}
    assert graph.graph["hidden_evidence"] == "weak"


def test_graphml_keeps_apart_names_that_spell_alike(result):
    twins = result.model_copy(update={"nodes": [*NAMES[:-1], r"bell\x07"]})
    assert len(nx.read_graphml(io.BytesIO(export(twins, "graphml")))) == len(NAMES)


def test_npz_loads_without_pickle(result):
    arrays = dict(np.load(io.BytesIO(export(result, "npz")), allow_pickle=False))
    assert arrays["nodes"].tolist() == NAMES
    np.testing.assert_array_equal(arrays["gso"], result.gso)
    assert arrays["nodes"][arrays["edges"]].tolist() == [[edge.source, edge.target] for edge in result.edges]
    assert arrays["weights"].tolist() == [edge.weight for edge in result.edges]
    assert arrays["hidden_links"][5].tolist() == [0.5, 0]
    assert json.loads(arrays["report"].item())["method"] == "gsm"


def test_svg_draws_everything_and_names_stay_text(result):
    picture = ElementTree.fromstring(export(result, "svg"))
    groups = {group.get("id"): list(group) for group in picture.iter(f"{SVG}g")}
    assert (len(groups["edges"]), len(groups["hidden-links"])) == (len(result.edges), 2)
    assert [node[0].text for node in groups["nodes"]][:7] == NAMES[:7]
    assert {'<script>"&', "alone", "hidden 0", "hidden 1"} <= {label.text for label in groups["labels"]}
    assert not list(picture.iter(f"{SVG}script"))


@pytest.mark.parametrize("format", ["csv", "gephi", "graphml", "links", "npz", "svg"])
def test_a_graph_with_no_edges_exports(result, format):
    empty = recut(result, 1e9).model_copy(update={"hidden": Hidden(evidence="none")})
    content = export(empty, format)
    assert 0 < len(content) < len(export(result, format))


def test_recut_keeps_the_pairs_above_the_threshold(result):
    assert recut(result, result.threshold).edges == result.edges
    assert recut(result, result.edges[3].weight).edges == result.edges[:3]


@pytest.mark.parametrize(
    "graph",
    [nx.path_graph(2), nx.empty_graph(30), nx.star_graph(20), nx.complete_graph(25), nx.gnm_random_graph(150, 120, 1)],
    ids=["pair", "empty", "star", "complete", "scattered"],
)
def test_nodes_are_placed_apart_and_inside_the_picture(graph):
    points = place_nodes(len(graph), [(a, b, 1.0) for a, b in graph.edges], 1000, 600)
    assert ((points >= 0) & (points <= [1000, 600])).all()
    assert pdist(points).min() > 14


def test_neighbours_are_placed_near_each_other():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(10, 6))
    points = place_nodes(len(graph), [(a, b, 1.0) for a, b in graph.edges], 1000, 600)
    nearest = cdist(points, points).argsort(axis=1)[:, 1]
    assert all(graph.has_edge(node, other) for node, other in enumerate(nearest))


@pytest.mark.parametrize(
    "pattern", ["Building North air handler {} supply temperature", "BuildingNorthAirHandlerUnit{}", "x" * 120 + "{}"]
)
def test_long_names_with_a_shared_start_get_labels_that_differ(pattern):
    labels = short_labels([pattern.format(unit) for unit in range(30)] + ["short"])
    assert (len(set(labels)), labels[-1]) == (31, "short")
    assert max(map(len, labels)) <= LONGEST_LABEL


def test_the_graphml_for_gephi_has_plain_ids_and_no_negative_weight(result):
    first = result.edges[0]
    signed = result.model_copy(update={"edges": [first.model_copy(update={"weight": -0.5})]})
    graph = nx.read_graphml(io.BytesIO(export(signed, "gephi")))
    assert list(graph) == [f"n{place}" for place in range(len(NAMES))]
    assert [label for _, label in graph.nodes(data="label")] == list(
        nx.read_graphml(io.BytesIO(export(signed, "graphml")))
    )
    assert [(edge["weight"], edge["signed_weight"]) for _, _, edge in graph.edges(data=True)] == [(0.5, -0.5)]
