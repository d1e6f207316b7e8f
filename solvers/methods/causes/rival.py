"""Shared causes as a rival to a model whose hidden nodes are few, and unrelated given the observed ones."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from solvers.arrays import off_diagonal, symmetric
from solvers.data.covariance import correlations
from solvers.methods.causes.model import Fit
from solvers.methods.causes.search import find_causes
from solvers.methods.hidden import cosines
from solvers.methods.method import Hints
from solvers.methods.problem import Problem
from solvers.methods.score import DECISIVE_NATS, FitStatistics, Sample, divergence, fit_statistics, log_choose

# A cause is one of the model's hidden nodes if the sets of their links have this cosine.
SAME_LINKS = 0.9


def rival_causes(problem: Problem, score: float) -> Hints | None:
    """The causes, if there are any and a model with this `score` does not decisively beat them."""
    causes = find_causes(problem, None)
    if causes.fit is None:
        return None
    return causes.hints if _statistics(causes.fit, problem.sample).score < score + DECISIVE_NATS else None


def as_causes(hints: Hints, causes: Hints) -> Hints | None:
    """A model's hints with the loadings and correlations of the causes, if those are the same hidden nodes."""
    ours, theirs = hints.links, causes.links
    if ours is None or theirs is None or ours.shape != theirs.shape:
        return None
    assert causes.loadings is not None
    assert causes.correlations is not None
    likeness = cosines(np.sign(ours), np.sign(theirs))
    matches = linear_sum_assignment(likeness, maximize=True)
    if likeness[matches].min() < SAME_LINKS:
        return None
    turn = np.eye(len(likeness))[:, matches[1]] * np.sign((ours * theirs[:, matches[1]]).sum(axis=0))
    return replace(hints, loadings=causes.loadings @ turn, correlations=turn.T @ causes.correlations @ turn)


def _statistics(fit: Fit, sample: Sample) -> FitStatistics:
    """The causes and the edges that they leave as one Gaussian model, on the footing of the exact models."""
    factors, root, n = fit.loadings.factors, fit.residual.root, fit.residual.n
    precision = symmetric(fit.graph.precision(fit.residual.deviations).toarray())
    # The rows come from separate regressions, which with few samples need not make a precision.
    lowest = float(np.linalg.eigvalsh(correlations(precision))[0])
    precision += np.diag(precision.diagonal()) * (max(-1.5 * lowest, 0.0) + 1e-9)
    modelled = np.asarray(np.linalg.inv(precision) + factors @ factors.T, dtype=np.float64)
    half = np.asarray(np.linalg.solve(np.linalg.cholesky(modelled), root), dtype=np.float64)
    whitened = half @ half.T
    # A loading that is only noise gains half a nat, which is what leaving it out of the count costs.
    loadings = int(np.count_nonzero(fit.gains * sample.size > math.log(sample.size)))
    edges = int(np.count_nonzero(off_diagonal(precision))) // 2
    parameters = n + edges + loadings + math.comb(fit.count, 2)
    naming = log_choose(math.comb(n, 2), edges) + log_choose(factors.size, loadings) + (factors.size - loadings) / 2
    return fit_statistics(sample, whitened, divergence(whitened), parameters, naming)
