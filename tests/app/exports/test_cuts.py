"""A new cut keeps the known edges, and moves no node."""

import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest

import solvers
from app.exports import export, recut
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
