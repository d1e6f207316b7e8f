"""What several signal models share about hidden nodes."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.data.flaws.columns import standardised
from solvers.methods.method import Hints
from solvers.methods.problem import Problem

# Each further hidden node makes a search slower, and the paper's experiments seldom recover more.
DEFAULT_MAX_HIDDEN = 3
MOST_HIDDEN = 8
# Three links can stand in for any triangle, so only a fourth can be tested.
FEWEST_TESTABLE_LINKS = 4
EXACT_NOISE = 1e-3
# A hidden signal is unknown in a sample whose gaps hold more than this share of what it is estimated from.
MOST_MISSING_WEIGHT = 0.5


def hints_from_laplacian(problem: Problem, L: Array) -> Hints:
    """Which nodes touch a hidden one, for signals that are smooth and stationary on a Laplacian.

    The constant vector is an eigenvector of the whole covariance, so L C 1 = -L C_OH 1: zero if nothing is hidden.
    For smooth signals C_OH peaks at a hidden node's neighbours, and L picks out peaks. Up to sign, this is the row sums
    of K - K'. The column norms of K, which the paper reads, mark the wrong nodes once most nodes are neighbours.
    """
    C, n = problem.covariance, problem.n_nodes
    product = L @ C
    peaks = -product.sum(axis=1)
    # Each peak is the sample covariance of a node's local variation with the sum of all nodes.
    sampling = np.sqrt(np.abs((product * L).sum(axis=1) * C.sum()) / problem.n_samples) if problem.n_samples else 0.0
    noise = np.maximum(sampling * (1 + math.sqrt(2 * math.log(n))), EXACT_NOISE * np.abs(product.diagonal()).mean())
    if not (np.abs(peaks) > noise).any():
        return Hints("none", scores=np.zeros(n))
    return Hints("weak", scores=(peaks - peaks.min()) / (np.ptp(peaks) or 1.0))


def hidden_signals(hints: Hints, problem: Problem) -> Array:
    """(samples, hidden nodes), each with a mean of 0 and a variance of 1, and NaN where unknown."""
    mended, signals = problem.dataset.mended, hints.signals
    assert mended is not None
    if signals is None:
        # In a Markov field, a hidden signal's mean is the sum over its links. With no model, that is the best guess.
        weights = hints.links if hints.regression is None else hints.regression
        if weights is None:
            return np.zeros((len(mended.levels), 0))
        # The signals are estimated from the levels, so that a season is not lost to the filter in time.
        gaps, deviations = np.isnan(mended.levels), np.sqrt(problem.dataset.moments.variances)[:, None]
        weights = weights / deviations if problem.preprocess.scale == "per_node" else weights
        signals = np.where(gaps, 0.0, mended.levels - np.nanmean(mended.levels, axis=0)) @ weights
        shares = np.abs(weights * deviations)
        signals[gaps @ shares > MOST_MISSING_WEIGHT * shares.sum(axis=0)] = np.nan
    return np.where(np.isnan(signals), np.nan, standardised(signals))


def cosines(first: Array, second: Array) -> Array:
    """(a, b): how alike each column of `first` (n, a) is to each of `second` (n, b), whatever their signs."""
    lengths = np.outer(np.linalg.norm(first, axis=0), np.linalg.norm(second, axis=0))
    return np.asarray(np.abs(first.T @ second) / np.maximum(lengths, 1e-300))
