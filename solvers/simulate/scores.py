"""How well a result matches a known graph."""

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.result import Report


def found_edges(report: Report) -> Mask:
    position = {name: index for index, name in enumerate(report.nodes)}
    found = np.zeros((len(position), len(position)), dtype=bool)
    for edge in report.edges:
        i, j = position[edge.source], position[edge.target]
        found[i, j] = found[j, i] = True
    return found


def f_score(truth: Mask, found: Mask) -> float:
    """The harmonic mean of precision and recall. It is 1 exactly when the graphs are the same."""
    hits, misses = np.count_nonzero(truth & found), np.count_nonzero(truth != found)
    return float(2 * hits / (2 * hits + misses)) if misses else 1.0


def auc(truth: Mask, scores: Array) -> float:
    """The chance that a true node outscores a false one, with ties counting half."""
    return float(np.sign(scores[truth][:, None] - scores[~truth]).mean() + 1) / 2
