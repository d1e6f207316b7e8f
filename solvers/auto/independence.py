"""Whether the nodes are related at all. Each test returns a size that no correlation reaches, if they are noise."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.data.covariance import correlations
from solvers.problem import Problem
from solvers.selection.pairs import pairs

# Noise of a larger variance could hide real correlations, so only the stated number of samples can claim it.
LARGEST_VARIANCE = 0.12
FEWEST_NODES = 5
MOST_SAMPLES_READ = 4096
ROUNDING = 1e-9


def within_sampling_noise(problem: Problem) -> float | None:
    """At the level that the number of samples gives, allowing for slow or bursty signals."""
    size, signals = problem.n_samples, problem.dataset.signals
    variance = ROUNDING**2 if size is None else 1 / max(size - 3, 1)
    if signals is not None and variance * (inflation := _inflation(signals)) <= LARGEST_VARIANCE:
        variance *= inflation
    return _ceiling(correlations(problem.covariance), variance)


def shaped_like_noise(problem: Problem) -> float | None:
    """At the level of the correlations themselves. Those of a small graph can pass too, so this comes last."""
    matrix = correlations(problem.covariance)
    variance = float(np.mean(_fisher(matrix) ** 2))
    return _ceiling(matrix, variance) if len(matrix) >= FEWEST_NODES and variance <= LARGEST_VARIANCE else None


def _fisher(matrix: Array) -> Array:
    return np.asarray(np.arctanh(matrix[pairs(len(matrix))] * (1 - 1e-12)))


def _ceiling(matrix: Array, variance: float) -> float | None:
    n, transformed = len(matrix), _fisher(matrix)
    count = len(transformed)
    ceiling = math.sqrt(2 * variance * math.log(100 * count))
    if np.abs(transformed).max() > ceiling or np.mean(transformed**2) > variance * (1.05 + 5 / count**0.5 + 5 / count):
        return None
    # The edges of the Marchenko-Pastur law, widened by the spread of the extreme eigenvalues.
    reach = math.sqrt(variance * n) * (1 + 1.2 * n ** (-2 / 3))
    values = np.linalg.eigvalsh(matrix)
    if values[-1] > (1 + reach) ** 2 or values[0] < max(1 - reach, 0.0) ** 2 - ROUNDING:
        return None
    return math.tanh(ceiling)


def _inflation(signals: Array) -> float:
    """How much more the correlations of independent nodes vary, when their energy lies at the same times or rates."""
    head = signals[:MOST_SAMPLES_READ]
    seen = ~np.isnan(head)
    centred = np.where(seen, head - np.where(seen, head, 0.0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1), 0.0)
    centred /= np.abs(centred).max(axis=0) + 1e-300
    return max(1.0, _overlap(centred**2)) * max(1.0, _overlap(np.abs(np.fft.fft(centred, axis=0)) ** 2))


def _overlap(energies: Array) -> float:
    """The mean over pairs of nodes of how their shares of energy coincide: 1 if they are spread evenly."""
    shares = energies / (energies.sum(axis=0) + 1e-300)
    rows, n = shares.shape
    return float(rows * ((shares.sum(axis=1) ** 2).sum() - (shares**2).sum()) / (n * (n - 1)))
