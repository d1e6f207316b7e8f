"""Turns a method's hints into what the caller is told of hidden nodes."""

import numpy as np

from solvers.contract.options import Request
from solvers.contract.result import Hidden, HiddenLink
from solvers.methods.hidden import hidden_signals
from solvers.methods.method import Hints
from solvers.methods.problem import Problem


def report_hidden(hints: Hints, problem: Problem, request: Request) -> Hidden:
    dataset, scores, loadings, links = problem.dataset, None, None, []
    if hints.scores is not None:
        scores = np.zeros(len(dataset.nodes))
        scores[dataset.varying] = np.clip(np.nan_to_num(hints.scores), 0.0, 1.0)
    if hints.loadings is not None:
        loadings = np.zeros((len(dataset.nodes), hints.loadings.shape[1]))
        loadings[dataset.varying] = hints.loadings
    if hints.links is not None:
        names = dataset.varying_names
        nodes, hiddens = np.nonzero(hints.links)
        weights = hints.links[nodes, hiddens]
        links = [
            HiddenLink(node=names[nodes[link]], hidden=int(hiddens[link]), weight=float(weights[link]))
            for link in np.lexsort((-np.abs(weights), hiddens))
        ]
    signals = dataset.rows.as_sent(hidden_signals(hints, problem)) if request.options.hidden_signals else None
    return Hidden(
        # One spike is all that it takes to pass for a hidden node.
        evidence="weak" if hints.evidence == "strong" and dataset.flawed else hints.evidence,
        count=hints.count,
        scores=None if scores is None else scores.tolist(),
        links=links,
        loadings=None if loadings is None else loadings.tolist(),
        correlations=None if hints.correlations is None else hints.correlations.tolist(),
        signals=None if signals is None else np.where(np.isnan(signals), None, signals).tolist(),  # type: ignore[call-overload]
        row_labels=None if signals is None else request.row_labels,
    )
