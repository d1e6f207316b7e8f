"""`tune` finds a better graph, keeps to what the request states, and says what it tried."""

import json

import numpy as np
import pytest

from solvers import METHODS, EdgeCut, InputError, Options, Request, SolveError, learn
from solvers.arrays import NO_PAIRS
from solvers.contract.progress import Progress
from solvers.methods.edges import cut_again
from solvers.methods.probabilities import Probabilities
from solvers.pipeline.plan import make_plan, parse_params
from solvers.simulate import Scenario, draw, f_score, found_edges
from solvers.tuning.study import Tuning
from solvers.tuning.trials import best_cut
from tests.support.signals import chain, chain_edges, edge_set, warning

CHAIN = chain(6, 300)
IN_UNITS = chain() * 10.0 ** np.array([0, 2, -1, 1, 0, 3, 1, -1])
WALKS = IN_UNITS.cumsum(axis=0)


@pytest.fixture(scope="module")
def tuned():
    return learn(WALKS, method="gsm", tune=True)


@pytest.fixture(scope="module")
def problem():
    return make_plan(Request("signals", chain(20), Options(method="gsm"))).pose(Progress())


def graph(result):
    return [(edge.source, edge.target, edge.weight) for edge in result.edges]


def test_it_finds_the_graph_that_units_and_trends_hide(tuned):
    assert len(edge_set(learn(WALKS, method="gsm")) & chain_edges()) < 5
    assert edge_set(tuned) == chain_edges()
    assert tuned.preprocess.scale == "per_node"
    assert tuned.preprocess.time != "none"
    assert tuned.quality.verdict == "good"
    assert min(edge.probability for edge in tuned.edges) > 0.5
    assert tuned.options == {"method": "gsm", "tune": True}


def test_every_setting_is_listed_and_the_winner_comes_first(tuned):
    winner, *others = candidates = tuned.diagnostics.candidates
    assert (winner.status, {other.status for other in others}) == ("won", {"lost"})
    assert (winner.params, winner.preprocess, winner.n_edges) == (tuned.params, tuned.preprocess, len(tuned.edges))
    scores = [candidate.expected_f for candidate in candidates]
    assert scores == sorted(scores, reverse=True)
    assert scores[0] == pytest.approx(tuned.quality.expected_f)
    untuned = learn(WALKS, method="gsm")
    assert (untuned.params, untuned.preprocess) in [(other.params, other.preprocess) for other in others]
    assert (untuned.quality, untuned.diagnostics.candidates, untuned.edges[0].probability) == (None, None, None)


def test_the_winner_and_any_other_setting_can_be_sent_back(tuned):
    setting = {"method": "gsm", "params": tuned.params, "preprocess": tuned.preprocess}
    for cut in ({"rule": "threshold", "value": tuned.threshold}, {"rule": "top", "value": len(tuned.edges)}):
        assert graph(learn(WALKS, **setting, edges=cut)) == graph(tuned)
    last = tuned.diagnostics.candidates[-1]
    again = learn(WALKS, **json.loads(last.model_dump_json(include={"method", "params", "preprocess", "edges"})))
    assert len(again.edges) == last.n_edges
    assert graph(again) != graph(tuned)


def test_the_result_does_not_depend_on_how_the_fits_are_shared_out(tuned):
    request = Request("signals", WALKS, Options(method="gsm", tune=True))
    study = Tuning.model_validate_json(Tuning.prepare(request, None, Progress()).model_dump_json())
    shares = [study.run(request, None, range(first, study.fits, 3), Progress()) for first in (2, 0, 1)]
    shares = [study.findings.model_validate_json(share.model_dump_json()) for share in shares]
    merged = study.merge(request, None, shares, Progress())
    assert (merged.edges, merged.diagnostics.candidates) == (tuned.edges, tuned.diagnostics.candidates)


