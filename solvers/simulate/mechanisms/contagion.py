"""Counts of cases or events. Each raises the rate of more in the next row, at its own node and at the neighbours."""

import numpy as np

from solvers.simulate.parts import BURN_IN, Network, Rng, cycle, log_uniform, random_graph, spread, weighted


def simulate(rng: Rng, n: int, m: int) -> Network:
    contacts = weighted(rng, random_graph(rng, n))
    if rng.random() < 0.4:
        contacts = np.triu(contacts)
    gain, abroad = rng.uniform(0.5, 0.95), rng.uniform(0.2, 0.9)
    step = gain * (abroad * contacts / np.maximum(contacts.sum(axis=0), 1e-9) + (1 - abroad) * np.eye(n))
    season = np.exp(rng.choice([0, 0.5, 1]) * cycle(rng, m + BURN_IN))
    arrivals = np.outer(season, log_uniform(rng, 0.02, 5) * spread(rng, n, 0.8))
    shape = log_uniform(rng, 2, 50)
    luck, counts = rng.gamma(shape, 1 / shape, arrivals.shape), np.zeros(arrivals.shape)
    for row in range(1, len(counts)):
        counts[row] = rng.poisson(luck[row] * (arrivals[row] + counts[row - 1] @ step))
    return Network(counts[BURN_IN:], contacts, contacts, is_series=True)
