"""Yes-or-no nodes, such as symptoms or votes, that tend to agree with their neighbours: an Ising model."""

import numpy as np

from solvers.simulate.parts import Network, Rng, log_uniform, random_graph, weighted

SWEEPS = 8


def simulate(rng: Rng, n: int, m: int) -> Network:
    couplings = weighted(rng, random_graph(rng, n), signed=rng.random() < 0.3)
    couplings *= log_uniform(rng, 1.5, 5) / np.abs(couplings).sum(axis=1).mean() ** 0.75
    biases = rng.uniform(-3, 0) + 0.5 * rng.standard_normal(n) - rng.uniform(0.2, 0.5) * couplings.sum(axis=1)
    states = (rng.random((n, m)) < 0.3).astype(float)
    # Gibbs sampling, of all the rows at once.
    for node in np.tile(np.arange(n), SWEEPS):
        near = np.flatnonzero(couplings[node])
        states[node] = couplings[node, near] @ states[near] + biases[node] > rng.logistic(size=m)
    return Network(states.T, couplings)
