"""Which signal model wins: the one with the shortest description, if it passes a test that it could have failed.

It must reproduce the covariance, and be simple while it does. Otherwise the regression, which assumes less, takes over.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.arrays import Array, Sparse, edge_weights
from solvers.data.covariance import correlations
from solvers.methods.edges import threshold_of
from solvers.methods.markov.gaussian import Target
from solvers.methods.regression.drivers import crowded_edges
from solvers.methods.score import FitStatistics, Sample, divergence, fit_statistics
from solvers.methods.trial import Trial

# Samples that are a little dependent or heavy-tailed leave this many times the residual of ideal ones.
TOLERATED_MISFIT = 1.5
# With many samples every model is refuted. A misfit as small as the noise of so many samples moves no edge.
CLOSE_SAMPLES, CLOSE_SAMPLES_PER_NODE = 1500, 50
# A covariance with no `n_samples` gets the benefit of the doubt from here on.
ASSUMED_SAMPLES_PER_NODE = 10
# A model that may give each pair any weight fits anything with more edges than this, or with fewer samples per node.
SPARSE_SHARE, TESTABLE_SAMPLES_PER_NODE = 0.35, 4
# Such a model can also mimic the others, so it must be shorter than they are by this many nats.
HANDICAP = 20.0
# Unless a model is shorter than no graph at all, it must leave this many times less misfit.
LEAST_GAIN = 1.3
CLEAR_STANDARD_ERRORS = 5.0


class Entry(NamedTuple):
    trial: Trial
    flexible: bool
    rejection: str | None

    @property
    def length(self) -> float:
        return self.trial.statistics.score + HANDICAP * self.flexible


def objection(trial: Trial, sample: Sample, drivers: Array, *, flexible: bool, bursts: float = 1.0) -> str | None:
    """Why the model is not believed, or None if it is.

    `drivers` holds the links of those that the regression found. Shared bursts make sampling noise `bursts` times as
    large. That excuses no flexible model, which would fit nearly anything within so much noise.
    """
    statistics, n = trial.statistics, sample.n_nodes
    empty = _statistics_of_no_graph(sample)
    if not trial.n_edges or (statistics.score >= empty.score and statistics.samples < LEAST_GAIN * empty.samples):
        return "It explains little more than a graph with no edges does."
    if not sample.size_known and not statistics.fits and statistics.samples < ASSUMED_SAMPLES_PER_NODE * n:
        return f"Its residual is the noise of about {statistics.samples:.3g} samples: too far off to trust."
    close = (
        statistics.fits
        or statistics.misfit <= TOLERATED_MISFIT * (1.0 if flexible else bursts)
        or statistics.samples >= max(CLOSE_SAMPLES, CLOSE_SAMPLES_PER_NODE * n)
    )
    if sample.size_known and not close:
        return f"Its residual is {statistics.misfit:.3g} times sampling noise: too far off to trust."
    if not flexible:
        return (
            None
            if statistics.freedom >= min(n, math.comb(n, 2) - n)
            else "It has so many parameters that its fit proves nothing."
        )
    if sample.size + 1 < TESTABLE_SAMPLES_PER_NODE * n:
        return "With so few samples per node, its fit proves little."
    if is_clear_cut(trial):
        return None
    if trial.n_edges > max(SPARSE_SHARE * math.comb(n, 2), n):
        return "It has so many edges that its fit proves little."
    if not trial.estimate.hints.count and crowded_edges(_edges(trial), drivers):
        return "It fits only by joining nearly all the nodes of a hidden driver to each other."
    return None


def winner(entries: Mapping[str, Entry], regression: FitStatistics | None = None) -> str | None:
    """The signal model with the shortest description, if it is believed. None leaves the data to the regression."""
    shortest = min(entries, key=lambda name: entries[name].length, default=None)
    if shortest is None or entries[shortest].rejection:
        return None
    # Hidden drivers are freer still than a precision's edges.
    return None if regression and regression.score + 2 * HANDICAP < entries[shortest].length else shortest


def is_clear_cut(trial: Trial) -> bool:
    """Whether the fit is certified, and its edges stand well apart from the other pairs."""
    return trial.statistics.certifies and trial.clarity >= CLEAR_STANDARD_ERRORS


def _statistics_of_no_graph(sample: Sample) -> FitStatistics:
    ties = Target.of(correlations(sample.covariance)).C
    return fit_statistics(sample, ties, divergence(ties), sample.n_nodes, 0.0)


def _edges(trial: Trial) -> Sparse:
    weights = edge_weights(trial.estimate.gso, trial.estimate.gso_type)
    return sparse.csr_array(weights * (np.abs(weights) > threshold_of(weights, trial.estimate.cut)))
