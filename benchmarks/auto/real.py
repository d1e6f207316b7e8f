"""`auto` beside other tools on real data, for accuracy and processor time, in one run."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.auto.entrants import Input, graphs
from benchmarks.datasets import load
from benchmarks.markdown import marked, print_header, print_row
from benchmarks.rivals import autoregression_graph, gglasso_search
from solvers import learn
from solvers.simulate import f_score, found_edges

T = TypeVar("T")


def compare_real(folders: list[Path], *, stand_in: bool) -> None:
    """Each folder has a `signals.csv` and a `truth.csv`. A stand-in's density is arbitrary, so it is also told."""
    columns = ["`auto`", "GGLasso", "scikit-learn", "Autoregression", *["`auto`, told the degree"] * stand_in]
    print_header("Data", "Nodes", "Samples", "Winner", *columns, "`auto`, s", "GGLasso, s")
    gglasso_search(np.eye(3) + 1, 100)  # it compiles on its first call
    table = []
    for folder in folders:
        signals, truth = load(folder)
        filled = np.where(np.isnan(signals), np.nanmean(signals, axis=0), signals)
        data = Input(np.cov(filled.T, bias=True), len(filled), filled)
        result, ours = _timed(learn, signals)
        cuts, theirs = _timed(graphs, "GGLasso", data)
        found = [[found_edges(result)], cuts, graphs("scikit-learn", data), [autoregression_graph(filled)]]
        if stand_in:
            found.append([found_edges(learn(signals, params={"degree": truth.sum(axis=1).mean()}))])
        table.append([max(f_score(truth, graph) for graph in each) for each in found])
        sizes = (f"{size:,}" for size in signals.shape[::-1])
        print_row(
            [f"`{folder.name}`", *sizes, f"`{result.method}`", *marked(table[-1]), f"{ours:.2f}", f"{theirs:.2f}"]
        )
    print_row(["Mean", "", "", "", *marked(np.mean(table, axis=0).tolist()), "", ""])


def _timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    started = time.process_time()
    return work(*arguments), time.process_time() - started
