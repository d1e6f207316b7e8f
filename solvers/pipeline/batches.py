"""A shift between batches is a hidden cause. Mending takes it out before the fit, so it is added to the hints after."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from solvers.arrays import Array, off_diagonal
from solvers.data.dataset import Dataset
from solvers.data.flaws.columns import present_rows, standardised
from solvers.methods.hidden import hidden_signals
from solvers.methods.method import Hints
from solvers.methods.problem import Problem

# A batch is linked to a node if it moves the node's mean by this many standard deviations.
LEAST_SHIFT = 0.2


def with_batches(hints: Hints, problem: Problem) -> Hints:
    """After the model's own hidden nodes comes one for each batch but the first."""
    mended = problem.dataset.mended
    if mended is None or len(mended.shifts) < 2 or hints.scores is None:
        return hints
    links = _links(mended.shifts)
    members = 1.0 * (mended.batches[:, None] == np.arange(1, len(mended.shifts)))
    members[~present_rows(mended.levels)] = np.nan
    own = np.zeros((len(links), 0)) if hints.links is None else hints.links
    loadings, correlations = _as_causes(hints, members[present_rows(mended.levels)], mended.shifts)
    return replace(
        hints,
        evidence="weak",
        count=own.shape[1] + links.shape[1],
        scores=np.maximum(hints.scores, np.tanh(np.abs(links).max(axis=1))),
        links=np.hstack([own, links]),
        signals=np.hstack([hidden_signals(hints, problem), members]),
        loadings=loadings,
        correlations=correlations,
    )


def _as_causes(hints: Hints, members: Array, shifts: Array) -> tuple[Array, Array] | tuple[None, None]:
    """The loadings and correlations of any causes and then of the batches, whose `members` are (rows, batches - 1)."""
    if hints.loadings is None and hints.links is not None and hints.links.size:
        return None, None
    covariance = np.atleast_2d(np.cov(members.T, bias=True))
    deviations = np.maximum(np.sqrt(covariance.diagonal()), 1e-9)
    loadings = (shifts[1:] - shifts[0]).T * deviations
    between = off_diagonal(covariance / np.outer(deviations, deviations)) + np.eye(len(deviations))
    if hints.loadings is None or hints.correlations is None:
        return loadings, between
    # The causes were fitted within the batches, and so in smaller units.
    within = np.sqrt(np.maximum(1 - (loadings @ between * loadings).sum(axis=1, keepdims=True), 0.0))
    return np.hstack([within * hints.loadings, loadings]), block_diag(hints.correlations, between)


def count_batches(links: Array, dataset: Dataset) -> int:
    """How many of the last columns of a result's (nodes, hidden nodes) `links` stand for batches."""
    own = _links(dataset.mended.shifts) if dataset.mended else links[:, :0]
    last = links[:, max(links.shape[1] - own.shape[1], 0) :]
    return int(own.shape[1]) if last.shape == own.shape and np.allclose(last, own) else 0


def batch_links_in(half: Dataset, whole: Dataset) -> Array:
    """(nodes, batches - 1). A half's shifts are those taken out of the whole, plus its remaining batch means."""
    assert whole.mended is not None
    assert half.signals is not None
    batches, shifts, levels = whole.mended.batches, whole.mended.shifts, whole.mended.levels
    # The remaining means are in within-batch deviations, and the shifts in the node's total deviation.
    within = np.sqrt(np.maximum(1 - shifts[batches[present_rows(levels)]].var(axis=0), 0.0))
    members = (batches == np.arange(len(shifts))[:, None]) & present_rows(half.signals)
    counts = members.sum(axis=1, keepdims=True)
    remaining = np.where(counts, members @ standardised(levels) / np.maximum(counts, 1), np.nan)
    return _links(shifts + within * remaining)


def _links(shifts: Array) -> Array:
    """From (batches, nodes) to (nodes, batches - 1): each batch's shift from the first."""
    apart = (shifts[1:] - shifts[0]).T
    return np.where(np.abs(apart) > LEAST_SHIFT, apart, 0.0)
