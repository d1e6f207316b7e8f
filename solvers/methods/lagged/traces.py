"""What hidden nodes leave in a lagged model.

A cause of many nodes shows in the same row of the residuals. A node that follows some nodes and drives others is
fainter: its own noise reaches all that it drives in the same row, and it passes on the past of the others a step late.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Array, off_diagonal
from solvers.contract.progress import Progress
from solvers.data.flaws.columns import standardised
from solvers.data.flaws.shape import burstiness
from solvers.data.moments import SignalMoments
from solvers.methods.causes import Causes, causes_of
from solvers.methods.hidden import MOST_HIDDEN
from solvers.methods.lagged.links import Links, Windows
from solvers.methods.method import Hints
from solvers.methods.traces.decision import LAGGED, find_traces
from solvers.methods.traces.leftovers import MOST_NODES, Leftovers, are_edges, sure_squares
from solvers.numerics.correlations import Correlations


def hidden_traces(windows: Windows, links: Links, max_hidden: int | None, n_rows: int) -> Causes:
    """The shared causes of what the past leaves, or else any fainter hidden nodes."""
    residuals = standardised(links.residuals)
    samples = len(residuals) / burstiness(residuals)
    correlations = Correlations(SignalMoments(residuals).root(center=True))
    found = causes_of(correlations, samples, max_hidden, None, None, Progress())
    if max_hidden == 0:
        return found
    hints, faint, scores = found.hints, np.zeros((windows.n, 0)), np.zeros(windows.n)
    if windows.n <= MOST_NODES:
        most = 1 if found.count else min(max_hidden or MOST_HIDDEN, MOST_HIDDEN)
        faint, scores = find_traces(lagged_leftovers(links, residuals, samples), LAGGED, most)
    if hints.regression is None or hints.scores is None:
        hints = Hints("weak" if faint.size else "none", faint.shape[1], scores, faint)
        found, regression = Causes(correlations.less(faint), hints), np.asarray(np.linalg.pinv(faint).T)
    else:
        # The nodes that a cause follows show in its trace alone.
        regression = hints.regression
        hints = replace(hints, scores=np.maximum(hints.scores, scores / 2))
    signals = np.full((n_rows, found.count), np.nan)
    signals[windows.rows] = residuals @ regression
    return replace(found, hints=replace(hints, regression=None, signals=signals))


def lagged_leftovers(links: Links, residuals: Array, samples: float) -> Leftovers:
    """The first n ends are the nodes as followers of a hidden node, and the last n are the nodes as its leaders."""
    steps, n, _ = links.partials.shape
    next_row, others = links.partials[0], ~np.eye(n, dtype=bool)
    same_row = off_diagonal(residuals.T @ residuals) / len(residuals)
    late = links.partials[1] if steps > 1 else np.zeros((n, n))
    usual = float(np.average(np.abs(next_row), weights=sure_squares(next_row, samples) + 1e-300))
    free_now, free_late = (others & ~are_edges(each, samples, usual) for each in (same_row, late))
    free_late &= steps > 1
    arrows = next_row * are_edges(next_row, samples, usual)
    return Leftovers(
        z=math.sqrt(samples) * np.block([[same_row, late.T], [late, np.zeros((n, n))]]),
        free=np.block([[free_now, free_late.T], [free_late, np.zeros((n, n), dtype=bool)]]),
        links=np.vstack([arrows.T, arrows]),
        samples=samples,
    )
