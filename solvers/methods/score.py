"""One score and one test for every Gaussian model of a covariance.

With D the Kullback-Leibler divergence from the sample to the model, and f the entries of the covariance less the
model's parameters, the score in nats is

    min over m <= M of   m D - (f / 2) log m + the cost of naming the support.

At m = M that is the extended BIC. A smaller m wins when the misfit exceeds sampling noise, as it does for
autocorrelated or heavy-tailed series, and it stands in for M where none is known.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Indices, norm

EXACT = 1e9
"""The number of samples from which on a covariance counts as exact."""
MOST_EXCESS = 3.3
LEAST_FREEDOM = 5
DECISIVE_NATS = 10.0
"""The lead in score that hidden nodes need before the evidence for them is strong."""
# Keeps a singular covariance invertible, relative to its largest eigenvalue.
RIDGE = 1e-10


@dataclass(frozen=True)
class Sample:
    """A covariance (n, n) with a mean variance of 1, and its nodes in an order that does not depend on the caller's."""

    covariance: Array
    size: float
    """The number of samples, which bounds the effective ones."""
    size_known: bool
    order: Indices
    scale: float

    @classmethod
    def of(cls, covariance: Array, size: float, *, size_known: bool) -> "Sample":
        scale = float(covariance.diagonal().mean())
        C = covariance / scale
        order = np.lexsort((np.abs(C).sum(axis=1).round(9), np.log(C.diagonal()).round(9)))
        return cls(C[np.ix_(order, order)], min(max(size, 2.0), EXACT), size_known, order, scale)

    @property
    def n_nodes(self) -> int:
        return len(self.covariance)

    @property
    def scarce(self) -> bool:
        """With so few samples the covariance's determinant is mostly noise, or zero."""
        return self.size < 1.5 * self.n_nodes

    def renumbered(self, pairs: Indices) -> Indices:
        """The caller's pairs of nodes, (k, 2), in this order, each with the lesser first."""
        return np.sort(np.argsort(self.order)[pairs], axis=1)

    def places(self, pairs: Indices, size: int) -> Indices:
        """The index (k,) of each of the caller's pairs in a vector over the pairs of `size` nodes in this order."""
        first, second = self.renumbered(pairs).T
        return np.asarray(first * size - (first + 1) * (first + 2) // 2 + second)

    def rows_as_sent(self, values: Array) -> Array:
        return values[np.argsort(self.order)]

    def as_sent(self, matrix: Array) -> Array:
        return self.rows_as_sent(self.rows_as_sent(matrix).T).T


@dataclass(frozen=True)
class FitStatistics:
    score: float
    samples: float
    """The effective sample size, if the model is right."""
    freedom: int
    """Degrees of freedom."""
    misfit: float
    """The whitened residual's square, over what sampling noise would give."""
    excess: float
    """By how many standard deviations that square exceeds sampling noise."""

    @property
    def fits(self) -> bool:
        """Whether the residual is within sampling noise."""
        return self.excess <= MOST_EXCESS

    @property
    def certifies(self) -> bool:
        """A fit means something only if the model had room to fail."""
        return self.fits and self.freedom >= LEAST_FREEDOM


def divergence(whitened: Array) -> float:
    """Kullback-Leibler, from the sample covariance (n, n) once it is whitened by the model's."""
    ratios = np.maximum(np.linalg.eigvalsh(whitened), 1e-300)
    return float((ratios - 1 - np.log(ratios)).sum()) / 2


def effective_samples(sample: Sample, divergence: float, freedom: int) -> float:
    """The m that minimises the score. Unlike `Dataset.effective_samples` it needs a model, and no rows."""
    if sample.scarce:
        return sample.size
    return max(2.0, min(sample.size, max(freedom, 1) / max(2 * divergence, 1e-300)))


def log_choose(total: int, chosen: int) -> float:
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


def fit_statistics(
    sample: Sample, whitened: Array, divergence: float, n_parameters: int, naming_cost: float
) -> FitStatistics:
    n = sample.n_nodes
    freedom = n * (n + 1) // 2 - n_parameters
    samples = effective_samples(sample, divergence, freedom)
    # Pearson's statistic, which unlike the likelihood ratio keeps its mean when samples are fewer than nodes.
    statistic = sample.size * norm(whitened - np.eye(len(whitened))) ** 2 / 2
    tested = max(freedom, 1)
    # The cube root of a chi-squared variable is close to normal (Wilson and Hilferty).
    variance = 2 / (9 * tested)
    return FitStatistics(
        score=samples * divergence - freedom * math.log(samples) / 2 + naming_cost,
        samples=samples,
        freedom=freedom,
        misfit=statistic / tested,
        excess=((statistic / tested) ** (1 / 3) - 1 + variance) / math.sqrt(variance * (1 + 2 * n / sample.size)),
    )
