"""A vector autoregression. Some links act within the row, and the others one or more rows later."""

import numpy as np

from solvers.simulate.parts import (
    BURN_IN,
    Network,
    Rng,
    inputs,
    log_uniform,
    random_graph,
    spectral_radius,
    spread,
    weighted,
)

# The gain of a loop, at which a recursion is still stable.
MOST_GAIN = 0.97


def simulate(rng: Rng, n: int, m: int) -> Network:
    links = weighted(rng, random_graph(rng, n), signed=rng.random() < 0.4)
    if rng.random() < 0.75:
        forward = np.triu(rng.random((n, n)) < rng.choice([0.5, 1.0]))
        links *= forward | np.triu(~forward).T
    links *= rng.uniform(0.2, 0.9) / np.maximum(np.abs(links).sum(axis=0), 1) ** rng.uniform(0.3, 1)
    own = np.clip(rng.uniform(-0.4, 0.9) + rng.uniform(0, 0.2) * rng.standard_normal(n), 0, 0.9)
    links *= (1 - own) ** rng.random()
    links *= min(1.0, rng.uniform(0.6, MOST_GAIN) / spectral_radius(np.abs(links) / (1 - own)))
    most = int(rng.choice([1, 1, 1, 2, 3, 5, 9]))
    lags = rng.integers(1, most + 1, (n, n)) * (rng.random((n, n)) >= rng.choice([0, 0, 0.3, 0.6]))
    at_once = np.linalg.inv(np.eye(n) - links * (lags == 0))
    steps = np.vstack([links * (lags == lag) + np.diag(own) * (lag == 1) for lag in range(most, 0, -1)]) @ at_once
    shocks = inputs(rng, m + BURN_IN, n) * spread(rng, n, 0.5)
    for _ in range(rng.choice([0, 0, 0, 1, 2, 3])):
        loadings = rng.uniform(0, 1) + rng.uniform(0.2, 0.7) * rng.standard_normal(n)
        shocks += log_uniform(rng, 0.4, 2.5) * inputs(rng, m + BURN_IN, 1) * loadings
    signals = shocks @ at_once
    for row in range(most, len(signals)):
        signals[row] += signals[row - most : row].ravel() @ steps
    return Network(signals[BURN_IN:], links, links * (lags > 0), is_series=True)
