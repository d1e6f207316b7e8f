"""Graph-stationary signals: noise through a polynomial of the adjacency matrix."""

import numpy as np

from solvers.simulate.parts import ANY_FAMILY, Network, Rng, inputs, random_graph, random_memory, weighted


def simulate(rng: Rng, n: int, m: int) -> Network:
    weights = random_graph(rng, n, {**ANY_FAMILY, "erdos_renyi": 70})
    if rng.random() < 0.5:
        weights = weighted(rng, weights)
    frequencies, modes = np.linalg.eigh(weights)
    # Unless the frequencies are scaled to 1, the highest power rules the filter.
    if rng.random() < 0.3:
        frequencies /= frequencies[-1]
    taps = rng.standard_normal(rng.choice([2, 3, 4, 5, 5, 6]))
    response = np.polyval(np.abs(taps) if rng.random() < 0.25 else taps, frequencies)
    memory = random_memory(rng, 0.1)
    signals = inputs(rng, m, n, memory, gaussian=rng.random() < 0.8) @ ((modes * response) @ modes.T)
    return Network(signals, weights, is_series=memory > 0, exact_model="stationary")