def test_what_the_request_states_holds_in_every_setting():
    stated = {"params": {"degree": 3}, "preprocess": {"time": "none"}, "edges": {"rule": "top", "value": 9}}
    result = learn(WALKS, method="gsm", tune=True, **stated)
    tried = {(each.params["degree"], each.preprocess.time, each.n_edges) for each in result.diagnostics.candidates}
    assert tried == {(3, "none", 9)}
    untuned = learn(WALKS, method="gsm", params=result.params, preprocess=result.preprocess, edges=stated["edges"])
    assert graph(result) == graph(untuned)
    assert warning(result, "trending") == ""


def test_a_flaw_that_the_winner_leaves_is_still_warned_of():
    spiked = CHAIN.copy()
    spiked[40, 2] = 9
    result = learn(spiked, method="glasso", tune=True, edges={"rule": "threshold", "value": 1e9})
    assert result.preprocess.outliers == "keep"
    assert "40" in warning(result, "outliers")
    assert "edges.value" in warning(result, "empty_graph")


def test_the_callers_lists_are_tried_in_every_combination():
    lists = {"lambda_sparse": np.logspace(-2, -1, 2), "lambda_rank": np.arange(1, 3)}
    result = learn(CHAIN, method="lvgl", tune=lists)
    tried = {(each.params["lambda_sparse"], each.params["lambda_rank"]) for each in result.diagnostics.candidates}
    assert tried == {(0.01, 1), (0.01, 2), (0.1, 1), (0.1, 2)}
    assert result.options["tune"] == {"lambda_sparse": [0.01, 0.1], "lambda_rank": [1, 2]}


def test_a_setting_that_fails_is_listed_and_only_all_of_them_fail_the_job():
    candidates = learn(CHAIN, method="gsm_lo", tune={"gamma_nuclear": [0, 1]}).diagnostics.candidates
    assert {(each.params["gamma_nuclear"], each.status == "failed") for each in candidates} == {(0, True), (1, False)}
    assert (candidates[-1].expected_f, "without end" in candidates[-1].reason) == (None, True)
    with pytest.raises(SolveError, match=r"Every setting.*without end") as raised:
        learn(CHAIN, method="gsm_lo", params={"gamma_nuclear": 0}, tune=True)
    assert raised.value.code == "unbounded"


def test_it_takes_gaps_that_the_method_alone_refuses():
    gappy = np.where(np.random.default_rng(1).random((900, 6)) < 0.3, np.nan, chain(6, 900))
    result = learn(gappy, method="glasso", tune=True)
    assert edge_set(result) == chain_edges(6)
    assert "missing" in result.diagnostics.candidates[-1].reason


def test_nodes_that_are_set_aside_shift_no_probability():
    signals = np.column_stack([np.ones(300), CHAIN, CHAIN.sum(axis=1)])
    result = learn(signals, nodes=["flat", *"012345", "total"], method="glasso", tune=True)
    assert edge_set(result) == chain_edges(6)
    assert min(edge.probability for edge in result.edges) > 0.5


def test_known_and_forbidden_edges_hold():
    result = learn(CHAIN, method="glasso", tune=True, known_edges=[["0", "5"]], forbidden_edges=[["2", "3"]])
    assert [(edge.source, edge.target, edge.probability) for edge in result.edges if edge.known] == [("0", "5", 1)]
    assert ("2", "3") not in edge_set(result)


def test_a_covariance_that_an_exact_model_explains_is_judged_by_that_model():
    instance = draw(Scenario("markov", nodes=12, hidden=0, samples=10**5), 0)
    result = learn(covariance=instance.covariance, n_samples=instance.n_samples, method="glasso", tune=True)
    assert f_score(instance.adjacency > 0, found_edges(result)) == 1
    assert result.quality.expected_f > 0.99


def test_unrelated_nodes_get_no_edge_even_from_a_method_that_links_every_node():
    assert learn(np.random.default_rng(0).normal(size=(300, 12)), method="gsm", tune=True).edges == []


