"""Strength, leaders, confidence and hidden signals reach every export."""

import base64
import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import solvers
from app.cli import cli
from app.cli.terminal import summary
from app.exports import export, recut
from tests.support.jobs import WAIT, problem, quick, solved
from tests.support.series import FOLLOWERS, driven, river
from worker.codec import decode_result


def table(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def drawn(result, group):
    return list(ElementTree.fromstring(export(result, "svg")).find(f"*[@id='{group}']"))


@pytest.fixture(scope="module")
def led():
    return solvers.learn(river(), nodes=FOLLOWERS, method="lagged", resamples=4, cores=1)


def test_each_export_has_strength_leader_and_confidence(led):
    assert {edge.leader for edge in led.edges} == {"middle", "=spring"}
    expected = [(edge.strength, edge.leader, edge.confidence) for edge in led.edges]
    rows = table(export(led, "csv"))
    assert "'=spring" in {row["leader"] for row in rows}
    assert [(float(r["strength"]), r["leader"].lstrip("'"), float(r["confidence"])) for r in rows] == expected
    arrays = np.load(io.BytesIO(export(led, "npz")))
    leaders = arrays["nodes"][arrays["leaders"]]
    assert list(zip(arrays["strengths"], leaders, arrays["confidences"], strict=True)) == expected
    graph = nx.read_graphml(io.BytesIO(export(led, "graphml")))
    found = [graph.edges[edge.source, edge.target] for edge in led.edges]
    assert [(edge["strength"], edge["leader"], edge["confidence"]) for edge in found] == expected


def test_arrows_point_at_the_nodes_that_follow(led):
    centres = np.array([[float(node.get("cx")), float(node.get("cy"))] for node in drawn(led, "nodes")])
    tips = np.array([arrow.get("points").split()[0].split(",") for arrow in drawn(led, "arrows")], dtype=float)
    assert sorted(FOLLOWERS[np.hypot(*(centres - tip).T).argmin()] for tip in tips) == ["middle", "mouth"]


def test_an_unsure_edge_is_faint_and_can_be_cut(led):
    first, second = led.edges
    doubted = led.model_copy(update={"edges": [first.model_copy(update={"confidence": 0.3}), second]})
    weaker, stronger = (float(line.get("opacity")) for line in drawn(doubted, "edges"))
    assert stronger < weaker / 3
    assert recut(doubted, min_confidence=0.5).edges == [second]


def test_strength_and_not_weight_ranks_edges():
    rng = np.random.default_rng(0)
    signals = rng.normal(size=(2000, 4))
    signals[:, 1] += 0.4 * signals[:, 0]
    signals[:, 3] += 2 * signals[:, 2]
    settings = {"method": "glasso", "preprocess": {"scale": "none"}, "edges": {"rule": "top", "value": 2}}
    result = solvers.learn(signals * [1, 1, 4, 4], nodes=list("abcd"), **settings)
    heaviest, strongest = result.edges
    assert (heaviest.source, strongest.source) == ("a", "c")
    assert summary(result)[2].startswith("  c -- d")
    assert recut(result, min_strength=strongest.strength).edges == [strongest]
    thickest = max(drawn(result, "edges"), key=lambda line: float(line.get("stroke-width")))
    assert thickest.get("x1") == drawn(result, "nodes")[2].get("cx")


def test_a_result_of_format_1_gets_its_strengths():
    sample = json.loads((Path(__file__).parents[2] / "worker/stored/format-1.json").read_text(encoding="utf-8"))
    fields = sample["keys"][f"hiddengraph:result:{sample['jobs']['succeeded']}"]["value"]
    old = decode_result(
        {
            name: text.encode() if isinstance(text, str) else base64.b64decode(text["base64"])
            for name, text in fields.items()
        }
    )
    assert {edge.strength for edge in old.edges} == {None}
    rows = table(export(old, "csv"))
    assert [float(row["weight"]) for row in rows] == [edge["weight"] for edge in sample["edges"]]
    assert all(0 < float(row["strength"]) <= 1 and row["leader"] == row["confidence"] == "" for row in rows)
    assert np.load(io.BytesIO(export(old, "npz")))["leaders"].tolist() == [-1] * len(rows)
    assert export(old, "svg").count(b"<line") == len(rows) + len(old.hidden.links)


def test_hidden_signals_keep_the_files_dates_through_the_service(client):
    content, dates, driver = driven()
    options = {"options": json.dumps({"method": "regression", "hidden_signals": True, "resamples": 2})}
    job = client.post("/v1/jobs/upload", files={"file": ("t.csv", content)}, data=options, headers=WAIT).json()
    assert job["result"]["hidden"]["row_labels"] == dates
    reply = client.get(f"/v1/jobs/{job['id']}/result?format=signals")
    assert reply.headers["content-disposition"].endswith('.signals.csv"')
    rows = table(reply.content)
    assert [row["sample"] for row in rows] == dates
    signal = [float(row["hidden_0"]) for row in rows]
    assert abs(np.corrcoef(signal, driver)[0, 1]) > 0.95
    arrays = np.load(io.BytesIO(client.get(f"/v1/jobs/{job['id']}/result?format=npz").content))
    assert (arrays["hidden_signals"][:, 0].tolist(), arrays["row_labels"].tolist()) == (signal, dates)
    assert arrays["hidden_confidences"].shape == arrays["hidden_links"].shape


def test_hidden_signals_keep_the_dates_of_a_frame_and_of_the_command(tmp_path):
    content, dates, _ = driven()
    result = solvers.learn(pd.read_csv(io.StringIO(content)), method="regression", hidden_signals=True)
    assert result.hidden.row_labels == dates
    source, signals = tmp_path / "table.csv", tmp_path / "hidden.csv"
    source.write_text(content)
    for flags in (["--signals-output", str(signals)], ["-o", str(signals), "--format", "signals"]):
        assert CliRunner().invoke(cli, ["learn", str(source), "-m", "regression", *flags]).exit_code == 0
        assert [row["sample"] for row in table(signals.read_bytes())] == dates
        signals.unlink()


def test_labels_stay_text_and_an_unknown_value_is_an_empty_cell(led):
    hidden = solvers.Hidden(evidence="weak", signals=[[1.5], [None], [0.0]], row_labels=["=A1", "-0.5", "-1+1"])
    rows = table(export(led.model_copy(update={"hidden": hidden}), "signals"))
    assert [list(row.values()) for row in rows] == [["'=A1", "1.5"], ["-0.5", ""], ["'-1+1", "0.0"]]


@pytest.mark.parametrize(
    ("query", "code"),
    [
        ("format=signals", "no_hidden_signals"),
        ("format=loadings", "no_causes"),
        ("min_confidence=0.5", "no_confidence"),
        ("format=svg&node=nobody", "unknown_node"),
        ("format=csv&node=0", "invalid_request"),
        ("min_strength=2", "invalid_request"),
        ("threshold=nan", "invalid_request"),
    ],
)
def test_asking_for_what_a_result_lacks_is_refused(client, query, code):
    problem(client.get(f"/v1/jobs/{solved(client, quick())['id']}/result?{query}"), 422, code)
