"""A linear system in continuous time, sampled fast or slowly, and perhaps blurred as a brain scan is."""

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from solvers.simulate.parts import (
    BURN_IN,
    Network,
    Rng,
    acyclic,
    coloured,
    inputs,
    log_uniform,
    random_graph,
    smoothed,
    spectral_radius,
    spread,
    weighted,
)


def simulate(rng: Rng, n: int, m: int) -> Network:
    links = weighted(rng, random_graph(rng, n), signed=rng.random() < 0.4)
    if rng.random() < 0.7:
        links = acyclic(rng, links) * log_uniform(rng, 0.3, 2)
        links /= np.maximum(np.abs(links).sum(axis=0), 1) ** 0.5
        # Controllers: a node pushes back on one that drives it, as in a plant.
        links -= links.T * (rng.random((n, n)) < rng.choice([0, 0, 0.3])) * rng.uniform(0.3, 1.5)
    else:
        links *= rng.uniform(0.6, 0.98) / spectral_radius(links)
    drift = (links.T - np.eye(n)) * spread(rng, (n, 1), 1.0)
    drift -= max(np.linalg.eigvals(drift).real.max() + 0.02, 0.0) * np.eye(n)
    interval = log_uniform(rng, 0.05, 6)
    steady = solve_continuous_lyapunov(drift, -np.diag(spread(rng, n, 1.0)))
    step = expm(drift * interval).T
    signals = coloured(inputs(rng, m + BURN_IN, n), steady - step.T @ steady @ step)
    for row in range(1, len(signals)):
        signals[row] += signals[row - 1] @ step
    blur = rng.uniform(0.2, 0.8) if rng.random() < 0.35 else 0.0
    return Network(smoothed(signals, blur)[BURN_IN:], links, links * (interval < 2), is_series=True)
