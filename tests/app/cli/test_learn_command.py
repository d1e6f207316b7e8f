import json
import os
import pty
import subprocess
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
from typer.main import get_command
from typer.testing import CliRunner

import solvers
from app.cli import cli
from app.cli.terminal import FLAGS, summary
from benchmarks.service.harness import COMMAND
from tests.app.intake.tables import DATES, NAMES, VALUES, rows, text, with_first_column
from tests.support.signals import chain


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "table.csv"
    path.write_text(text(with_first_column("date", DATES)), encoding="utf-8")
    return path


def learn(line, **arguments):
    return CliRunner().invoke(cli, ["learn", "--method", "gsm", *line.split()], catch_exceptions=False, **arguments)


def test_the_verdict_leads_in_the_terminal_and_in_a_notebook():
    result = solvers.learn(chain(n_samples=40), method="trained", params={"degree": 1})
    quality, lines, html = result.quality, summary(result), result._repr_html_()
    assert lines[0].startswith(f"{quality.verdict.capitalize()} quality")
    assert f"{quality.expected_f:.2f}" in lines[0]
    assert "--method auto" in lines[1]
    assert lines[1 + len(quality.reasons)].startswith("8 nodes and 4 edges")
    assert html.index(lines[0]) < html.index(quality.reasons[-1]) < html.index("<img")


def test_a_tuned_summary_names_the_setting_that_won():
    result = solvers.learn(chain(), method="gsm", tune={"degree": [2, 5]})
    (line,) = (line for line in summary(result) if line.startswith("Tuned"))
    assert line.startswith(f"Tuned: the best of {len(result.diagnostics.candidates)} settings, with ")
    assert f"degree {result.params['degree']:g}" in line
    assert line in result._repr_html_()


def test_shows_a_summary_and_writes_every_export(tmp_path):
    run = learn("table.csv -o g.csv -o g.graphml -o g.npz -o g.SVG -o g.json")
    expected = solvers.learn(VALUES, nodes=NAMES, method="gsm")
    assert run.exit_code == 0
    assert run.stdout.startswith(f"4 nodes and {len(expected.edges)} edge")
    assert f"{expected.edges[0].source} -- {expected.edges[0].target}" in run.stdout
    assert run.stderr.startswith("warning: Set aside 1 column: dates in A ('date').")
    assert len((tmp_path / "g.csv").read_bytes().splitlines()) == 1 + len(expected.edges)
    assert list(nx.read_graphml("g.graphml")) == NAMES
    np.testing.assert_array_equal(np.load("g.npz")["gso"], expected.gso)
    assert (tmp_path / "g.SVG").read_bytes().startswith(b"<svg")
    assert json.loads((tmp_path / "g.json").read_bytes())["warnings"][0]["code"] == "columns_set_aside"


def test_constraints_and_resamples_are_flags():
    first, second, third, _ = NAMES
    flags = ["--known-edges", f"{first}, {second}\n{first},{third}", "--forbidden-edges", f'"{second}",{third}']
    run = CliRunner().invoke(cli, ["learn", "table.csv", "-m", "gsm", "--resamples", "2", "--format", "json", *flags])
    found = {(edge["source"], edge["target"]): edge["confidence"] for edge in json.loads(run.stdout)["edges"]}
    assert found[first, second] == found[first, third] == 1
    assert (second, third) not in found
    assert "--known-edges names 'nobody'" in learn("table.csv --known-edges nobody,else").stderr


