"""Heat that spreads along a string, a wall or a building, forced by the weather at a few nodes."""

import numpy as np

from solvers.arrays import laplacian
from solvers.simulate.parts import (
    Network,
    Rng,
    cycle,
    inputs,
    log_uniform,
    random_graph,
    random_memory,
    regional,
    smoothed,
    spread,
    weighted,
)


def simulate(rng: Rng, n: int, m: int) -> Network:
    graph = random_graph(rng, n, {"tree": 4, "looped_tree": 2, "lattice": 2, "geometric": 1})
    if rng.random() < 0.35:
        graph = np.eye(n, k=1) + np.eye(n, k=-1)
    conductances = weighted(rng, graph)
    rates, modes = np.linalg.eigh(laplacian(conductances) / conductances.sum(axis=1).mean())
    rates = (rates + log_uniform(rng, 0.002, 0.3)) * log_uniform(rng, 0.03, 8)
    heat = inputs(rng, m, n, random_memory(rng, 0.5))
    heat = (regional(rng, heat, graph) if rng.random() < 0.6 else heat) * spread(rng, n, 0.8)
    for _ in range(rng.integers(4)):
        weather = cycle(rng, m) if rng.random() < 0.5 else inputs(rng, m, 1, random_memory(rng, 1))[:, 0]
        exposure = np.exp(-np.arange(n) / log_uniform(rng, 0.5, n)) if rng.random() < 0.5 else rng.random(n) ** 3
        heat += log_uniform(rng, 0.3, 6) * np.outer(weather, exposure)
    by_mode = heat @ modes
    by_mode[0] = 0.0
    responses = [smoothed(by_mode[:, mode], float(np.exp(-rate))) / rate for mode, rate in enumerate(rates)]
    return Network(np.column_stack(responses) @ modes.T, conductances, is_series=True)