def test_the_rule_probability_cuts_the_winner():
    result = learn(CHAIN[:30], method="gsm", tune=True, edges={"rule": "probability", "value": 0.3})
    assert min(edge.probability for edge in result.edges) >= 0.3
    assert all(edge.probability < 0.3 for edge in result.runners_up)


def test_refits_and_groups_use_the_winner_and_its_cut():
    reports = []
    fields = {"resamples": 4, "groups": [0, 1] * 200, "compare": True, "edges": {"rule": "confidence", "value": 0.7}}
    result = learn(IN_UNITS, method="gsm", tune=True, **fields, progress=lambda *report: reports.append(report))
    assert edge_set(result) == edge_set(result.groups[1]) == chain_edges()
    fractions, stages = zip(*reports, strict=True)
    assert list(fractions) == sorted(fractions)
    assert [stage for stage in dict.fromkeys(stages) if stage != "comparing"] == [
        "checking",
        "tuning",
        "resampling",
        "done",
    ]


def test_a_listener_that_raises_stops_it():
    def stop(fraction, stage):
        if fraction > 0.3:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        learn(CHAIN, method="gsm", tune=True, progress=stop)


def test_a_lower_cut_gives_every_edge_a_probability(tuned):
    wider = cut_again(tuned, EdgeCut(rule="nonzero"))
    assert len(wider.edges) > len(tuned.edges)
    assert None not in {edge.probability for edge in wider.edges}


def test_auto_has_nothing_to_tune():
    assert learn(CHAIN, tune=True).edges == learn(CHAIN).edges


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"tune": {"alpha": range(1, 21), "beta": range(1, 12)}}, "/tune", "220 combinations, and the most is 200"),
        ({"tune": {"alpha": range(10**15)}}, "/tune", "the most is 200"),
        ({"tune": {"alpha": []}}, "/tune", "one or more values"),
        ({"tune": {"alpha": 3}}, "/tune", "one or more values"),
        ({"tune": [1, 2]}, "/tune", "boolean"),
        ({"tune": {"alpha": [1, -1]}}, "/tune/alpha", "above 0"),
        ({"tune": {"alfa": [1]}}, "/tune/alfa", "no such field"),
        ({"tune": {"alpha": [1]}, "params": {"alpha": 2}}, "/tune/alpha", "both"),
        ({"tune": {"degree": [2]}, "method": "auto"}, "/tune", "Name another"),
        ({"tune": True, "method": "gms"}, "/method", "no method"),
        ({"tune": True, "edges": {"rule": "confidence", "value": 0.5}}, "/resamples", "needs refits"),
    ],
)
def test_a_bad_request_is_refused_before_any_fit(fields, pointer, words):
    with pytest.raises(InputError, match=words) as raised:
        learn(
            CHAIN,
            **{"method": "gsm"} | fields,
            progress=lambda fraction, stage: stage == "checking" or pytest.fail(stage),
        )
    assert raised.value.pointer == pointer


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_each_grid_holds_values_that_its_method_takes(method, problem):
    points = [{name: v(problem) if callable(v) else v for name, v in point.items()} for point in method.grid]
    assert len({repr(parse_params(method, point)) for point in points}) == len(points)


@pytest.mark.parametrize("seed", range(20))
def test_no_threshold_beats_the_best_cut_even_with_ties(seed):
    rng, pairs = np.random.default_rng(seed), np.column_stack(np.triu_indices(6, 1))
    probabilities = Probabilities(pairs, rng.beta(0.3, 0.6, 15), missed=rng.random())
    ranked, sizes = rng.permutation(pairs), np.sort(rng.integers(1, 8, 15))[::-1] * 1.0
    known = ranked[[7]] if seed % 2 else NO_PAIRS

    def score(threshold):
        return probabilities.expected_f(np.unique(np.concatenate([known, ranked[sizes > threshold]]), axis=0))

    found = best_cut(ranked, sizes, 1e-5, known, probabilities).value
    assert score(found) == pytest.approx(max(map(score, range(8))))
