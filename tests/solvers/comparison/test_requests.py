import csv
import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import hiddengraph_client
import solvers
from app.cli import cli
from app.exports import export
from solvers.simulate.rewiring import rewired_precisions, sample
from worker import codec, tasks

N, ROWS = 8, 1200
RNG = np.random.default_rng(0)
PRECISIONS = rewired_precisions(N, 2, 2, RNG)
SIGNALS = sample(PRECISIONS, ROWS, RNG)
NAMES = ['=1+1,"x"', "<b>\x07é"]
LABELS = np.repeat(NAMES, ROWS)
TRUTH = [{(str(i), str(j)) for i, j in np.argwhere(np.triu(each, 1))} for each in PRECISIONS]
DATES = pd.date_range("2020-01-01", periods=2 * ROWS)
FRAME = pd.DataFrame(SIGNALS, columns=list("abcdefgh")).assign(date=DATES)


def learn(signals=SIGNALS, **fields):
    return solvers.learn(signals, **{"method": "regression", "cores": 1} | fields)


def pairs(edges):
    return {(edge.source, edge.target) for edge in edges}


def table(result, format):
    return list(csv.DictReader(io.StringIO(export(result, format).decode("utf-8-sig"), newline="")))


@pytest.fixture(scope="module")
def compared():
    return learn(groups=LABELS, compare=True)


@pytest.fixture(scope="module")
def changed():
    return learn(changes=True, compare=True)


def test_each_group_gets_its_graph_and_departs_only_where_it_differs(compared):
    assert [(group.name, pairs(group.edges)) for group in compared.groups] == list(zip(NAMES, TRUTH, strict=True))
    assert pairs(compared.differences) == TRUTH[0] ^ TRUTH[1]
    for each in compared.differences:
        assert each.strengths == pytest.approx(-PRECISIONS[:, int(each.source), int(each.target)], abs=0.1)
    alike = [edge for edge in compared.edges if (edge.source, edge.target) in TRUTH[0] & TRUTH[1]]
    assert all(edge in group.edges for edge in alike for group in compared.groups)
    assert compared.changes is None


def test_interleaving_units_and_layout_do_not_matter(compared):
    order = np.arange(2 * ROWS).reshape(2, -1).T.ravel()
    signals = np.vstack([SIGNALS[:ROWS], 3 * SIGNALS[ROWS:] + 50])[order]
    result = learn(signals.T, layout="nodes_by_samples", groups=LABELS[order], compare=True)
    assert pairs(result.differences) == pairs(compared.differences)


@pytest.mark.parametrize("method", ["auto", "glasso"])
def test_other_methods_show_the_same_differences(method):
    assert pairs(learn(groups=LABELS, compare=True, method=method).differences) == TRUTH[0] ^ TRUTH[1]


def test_known_and_forbidden_edges_hold_in_every_group():
    known, forbidden = sorted(TRUTH[0] ^ TRUTH[1])[:2]
    result = learn(groups=LABELS, compare=True, known_edges=[known], forbidden_edges=[forbidden])
    assert all(known in pairs(group.edges) and forbidden not in pairs(group.edges) for group in result.groups)


def test_a_stricter_rate_lists_fewer(compared):
    rate = compared.differences[0].q_value
    assert learn(groups=LABELS, compare=True, false_discovery_rate=rate).differences == compared.differences[:1]


def test_a_tiny_group_gets_the_shared_graph_and_a_constant_node_no_strength():
    signals = np.vstack([SIGNALS, sample(PRECISIONS[:1], 305, np.random.default_rng(0))])
    node = min(TRUTH[0] ^ TRUTH[1])[0]
    signals[-305:, int(node)] = 1.0
    result = learn(signals, groups=[*LABELS, *["tiny"] * 5, *["stuck"] * 300], compare=True)
    assert result.groups[2].edges == result.edges
    (warning,) = (each for each in result.warnings if each.code == "small_groups")
    assert "'tiny' (5)" in warning.message
    assert warning.rows == list(range(2 * ROWS, 2 * ROWS + 5))
    assert next(each for each in result.differences if each.source == node).strengths[2:] == [None, None]


def test_a_node_that_one_of_two_groups_lacks_is_named():
    signals = SIGNALS.copy()
    signals[ROWS:, 3] = np.nan
    warnings = learn(signals, groups=LABELS, compare=True).warnings
    assert [each.nodes for each in warnings if each.code == "nodes_not_compared"] == [["3"]]


def test_a_change_has_its_edges_and_its_stretches_are_the_groups(changed):
    (change,) = changed.changes
    assert change.row == pytest.approx(ROWS, abs=50)
    assert (pairs(change.added), pairs(change.removed)) == (TRUTH[1] - TRUTH[0], TRUTH[0] - TRUTH[1])
    assert [group.name for group in changed.groups] == [f"rows 0 to {change.row - 1}", f"rows {change.row} to 2399"]
    assert [pairs(group.edges) for group in changed.groups] == TRUTH


def test_a_link_from_the_past_that_moves_is_a_change():
    signals = np.random.default_rng(1).standard_normal((1200, N))
    signals[1:, [1, 3]] += 0.6 * signals[:-1, [0, 2]]
    signals[1:600, 5] += 0.6 * signals[:599, 4]
    signals[600:, 7] += 0.6 * signals[599:-1, 6]
    (change,) = learn(signals, changes=True, method="auto").changes
    assert change.row == pytest.approx(600, abs=30)
    assert [[(edge.leader, edge.lag) for edge in edges] for edges in (change.removed, change.added)] == [
        [("4", 1)],
        [("6", 1)],
    ]


