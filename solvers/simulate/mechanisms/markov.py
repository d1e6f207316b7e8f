"""A Gaussian Markov field: the graph is the support of the precision."""

import numpy as np

from solvers.simulate.parts import Network, Rng, coloured, inputs, log_uniform, random_graph, random_memory, weighted


def simulate(rng: Rng, n: int, m: int) -> Network:
    weights = weighted(rng, random_graph(rng, n), signed=rng.random() < 0.45) * (-1 if rng.random() < 0.2 else 1)
    if rng.random() < 0.5:
        sizes = np.sqrt(np.abs(weights).sum(axis=1))
        weights = weights / np.outer(sizes, sizes)
    precision = np.linalg.eigvalsh(weights)[-1] * (1 + log_uniform(rng, 0.005, 1.0)) * np.eye(n) - weights
    memory = random_memory(rng, 0.25)
    white = inputs(rng, m, n, memory, gaussian=rng.random() < 0.7)
    return Network(coloured(white, np.linalg.inv(precision)), weights, is_series=memory > 0, exact_model="precision")
