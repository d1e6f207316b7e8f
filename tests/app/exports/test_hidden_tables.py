"""Hidden causes reach the exports, the terminal and the notebook in full."""

import csv
import io
import json

import networkx as nx
import numpy as np
import pytest

import solvers
from app.cli.terminal import summary
from app.exports import export
from tests.support.signals import traits

NAMES = ["=first", "<b>", *(f"q{item}" for item in range(2, 15)), "constant"]


def table(result, format):
    return list(csv.reader(io.StringIO(export(result, format).decode())))


@pytest.fixture(scope="module")
def result():
    signals = traits([5, 5, 5]).signals
    return solvers.learn(np.c_[signals, np.ones(len(signals))], nodes=NAMES, method="regression")


def test_the_tables_hold_every_link_loading_and_correlation(result):
    hidden = result.hidden
    header, *rows = table(result, "links")
    assert header == ["node", "hidden", "weight", "confidence"]
    assert [(name.lstrip("'"), int(cause), float(weight)) for name, cause, weight, _ in rows] == [
        (link.node, link.hidden, link.weight) for link in hidden.links
    ]
    assert "'=first" in {row[0] for row in rows}
    for format, first, values in (
        ("loadings", "'=first", hidden.loadings),
        ("correlations", "hidden_0", hidden.correlations),
    ):
        header, *rows = table(result, format)
        assert (header[1:], rows[0][0]) == (["hidden_0", "hidden_1", "hidden_2"], first)
        assert [list(map(float, row[1:])) for row in rows] == values
    assert hidden.loadings[-1] == [0, 0, 0]


def test_arrays_and_graphs_hold_them_too(result):
    hidden, arrays = result.hidden, np.load(io.BytesIO(export(result, "npz")))
    assert (arrays["hidden_loadings"].tolist(), arrays["hidden_correlations"].tolist()) == (
        hidden.loadings,
        hidden.correlations,
    )
    graph = nx.read_graphml(io.BytesIO(export(result, "graphml")))
    assert [[graph.nodes[name][f"hidden_loading_{cause}"] for cause in range(3)] for name in NAMES] == hidden.loadings
    assert json.loads(graph.graph["hidden_correlations"]) == hidden.correlations


def test_the_terminal_and_the_notebook_list_the_links_and_say_what_the_edges_mean(result):
    lines, html = summary(result), result._repr_html_()
    assert sum(line.startswith("  hidden ") and "correlates with hidden" in line for line in lines) == 3
    assert lines[-1].endswith("For the graph without them, set --param max_hidden to 0.")
    assert (html.count("<tr>"), "<b>" in html) == (4, False)
    assert "&lt;b&gt; " in html
    assert "what these causes leave over" in html
