"""Voltages or pressures in a network of lines or pipes, under loads that vary together."""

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
    spread,
    weighted,
)


def simulate(rng: Rng, n: int, m: int) -> Network:
    graph = random_graph(rng, n, {"tree": 4, "looped_tree": 6, "lattice": 1, "geometric": 1, "small_world": 1})
    conductances, memory = weighted(rng, graph), random_memory(rng, 0.6)
    loads = regional(rng, inputs(rng, m, n, memory), graph)
    if rng.random() < 0.4:
        # Loads of a few kinds, each kind with a profile of its own.
        kinds = int(rng.integers(2, n + 1))
        profiles = inputs(rng, m, kinds, memory) + rng.uniform(0, 2) * cycle(rng, m)[:, None] * (memory > 0)
        loads = profiles[:, rng.integers(kinds, size=n)] + log_uniform(rng, 0.02, 1) * loads
    # A junction has next to no load.
    loads *= spread(rng, n, 1.2) * np.where(rng.random(n) < rng.choice([0, 0.15, 0.35]), 1e-3, 1.0)
    ground = np.full(n, log_uniform(rng, 1e-5, 0.05))
    ground[rng.integers(n, size=rng.integers(1, 3))] += log_uniform(rng, 0.3, 5)
    system = laplacian(conductances) / conductances.sum(axis=1).mean() + np.diag(ground)
    return Network(np.linalg.solve(system, loads.T).T, conductances, is_series=memory > 0)
