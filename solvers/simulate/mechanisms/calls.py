"""The metrics of services or machines that call each other, under a shared load. Delays pass up to the callers."""

import numpy as np

from solvers.simulate.parts import (
    Network,
    Rng,
    acyclic,
    cycle,
    delay,
    inputs,
    log_uniform,
    random_graph,
    random_memory,
    spread,
)


def simulate(rng: Rng, n: int, m: int) -> Network:
    links = acyclic(rng, random_graph(rng, n, {"tree": 3, "looped_tree": 4, "scale_free": 2, "hubs": 2}))
    memory = random_memory(rng, 0.8)
    load = (cycle(rng, m) + rng.uniform(0, 1) * inputs(rng, m, 1, memory)[:, 0]) * log_uniform(rng, 0.03, 1)
    own = np.hstack([inputs(rng, m, 1, memory ** log_uniform(rng, 0.5, 30)) for _ in range(n)])
    metrics = np.exp(np.clip(log_uniform(rng, 0.1, 1) * own + np.outer(load, rng.random(n) ** 2), -6, 6))
    metrics += (rng.random((m, n)) < log_uniform(rng, 0.001, 0.03)) * rng.exponential(4, (m, n))
    metrics *= spread(rng, n, 1.5)
    late = rng.random(n) < rng.choice([0, 0, 0.4])
    for node in np.flatnonzero(links.any(axis=0)):
        called = metrics[:, links[:, node] > 0]
        called = called * spread(rng, called.shape[1], 1.0) * spread(rng, called.shape, 0.4)
        waited = called.max(axis=1) if rng.random() < 0.25 else called.sum(axis=1)
        metrics[:, node] = log_uniform(rng, 0.03, 1.5) * metrics[:, node] + delay(waited, float(late[node]))
    return Network(metrics, links, links * late, is_series=True)
