"""A new cut keeps the known edges, and moves no node."""

import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest

import solvers
from app.exports import export, recut
from solvers.arrays import PairValues
from solvers.methods.edges import cut_again
from worker.codec import decode_result, encode_result

KNOWN = {("0", "7"), ("2", "9")}


@pytest.fixture(scope="module")
def stored():
    """A chain, with two known edges that the data does not support."""
    signals = np.random.default_rng(0).normal(size=(300, 12)).cumsum(axis=1)
    asked = {"known_edges": sorted(KNOWN), "edges": {"rule": "top", "value": 9}, "resamples": 3, "cores": 1}
    return decode_result(encode_result(solvers.learn(signals, method="glasso", **asked)))


def pairs(edges):
    return {(edge.source, edge.target) for edge in edges}


@pytest.mark.parametrize("cut", [{"threshold": 1e9}, {"min_strength": 1}, {"threshold": 0.3, "min_confidence": 1}])
def test_no_cut_drops_a_known_edge(stored, cut):
    rows = csv.DictReader(io.StringIO(export(stored, "csv", **cut).decode()))
    assert {(row["source"], row["target"]) for row in rows if row["known"] == "True"} == KNOWN
    arrays = np.load(io.BytesIO(export(stored, "npz", **cut)))
    assert set(map(tuple, arrays["nodes"][arrays["edges"][arrays["known"]]])) == KNOWN


def test_a_lower_cut_only_adds_edges(stored):
    assert set(recut(stored, 0.0).edges) > set(stored.edges)


def test_weak_known_edges_are_found_in_a_result_that_does_not_mark_them(stored):
    unmarked = [solvers.Edge(**edge.model_dump(exclude={"known"})) for edge in stored.edges]
    old = stored.model_copy(update={"edges": unmarked})
    assert recut(old).edges == stored.edges
    assert pairs(recut(old, 1e9).edges) == KNOWN


@pytest.mark.parametrize("part", [{}, {"node": "4"}, {"max_nodes": 5}])
@pytest.mark.parametrize("cut", [{"min_strength": 1}, {"threshold": 0}])
def test_a_cut_changes_the_lines_of_a_picture_and_not_its_nodes(stored, cut, part):
    whole, after = (ElementTree.fromstring(export(stored, "svg", **part, **view)) for view in ({}, cut))
    nodes = after.find("*[@id='nodes']")
    assert ElementTree.tostring(nodes) == ElementTree.tostring(whole.find("*[@id='nodes']"))
    names = {node[0].text for node in nodes}
    assert len(after.find("*[@id='edges']")) == sum(set(pair) <= names for pair in pairs(recut(stored, **cut).edges))


@pytest.fixture(scope="module")
def likely(stored):
    """Every pair has a probability, which falls along the list of pairs."""
    every = np.column_stack(np.triu_indices(12, 1))
    probability = PairValues(every, np.linspace(1, 0, len(every)))
    return cut_again(stored, solvers.EdgeCut(rule="probability", value=0.9), probability=probability)


def test_a_cut_by_probability_reaches_the_runners_up(likely):
    assert pairs(likely.edges) == {("0", str(node)) for node in range(1, 8)} | KNOWN
    chances = [edge.probability for edge in likely.runners_up]
    assert (len(chances), chances) == (12, sorted(chances, reverse=True))
    assert set(recut(likely, min_probability=chances[2]).edges) == {*likely.edges, *likely.runners_up[:3]}
    assert set(recut(likely, top=len(likely.edges) + 1).edges) == {*likely.edges, likely.runners_up[0]}
    assert pairs(recut(likely, min_probability=1).edges) == {("0", "1")} | KNOWN


def test_a_second_limit_only_drops_edges(likely):
    assert recut(likely, 1e9, min_probability=0.1).edges == recut(likely, 1e9).edges
    assert set(recut(likely, min_strength=1e-9).edges) <= set(likely.edges)


def test_a_cut_by_probability_is_refused_where_there_is_none(stored):
    with pytest.raises(solvers.InputError, match="no probabilities"):
        recut(stored, min_probability=0.5)
    with pytest.raises(solvers.InputError, match="needs the method"):
        solvers.learn(np.eye(5), method="gsm", edges={"rule": "probability", "value": 0.5})


def test_a_result_repeats_what_its_request_set(stored):
    assert stored.options == {
        "method": "glasso",
        "known_edges": sorted(map(list, KNOWN)),
        "edges": {"rule": "top", "value": 9},
        "resamples": 3,
    }
