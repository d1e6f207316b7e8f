"""Water or traffic that gathers down a tree. Each node passes on what it gets, later and smoother."""

import numpy as np

from solvers.simulate.parts import (
    Network,
    Rng,
    cycle,
    delay,
    inputs,
    log_uniform,
    random_graph,
    random_memory,
    regional,
    smoothed,
    spread,
)


def simulate(rng: Rng, n: int, m: int) -> Network:
    graph = random_graph(rng, n, {"tree": 5, "looped_tree": 1})
    # Node 0 is the mouth.
    shares = np.tril(graph, -1)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)
    memory = random_memory(rng, 0.7)
    rain = rng.uniform(0.2, 1.4) * regional(rng, inputs(rng, m, n, memory * rng.uniform(0.7, 1), gaussian=True), graph)
    if memory and rng.random() < 0.5:
        rain += np.outer(cycle(rng, m), rng.uniform(0.3, 1.5) * spread(rng, n, 0.4))
    flows = np.exp(rain) * spread(rng, n, 1.5)
    # Where the tree does not begin or fork, a stretch often adds little of its own.
    flows[:, shares.any(axis=0)] *= log_uniform(rng, 0.1, 1.5)
    travel = log_uniform(rng, 0.03, 3 / (1 - memory) ** 0.5) * spread(rng, n, 0.9) * (memory > 0)
    losses, dammed = log_uniform(rng, 0.01, 0.4), rng.random(n) < rng.choice([0, 0.1, 0.25])
    for node in range(n - 1, -1, -1):
        if memory:
            flows[:, node] = smoothed(flows[:, node], memory ** rng.uniform(1, 6) if travel[node] > 0.3 else 0.0)
        passed = delay(flows[:, node], travel[node])
        passed *= np.exp((0.7 if dammed[node] else losses) * inputs(rng, m, 1, memory, gaussian=True)[:, 0])
        for below in np.flatnonzero(shares[node]):
            flows[:, below] += shares[node, below] * passed
    signals = np.log(flows) if rng.random() < 0.25 else flows
    return Network(signals, shares, shares * (travel[:, None] > 0.5), is_series=memory > 0)
