"""Whether the nodes are related at all. If they are not, each test returns the size that noise stays under."""

import math

import numpy as np
from scipy.fft import dct

from solvers.arrays import Array
from solvers.data.covariance import correlations
from solvers.methods.problem import Problem
from solvers.numerics.pairs import pairs

# Noise of a larger variance could hide real correlations, so only the stated number of samples can claim it.
LARGEST_VARIANCE = 0.12
FEWEST_NODES = 5
SLIGHT_INFLATION = 1.05
MOST_INFLATION = 20.0
MOST_SAMPLES_READ = 4096
ROUNDING = 1e-9


def within_sampling_noise(problem: Problem) -> float | None:
    """At the level that the number of samples gives, allowing for slow or bursty signals."""
    n, rank, signals = problem.n_nodes, problem.dataset.rank, problem.dataset.signals
    size = problem.n_samples or (rank + 1 if rank < n - 2 else None)
    matrix, variance = correlations(problem.covariance), ROUNDING**2 if size is None else 1 / max(size - 3, 1)
    if signals is not None:
        head = _standardised(signals[:MOST_SAMPLES_READ])
        inflation = max(1.0, _overlap(head**2)) * max(1.0, _overlap(np.abs(np.fft.fft(head, axis=0)) ** 2))
        inflated = 1 / max(len(signals) / inflation - 3, 1)
        if inflation > SLIGHT_INFLATION and inflated <= LARGEST_VARIANCE:
            top = _scrambled_top(head) if len(head) == len(signals) else 0.0
            return _ceiling(matrix, inflated, top)
    return _ceiling(matrix, variance)


def shaped_like_noise(problem: Problem) -> float | None:
    """At the level of the correlations themselves. Those of a small graph can pass too, so this comes last."""
    matrix = correlations(problem.covariance)
    variance = float(np.mean(_fisher(matrix) ** 2))
    n, size = len(matrix), problem.n_samples
    # A covariance of full rank rests on more samples than it has nodes.
    limit = MOST_INFLATION / size if size else 1 / n if problem.dataset.rank == n else LARGEST_VARIANCE
    return _ceiling(matrix, variance) if n >= FEWEST_NODES and variance <= min(limit, LARGEST_VARIANCE) else None


def _fisher(matrix: Array) -> Array:
    return np.asarray(np.arctanh(matrix[pairs(len(matrix))] * (1 - 1e-12)))


def _ceiling(matrix: Array, variance: float, scrambled_top: float | None = None) -> float | None:
    """`scrambled_top` is given where samples are unequal, which widens the spectrum at both ends."""
    n, transformed = len(matrix), _fisher(matrix)
    count = len(transformed)
    ceiling = math.sqrt(2 * variance * math.log(100 * count))
    # With heavy tails, two spikes that coincide make a stray edge. A few of those are no graph.
    strays = np.abs(transformed) > ceiling
    if strays.sum() > n // 20 or np.mean(transformed[~strays] ** 2) > variance * (1.05 + 5 / count**0.5 + 5 / count):
        return None
    # The edges of the Marchenko-Pastur law, widened by the spread of the extreme eigenvalues.
    slack = 1 + 1.2 * n ** (-2 / 3)
    reach = math.sqrt(variance * n) * slack
    values = np.linalg.eigvalsh(matrix)
    if values[-1] > max((1 + reach) ** 2, slack**2 * (scrambled_top or 0.0)):
        return None
    if scrambled_top is None and values[0] < max(1 - reach, 0.0) ** 2 - ROUNDING:
        return None
    return math.tanh(ceiling)


def _standardised(signals: Array) -> Array:
    """With 0 in the gaps, and the nodes in an order that does not depend on the caller's."""
    seen = ~np.isnan(signals)
    centred = np.where(seen, signals - np.where(seen, signals, 0.0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1), 0.0)
    centred /= np.abs(centred).max(axis=0) + 1e-300
    centred /= np.linalg.norm(centred, axis=0) + 1e-300
    return centred[:, np.argsort((centred**4).sum(axis=0), kind="stable")]


def _scrambled_top(signals: Array) -> float:
    """The largest eigenvalue once random signs, in time or in frequency, have cut every tie between nodes."""
    rng = np.random.default_rng(0)
    views = (signals, np.asarray(dct(signals, axis=0, norm="ortho")))
    scrambled = (view * rng.choice([-1.0, 1.0], view.shape) for view in views)
    return max(float(np.linalg.eigvalsh(each.T @ each)[-1]) for each in scrambled)


def _overlap(energies: Array) -> float:
    """The mean over pairs of nodes of how their shares of energy coincide: 1 if they are spread evenly."""
    shares = energies / (energies.sum(axis=0) + 1e-300)
    rows, n = shares.shape
    return float(rows * ((shares.sum(axis=1) ** 2).sum() - (shares**2).sum()) / (n * (n - 1)))
