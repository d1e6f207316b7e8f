"""Signals that vary little between neighbours: noise through a low-pass filter of the Laplacian."""

import numpy as np

from solvers.arrays import laplacian
from solvers.simulate.parts import (
    ANY_FAMILY,
    ExactModel,
    Network,
    Rng,
    inputs,
    log_uniform,
    pick,
    random_graph,
    random_memory,
    weighted,
)


def simulate(rng: Rng, n: int, m: int) -> Network:
    weights = weighted(rng, random_graph(rng, n, {**ANY_FAMILY, "geometric": 35}))
    frequencies, modes = np.linalg.eigh(laplacian(weights) / weights.sum(axis=1).mean())
    responses: dict[ExactModel, float] = {"laplacian": 5, "precision": 2, "stationary": 3}
    model = pick(rng, responses)
    if model == "laplacian":
        response = np.append(0.0, frequencies[1:] ** -0.5)
    elif model == "precision":
        response = (frequencies + log_uniform(rng, 0.005, 0.5)) ** -0.5
    elif rng.random() < 0.5:
        response = np.exp(-frequencies * log_uniform(rng, 0.5, 4))
    else:
        response = 1 / (frequencies + log_uniform(rng, 0.05, 1))
    memory = random_memory(rng, 0.25)
    signals = inputs(rng, m, n, memory, gaussian=rng.random() < 0.6) @ ((modes * response) @ modes.T)
    return Network(signals, weights, is_series=memory > 0, exact_model=model)
