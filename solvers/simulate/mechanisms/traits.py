"""Answers or returns that follow a few correlated hidden causes. The edges are the few links that those leave over."""

import numpy as np

from solvers.arrays import off_diagonal
from solvers.simulate.parts import Network, Rng, inputs, standard


def simulate(rng: Rng, n: int, m: int) -> Network:
    count = max(1, int(n / rng.uniform(4, 12)))
    home, general = rng.integers(count, size=n), rng.uniform(0, 0.8)
    causes = inputs(rng, m, count) * np.sqrt(1 - general**2) + general * inputs(rng, m, 1)
    loadings = rng.uniform(0.4, 0.85, n) * np.where(rng.random(n) < rng.choice([0, 0.3]), -1, 1)
    # Items that are worded alike, mostly within one cause.
    chances = np.where(home[:, None] == home, rng.uniform(0.3, 1.5) * count / n, 0.3 / n)
    links = np.triu(rng.random((n, n)) < chances, 1) * rng.uniform(0.15, 0.6, (n, n))
    own = standard(inputs(rng, m, n) @ np.linalg.inv(np.eye(n) - links))
    shared = np.outer(loadings, loadings) * np.where(home[:, None] == home, 1.0, general**2)
    precision = np.linalg.inv(shared + np.diag(1 - loadings**2))
    partials = off_diagonal(np.abs(precision)) / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    return Network(causes[:, home] * loadings + own * np.sqrt(1 - loadings**2), links, implied=partials > 0.08)
