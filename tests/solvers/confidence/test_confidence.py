"""Confidence from refits: what it measures, and that it does not matter who computes which."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import solvers
from solvers.confidence.halves import Halves
from solvers.confidence.matching import found_again
from solvers.pipeline.plan import make_plan
from solvers.simulate import Scenario, draw

INSTANCE = draw(Scenario("markov", nodes=14, hidden=0, degree=3), seed=1)
SIGNALS = INSTANCE.signals(300)


def request(matrix=SIGNALS, kind="signals", **options):
    return solvers.Request(kind, matrix, solvers.parse_options(options))


def confidences(result):
    return {(int(edge.source), int(edge.target)): edge.confidence for edge in result.edges}


def codes(result):
    return {warning.code for warning in result.warnings}


def test_true_edges_are_surer_than_false_ones_and_the_graph_is_unchanged():
    options = {"method": "glasso", "edges": {"rule": "top", "value": INSTANCE.edges.sum() // 2 + 10}}
    plain, result = solvers.learn(SIGNALS, **options), solvers.learn(SIGNALS, resamples=30, **options)
    shares = confidences(result)
    assert np.mean([share for pair, share in shares.items() if INSTANCE.edges[pair]]) > 0.9
    assert np.mean([share for pair, share in shares.items() if not INSTANCE.edges[pair]]) < 0.7
    assert [edge.model_copy(update={"confidence": None}) for edge in result.edges] == plain.edges
    assert result.diagnostics.resampling == solvers.Resampling(scheme="blocks", refits=30, failed=0)


@pytest.mark.parametrize("method", solvers.METHODS)
def test_every_method_can_be_refitted(method):
    result = solvers.learn(SIGNALS[:, :6], method=method, resamples=2)
    assert result.diagnostics.resampling.failed == 0
    assert {edge.confidence for edge in result.edges} <= {0.0, 0.5, 1.0}


@pytest.mark.parametrize(
    "asked", [request(resamples=7), request(np.cov(SIGNALS.T), "covariance", n_samples=99, resamples=7)]
)
def test_any_split_in_any_order_gives_the_same_result(asked):
    main = solvers.solve_main(asked)
    shares = [solvers.refit(asked, main, indices).model_dump_json() for indices in ([6, 1], range(2, 6), [0])]
    tallies = [solvers.Tally.model_validate_json(share) for share in shares]
    merged, whole = solvers.merge_refits(asked, main, tallies), solvers.solve(asked)
    assert (merged.edges, merged.hidden, merged.warnings) == (whole.edges, whole.hidden, whole.warnings)
    for wrong in (tallies[1:], [*tallies, tallies[0]]):
        with pytest.raises(ValueError, match="exactly once"):
            solvers.merge_refits(asked, main, wrong)


def test_a_script_with_no_main_guard_uses_several_cores_and_gets_the_same(tmp_path):
    np.save(tmp_path / "signals.npy", SIGNALS)
    (tmp_path / "script.py").write_text(
        "import numpy, psutil, solvers, solvers.studies.cores\n"
        "solvers.studies.cores.WORTH_SPREADING_S = 0\n"
        "print(solvers.learn(numpy.load('signals.npy'), method='gsm', resamples=9, cores=2).edges)\n"
        "print(len(psutil.Process().children()) >= 2)\n"
    )
    env = os.environ | {"PYTHONPATH": str(Path(solvers.__file__).parents[1])}
    ran = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=env, capture_output=True, text=True, check=True
    )
    assert ran.stdout.splitlines() == [str(solvers.learn(SIGNALS, method="gsm", resamples=9, cores=1).edges), "True"]


def test_chance_ties_between_slow_series_are_not_sure():
    noise = np.random.default_rng(0).standard_normal((10_000, 20))
    slow = np.column_stack([np.convolve(column, np.ones(100), "valid") for column in noise.T])
    options = {"method": "correlation", "params": {"threshold": 0.1}, "resamples": 20}
    in_order, shuffled = (
        np.mean(list(confidences(solvers.learn(rows, **options)).values()))
        for rows in (slow, np.random.default_rng(0).permutation(slow))
    )
    assert in_order < 0.8 < 0.9 < shuffled


@pytest.mark.parametrize("samples", [10, 200])
def test_wishart_draws_scatter_as_true_halves_do(samples):
    signals = SIGNALS[:samples] * np.logspace(-3, 3, 14)
    whole = signals.T @ signals / samples
    halves = Halves(make_plan(request(whole, "covariance", n_samples=samples)).dataset, seed=0)
    units = np.sqrt(np.outer(whole.diagonal(), whole.diagonal()))
    drawn = np.array([halves[index].covariance / units for index in range(400)])
    rng = np.random.default_rng(0)
    split = [rows.T @ rows / len(rows) / units for rows in (rng.permutation(signals)[::2] for _ in range(400))]
    assert drawn.mean(axis=0) == pytest.approx(whole / units, abs=1e-6)
    assert drawn.std(axis=0).mean() == pytest.approx(np.std(split, axis=0).mean(), rel=0.15)


def test_a_covariance_says_that_it_was_drawn_from():
    result = solvers.learn(covariance=np.cov(SIGNALS.T), n_samples=300, method="glasso", resamples=4)
    assert result.diagnostics.resampling.scheme == "wishart"
    assert "wishart_resamples" in codes(result)


def test_the_confidence_rule_drops_unsure_edges_and_reaches_pairs_under_the_cut():
    def learned(**edges):
        return solvers.learn(SIGNALS[:80], method="glasso", resamples=20, edges=edges)

    usual, sure, loose = learned(), learned(rule="confidence", value=0.9), learned(rule="confidence", value=0.2)
    assert sure.edges == [edge for edge in usual.edges if edge.confidence >= 0.9] != usual.edges
    assert confidences(loose).keys() > confidences(usual).keys()
    assert min(confidences(loose).values()) >= 0.2
    assert [edge.weight for edge in loose.edges] == [-loose.gso[pair] for pair in confidences(loose)]
    assert loose.edges == sorted(loose.edges, key=lambda edge: -abs(edge.weight))


def test_a_node_that_is_constant_in_some_halves_shifts_no_other():
    rare = np.zeros((300, 2))
    rare[0, 1] = 1.0
    options = {"method": "correlation", "params": {"threshold": 0.5}, "resamples": 10}
    beside = confidences(solvers.learn(np.column_stack([rare, SIGNALS]), **options))
    assert beside == {(i + 2, j + 2): share for (i, j), share in confidences(solvers.learn(SIGNALS, **options)).items()}


def test_failed_refits_are_counted_and_the_others_give_the_confidence():
    rare = np.column_stack([SIGNALS[:, 0], np.arange(300) == 0])
    result = solvers.learn(rare, method="gsm", resamples=10)
    assert (result.diagnostics.resampling.failed, result.edges[0].confidence) == (5, 1.0)
    assert "5 of 10 refits failed" in result.warnings[-1].message


def test_if_all_refits_fail_the_main_result_stands():
    asked = request(method="gst_nh", resamples=2, edges={"rule": "confidence", "value": 0.5})
    main = solvers.solve_main(asked)
    result = solvers.solve(replace(asked, options=asked.options.model_copy(update={"params": main.params})))
    assert result.diagnostics.resampling.failed == 2
    assert result.edges == main.edges
    assert "infeasible" in result.warnings[-1].message


def test_hidden_nodes_are_matched_whatever_their_order_and_sign():
    links = np.array([[1, 1, 1, 1, 0, 0, 0, 0, 0, 0], [0, 0, 0, 1, 1, 1, 1, 0, 0, 0.0]]).T
    refitted = -3 * links[:, ::-1]
    refitted[0, 1] = 0.0
    assert np.argwhere(found_again(links, refitted) != (links != 0)).tolist() == [[0, 0]]
    stranger = np.array([[1, 0, 0, 0, 0, 0, 0, 1, 1, 1.0]]).T
    assert not found_again(links, stranger).any()


@pytest.mark.parametrize(("model", "method"), [("markov", "sparse_precision"), ("polynomial", "whitened_hidden")])
def test_true_hidden_links_are_sure(model, method):
    instance = draw(Scenario(model, nodes=20, hidden=1, hide="most_connected"), seed=0)
    result = solvers.learn(instance.signals(20_000), method=method, resamples=6, cores=1)
    sure = {int(link.node) for link in result.hidden.links if link.confidence >= 0.8}
    assert sure == set(np.flatnonzero(instance.touches_hidden))


def test_a_shift_between_batches_is_sure_where_it_is_large():
    shifts = np.array([6.0] * 5 + [0.0] * 9) * SIGNALS.std(axis=0)
    result = solvers.learn(SIGNALS + np.outer(np.arange(300) % 2, shifts), resamples=10)
    assert "batch_shift" in codes(result)
    batch = [link for link in result.hidden.links if link.hidden == result.hidden.count - 1]
    assert {link.node for link in batch if link.confidence == 1} == set("01234")


def test_refits_keep_the_number_of_edges_that_a_degree_set():
    instance = draw(Scenario("smooth", "geometric", hidden=0), seed=0)
    asked = request(instance.signals(200), params={"degree": 2}, resamples=1)
    main = solvers.solve_main(asked)
    assert len(solvers.refit(asked, main, [0]).pairs) == len(main.edges) == 20


def test_progress_runs_once_from_start_to_end():
    seen = []
    solvers.learn(SIGNALS, method="gsm", resamples=8, progress=lambda *report: seen.append(report))
    assert [stage for _, stage in seen].count("done") == 1
    assert seen[-1] == (1.0, "done")
    assert len({fraction for fraction, stage in seen if stage == "resampling"}) == 8


@pytest.mark.parametrize(
    ("fields", "code", "pointer"),
    [
        ({"covariance": np.eye(3), "resamples": 5}, "missing_sample_count", "/n_samples"),
        ({"signals": SIGNALS[:3], "resamples": 5}, "too_few_samples", "/resamples"),
        ({"signals": SIGNALS, "resamples": -1}, "invalid_request", "/resamples"),
        ({"signals": SIGNALS, "edges": {"rule": "confidence", "value": 0.5}}, "invalid_request", "/resamples"),
        (
            {"signals": SIGNALS, "resamples": 5, "edges": {"rule": "confidence", "value": 90}},
            "invalid_request",
            "/edges",
        ),
    ],
)
def test_requests_that_cannot_be_resampled_are_refused(fields, code, pointer):
    with pytest.raises(solvers.InputError) as refusal:
        solvers.learn(**fields)
    assert (refusal.value.code, refusal.value.pointer) == (code, pointer)