def test_flags_reach_the_intake_and_the_solver_through_pipes():
    transposed = text([[name, 7.5, *row] for name, row in zip(NAMES, VALUES.T, strict=True)])
    flags = "--layout nodes_by_samples --columns C:F,G:N -p degree=2 --scale per_node --center --edges top=2"
    result = json.loads(learn(f"- --format json {flags}", input=transposed).stdout)
    options = {"params": {"degree": 2}, "preprocess": {"scale": "per_node"}, "edges": {"rule": "top", "value": 2}}
    expected = solvers.learn(VALUES, nodes=NAMES, method="gsm", **options)
    assert result["edges"] == [edge.model_dump() for edge in expected.edges]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("absent.csv", "Cannot read absent.csv"),
        (".", "Cannot read ."),
        ("table.csv --columns Paris", "In --columns, give"),
        ("table.csv --method best", "no method 'best'"),
        ("table.csv -p alpha=much", "params.alpha"),
        ("table.csv --edges top", "value"),
        ("table.csv --kind covariance", "12 by 4"),
        ("table.csv -o graph.png", "format of graph.png"),
        ("table.csv -o absent/graph.csv", "folder that exists"),
        ("table.csv -o ./table.csv", "overwrite the input"),
    ],
)
def test_bad_input_is_one_line_and_status_2(line, said, table):
    before = table.read_bytes()
    run = learn(line)
    assert (run.exit_code, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert run.stderr.startswith("error: ")
    assert said in run.stderr
    assert table.read_bytes() == before


def test_names_cannot_steer_the_terminal():
    run = learn("- --edges nonzero", input=text([["\x1b[2J", "[bold]b", "c", "d"], *rows()[1:]]))
    assert "\x1b" not in run.output
    assert r"\x1b[2J" in run.stdout
    assert "[bold]b" in run.stdout


def test_a_terminal_gets_a_progress_bar_even_in_an_ascii_locale():
    ours, theirs = pty.openpty()
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TERM": "xterm"}
    command = [COMMAND, "learn", "table.csv", "-m", "gsm", "--edges", "nonzero"]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=os.environ | locale) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error.
            while more := os.read(ours, 4096):
                shown += more
    os.close(ours)
    assert process.returncode == 0
    assert b"100%" in shown
    assert rb"Z\xfcrich" in shown


def test_every_field_of_a_request_has_a_flag():
    flags = {name for parameter in get_command(cli).commands["learn"].params for name in parameter.opts}
    assert {flag.split()[0] for flag in FLAGS.values()} <= flags


def test_flags_for_preprocessing_confidence_and_what_is_known(table):
    values = np.random.default_rng(0).normal(size=(80, 4)).cumsum(axis=1).round(2)
    values[5, 2] = -99
    names = ["a", "b", "c,d", "e"]
    table.write_text(text([[f'"{name}"' for name in names], *values.tolist()]))
    flags = (
        "--missing-codes -99,999 --transform rank --outliers keep --time none --resamples 4 --hidden-signals "
        '--edges confidence=0.5 --known-edges a,e --forbidden-edges b,"c,d"'
    )
    result = json.loads(learn(f"table.csv --format json {flags}").stdout)
    preprocess = {"missing_codes": [-99, 999], "transform": "rank", "outliers": "keep", "time": "none"}
    expected = solvers.learn(
        values,
        nodes=names,
        method="gsm",
        preprocess=preprocess,
        resamples=4,
        hidden_signals=True,
        edges={"rule": "confidence", "value": 0.5},
        known_edges=[("a", "e")],
        forbidden_edges=[("b", "c,d")],
    )
    assert result["edges"] == [edge.model_dump() for edge in expected.edges]
    assert result["hidden"] == expected.hidden.model_dump(mode="json")
    assert result["preprocess"] == expected.preprocess.model_dump()
    assert json.loads(learn("table.csv --format json --missing-codes none").stdout)["preprocess"]["missing_codes"] == []


def test_tune_tries_the_values_that_a_parameter_lists(tmp_path):
    run = learn("table.csv --tune -p degree=1,2 -p beta=3 -o g.json")
    assert run.exit_code == 0
    candidates = json.loads((tmp_path / "g.json").read_bytes())["diagnostics"]["candidates"]
    assert {(each["params"]["degree"], each["params"]["beta"]) for each in candidates} == {(1, 3), (2, 3)}
    assert learn("table.csv -p degree=1,2").exit_code == 2
