"""`auto` beside other tools on real data, for accuracy and processor time, in one run. And what it promised."""

import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.auto.entrants import Input, graphs
from benchmarks.datasets import load
from benchmarks.markdown import marked, print_header, print_row
from benchmarks.rivals import gglasso_search, spanning_tree
from solvers import Result, learn
from solvers.arrays import Mask
from solvers.simulate import f_score, found_edges

T = TypeVar("T")
PROBABILITY_BANDS = (0.0, 0.3, 0.5, 0.7, 0.9, 1.0)


def compare_real(folders: list[Path], *, stand_in: bool) -> None:
    """Each folder has a `signals.csv` and a `truth.csv`. A stand-in's density is arbitrary, so it is also told."""
    columns = ["`auto`", "GGLasso", "scikit-learn", "Spanning tree", *["`auto`, told the degree"] * stand_in]
    print_header("Data", *columns, "Expected F", "Verdict", "`auto`, s", "GGLasso, s")
    gglasso_search(np.eye(3) + 1, 100)  # it compiles on its first call
    table, judged = [], []
    for folder in folders:
        signals, truth = load(folder)
        filled = np.where(np.isnan(signals), np.nanmean(signals, axis=0), signals)
        data = Input(np.cov(filled.T, bias=True), len(filled), filled)
        result, ours = _timed(learn, signals)
        cuts, theirs = _timed(graphs, "GGLasso", data)
        found = [[found_edges(result)], cuts, graphs("scikit-learn", data), [spanning_tree(signals)]]
        if stand_in:
            found.append([found_edges(learn(signals, params={"degree": truth.sum(axis=1).mean()}))])
        table.append([max(f_score(truth, graph) for graph in each) for each in found])
        judged.append((result, truth))
        assert result.quality
        promise = [f"{result.quality.expected_f:.2f}", result.quality.verdict]
        print_row([f"`{folder.name}`", *marked(table[-1]), *promise, f"{ours:.2f}", f"{theirs:.2f}"])
    expected = np.array([result.quality.expected_f for result, _ in judged if result.quality])
    print_row(["Mean", *marked(np.mean(table, axis=0).tolist()), f"{expected.mean():.2f}", "", "", ""])
    if not stand_in and len(folders) > 1:
        got = np.array(table)[:, 0]
        correlation, distance = np.corrcoef(np.vstack([expected, got]))[0, 1], np.abs(expected - got).mean()
        print(f"\nExpected F against F: correlation {correlation:.2f}, mean distance {distance:.2f}\n")
        _print_reliability(judged)


def _print_reliability(judged: list[tuple[Result, Mask]]) -> None:
    """Each set with edges in a band counts once in that band's shares, so that a large set does not decide them."""
    print_header("Probability", "Edges", "Sets", "Promised", "True")
    sets = [
        np.array([(edge.probability, truth[int(edge.source), int(edge.target)]) for edge in result.edges]).reshape(
            -1, 2
        )
        for result, truth in judged
    ]
    for low, high in pairwise(PROBABILITY_BANDS):
        if parts := [part for each in sets if len(part := each[(each[:, 0] > low) & (each[:, 0] <= high)])]:
            shares = np.mean([part.mean(axis=0) for part in parts], axis=0)
            print_row([f"{low} to {high}", sum(map(len, parts)), len(parts), *(f"{share:.0%}" for share in shares)])


def _timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    started = time.process_time()
    return work(*arguments), time.process_time() - started