def test_a_steady_series_is_one_stretch():
    result = learn(SIGNALS[:ROWS], changes=True, compare=True)
    assert (result.changes, result.differences, [group.edges for group in result.groups]) == ([], [], [result.edges])


def test_a_change_is_counted_as_sent_and_labelled(changed):
    (change,), row = learn(FRAME[::-1], changes=True).changes, changed.changes[0].row
    assert (change.row, change.label) == (2 * ROWS - 1 - row, str(DATES[row].date()))


def test_each_group_is_a_series_of_its_own():
    signals = np.vstack([sample(PRECISIONS[1:], 440, np.random.default_rng(0)), SIGNALS])
    result = learn(signals, groups=["short"] * 40 + ["steady"] * 400 + ["moving"] * 2 * ROWS, changes=True)
    assert [(change.group, change.row) for change in result.changes] == [("moving", pytest.approx(440 + ROWS, abs=50))]
    (warning,) = (each for each in result.warnings if each.code == "short_series")
    assert "'short'" in warning.message
    assert warning.rows == list(range(40))


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"compare": True}, "too_few_groups"),
        ({"compare": True, "groups": ["one"] * 2 * ROWS}, "too_few_groups"),
        ({"compare": True, "groups": [0] * (2 * ROWS - 5) + [1] * 5}, "too_few_samples"),
        ({"compare": True, "groups": np.arange(2 * ROWS) // 10}, "too_many_groups"),
        ({"compare": True, "groups": ["a", "b"]}, "wrong_group_count"),
        ({"compare": True, "signals": None, "covariance": np.cov(SIGNALS.T)}, "invalid_request"),
        ({"changes": True, "signals": None, "covariance": np.cov(SIGNALS.T)}, "invalid_request"),
        ({"changes": True, "signals": SIGNALS[:60]}, "too_few_samples"),
        ({"changes": True, "signals": RNG.standard_normal((100, 501))}, "too_many_nodes"),
        ({"changes": True, "false_discovery_rate": 5}, "invalid_request"),
    ],
)
def test_refusals(fields, code):
    with pytest.raises(solvers.InputError) as refused:
        learn(**fields)
    assert refused.value.code == code


def test_shares_on_other_workers_give_the_same_result(changed, monkeypatch):
    monkeypatch.setattr(tasks, "_count_shares", lambda request, fits, seconds: fits)
    options = solvers.parse_options({"method": "regression", "changes": True, "compare": True})
    stored = codec.encode_input(solvers.Request("signals", SIGNALS, options))

    def perform(task, shares, *given):
        return tasks.perform(task, shares, [dict(stored), *given], lambda fraction, stage: None)

    output = perform(0, 0)
    for _ in range(2):
        assert output.shares == 2
        output = perform(3, 2, output.parts, *(perform(task, 2, output.parts).parts for task in (1, 2)))
    result = codec.decode_result(output.parts)
    assert (result.changes, result.groups, result.differences) == (changed.changes, changed.groups, changed.differences)


def test_exports_hold_the_groups_and_keep_their_names_as_text(compared):
    safe = ["'" + NAMES[0], NAMES[1]]
    assert [row["group"] for row in table(compared, "groups")] == [
        name for name, edges in zip(safe, TRUTH, strict=True) for _ in edges
    ]
    first = table(compared, "differences")[0]
    assert [float(first[f"strength in {name}"]) for name in NAMES] == compared.differences[0].strengths
    arrays = np.load(io.BytesIO(export(compared, "npz")))
    assert list(arrays["group_names"]) == NAMES
    assert {(str(i), str(j)) for group, i, j in arrays["group_edges"] if group == 1} == TRUTH[1]
    graph = nx.read_graphml(io.BytesIO(export(compared, "graphml")))
    assert [group["name"] for group in json.loads(graph.graph["groups"])] == NAMES
    assert "&lt;b&gt;" in compared._repr_html_()
    assert "<b>" not in compared._repr_html_()
    with pytest.raises(solvers.InputError, match="`changes`"):
        export(compared, "changes")


def test_exports_hold_the_changes(changed):
    added = {(row["source"], row["target"]) for row in table(changed, "changes") if row["change"] == "added"}
    assert added == TRUTH[1] - TRUTH[0]
    assert np.load(io.BytesIO(export(changed, "npz")))["change_rows"].tolist() == [changed.changes[0].row]


def test_the_command_line_and_an_upload_name_the_date_of_a_change(changed, server, tmp_path):
    path, date = tmp_path / "series.csv", str(DATES[changed.changes[0].row].date())
    FRAME.to_csv(path, index=False)
    run = CliRunner().invoke(cli, ["learn", str(path), "-m", "regression", "--changes", "--compare"])
    assert "1 change of the graph:" in run.stdout
    assert date in run.stdout
    with hiddengraph_client.Client(server.url) as client:
        result = client.learn(path, method="regression", changes=True, compare=True)
        assert (result.changes[0].label, len(result.groups)) == (date, 2)
        assert date.encode() in client.export(result.job_id, "changes")
