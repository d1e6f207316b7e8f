"""The library as Python users meet it."""

import base64
import io
import pickle
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, parametrize_with_checks

import hiddengraph
import solvers
from app.exports import export
from hiddengraph import GraphLearner, InputError, learn
from tests.app.intake.tables import read

NAMES = ["ash", "<b>box</b>", "elm", "fir", "oak"]
VALUES = np.random.default_rng(0).normal(size=(80, 5)).cumsum(axis=1).round(3)
FRAME = pd.DataFrame(VALUES, columns=NAMES)
DAYS = pd.date_range("2024", periods=80, name="day")
MESSY = FRAME.assign(day=DAYS, elapsed=np.arange(80) / 2, site=pd.Categorical([3, 9] * 40), ok=VALUES[:, 0] > 0)
LONG = FRAME.set_index(DAYS).melt(ignore_index=False, var_name="tree").reset_index()
EXPECTED = learn(VALUES, nodes=NAMES, method="gsm")


def test_it_has_every_name_of_solvers():
    assert all(getattr(hiddengraph, name) is getattr(solvers, name) for name in solvers.__all__)


def test_it_needs_no_optional_library_and_no_app():
    script = """
import sys
sys.modules.update(dict.fromkeys(["sklearn", "pandas", "polars", "app", "worker"]))
from hiddengraph import *
print(learn([[1, 2, 4], [2, 1, 3], [4, 5, 1], [0, 3, 2]], method="correlation").to_networkx())
from hiddengraph import GraphLearner
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.startswith("Graph with 3 nodes")
    assert "GraphLearner needs scikit-learn" in run.stderr


@pytest.mark.parametrize("library", [pd.DataFrame, pl.from_pandas, pa.table, lambda f: pl.from_pandas(f).lazy()])
@pytest.mark.parametrize("frame", [FRAME, MESSY.astype({"site": str}).replace({"3": "N", "9": "S"}), LONG])
def test_a_frame_is_read_as_its_file_is(library, frame):
    result = learn(library(frame), method="gsm")
    assert result.nodes == NAMES
    np.testing.assert_allclose(result.gso, EXPECTED.gso)
    reading = read(frame.to_csv(index=False), method="gsm")
    assert result.warnings == reading.warnings + solvers.inspect(reading.request).warnings


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (MESSY, {}),
        (MESSY.set_index(["day", "site"]), {}),
        (FRAME.set_index(VALUES[:, 0] ** 2), {}),
        (FRAME.convert_dtypes(), {}),
        (FRAME.astype(str), {}),
        (FRAME.T, {"layout": "nodes_by_samples"}),
        (LONG.set_index(["day", "tree"]), {}),
        (LONG.assign(other=np.sin(np.arange(400))), {"columns": ["value"]}),
        (pd.concat({"Close": FRAME, "Open": FRAME + 1}, axis=1), {"columns": ["Close"]}),
        (pd.DataFrame(VALUES).assign(more=1.5), {"columns": range(5), "nodes": NAMES}),
    ],
)
def test_pandas_forms(frame, options):
    result = learn(frame, method="gsm", **options)
    assert result.nodes == NAMES
    np.testing.assert_allclose(result.gso, EXPECTED.gso)


def test_gaps_of_every_type():
    gapped = FRAME.mask(VALUES > 4.5)
    expected = learn(gapped.to_numpy(), method="gsm").gso
    for frame in (gapped.convert_dtypes(), gapped.astype(object), pl.from_pandas(gapped)):
        np.testing.assert_allclose(learn(frame, method="gsm").gso, expected)


def test_a_frame_of_correlations():
    expected = learn(covariance=FRAME.corr().to_numpy(), nodes=NAMES, n_samples=80, method="glasso")
    assert learn(covariance=FRAME.corr(), n_samples=80, method="glasso").edges == expected.edges
    result = learn(FRAME.corr().where(np.tri(5, dtype=bool)), n_samples=80, method="glasso")
    assert result.edges == expected.edges
    assert "pass it as an array" in result.warnings[0].message


@pytest.mark.parametrize(
    ("data", "options", "code", "pointer"),
    [
        (FRAME.iloc[:0], {}, "empty_file", "/signals"),
        (FRAME.replace(VALUES[3, 2], np.inf), {}, "bad_cell", "/signals"),
        (FRAME, {"columns": ["yew"]}, "unknown_column", "/columns"),
        (FRAME, {"columns": "ash"}, "invalid_request", "/columns"),
        (VALUES, {"columns": [1, 2]}, "invalid_request", "/columns"),
    ],
)
def test_refusals(data, options, code, pointer):
    with pytest.raises(InputError) as caught:
        learn(data, **options)
    assert (caught.value.code, caught.value.pointer) == (code, pointer)


def test_to_networkx_has_names_and_attributes():
    result = learn(FRAME, method="gsm_lr", resamples=4)
    graph, edge = result.to_networkx(), result.edges[0]
    assert (list(graph), graph.number_of_edges(), graph.graph["method"]) == (NAMES, len(result.edges), "gsm_lr")
    expected = {"weight": edge.weight, "strength": edge.strength, "confidence": edge.confidence}
    assert graph.edges[edge.source, edge.target] == expected
    assert nx.read_graphml(io.BytesIO(export(result, "graphml"))).edges[edge.source, edge.target] == expected


def test_a_notebook_gets_the_picture_and_the_warnings_as_text():
    result = learn(FRAME.assign(**{"<i>who</i>": "me"}), method="gsm")
    html = result._repr_html_()
    assert base64.b64decode(re.search(r'base64,([^"]*)', html)[1]) == export(result, "svg")
    assert result._repr_svg_().encode() == export(result, "svg")
    assert "&lt;i&gt;who" in html
    assert "<i>" not in html


@parametrize_with_checks([GraphLearner(), GraphLearner("glasso")])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_the_estimator_keeps_a_frames_names():
    check_dataframe_column_names_consistency("GraphLearner", GraphLearner("gsm"))
    fitted = pickle.loads(pickle.dumps(GraphLearner("gsm").fit(MESSY)))
    assert (fitted.nodes_, fitted.edges_) == (NAMES, EXPECTED.edges)
    np.testing.assert_array_equal(fitted.gso_, fitted.result_.gso)


def test_the_estimator_takes_masked_cells_as_gaps():
    masked = np.ma.array(np.where(VALUES > 4, 1e6, VALUES), mask=VALUES > 4)
    expected = learn(np.where(VALUES > 4, np.nan, VALUES), method="gsm").gso
    np.testing.assert_array_equal(GraphLearner("gsm").fit(masked).gso_, expected)


def test_groups_by_a_column_or_by_labels():
    sites = np.arange(80) % 4
    shifted = FRAME + 9.0 * sites[:, None]
    expected = learn(FRAME, groups=sites, method="glasso").gso
    for fitted in (
        GraphLearner("glasso", group_by="site").fit(shifted.assign(site=sites)),
        GraphLearner("glasso").fit(shifted, groups=sites),
    ):
        np.testing.assert_allclose(fitted.gso_, expected, atol=1e-6)


def test_the_estimators_refusal_is_a_value_error_that_can_cross_processes():
    with pytest.raises(ValueError, match="no method") as caught:
        GraphLearner("best").fit(VALUES)
    assert pickle.loads(pickle.dumps(caught.value)).code == "unknown_method"
