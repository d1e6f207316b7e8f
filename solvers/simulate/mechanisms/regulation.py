"""Genes at their steady state, under many conditions. Regulators act by saturating (Hill) kinetics."""

import numpy as np
from scipy.special import expit

from solvers.simulate.parts import Network, Rng, inputs, log_uniform, random_graph, spread, standard, weighted


def simulate(rng: Rng, n: int, m: int) -> Network:
    graph = random_graph(rng, n, {"hubs": 7, "scale_free": 2, "tree": 1})
    effects = np.triu(weighted(rng, graph, signed=True), 1)
    levels = inputs(rng, m, n)
    if rng.random() < 0.4:
        # The samples repeat a few conditions, each of which moves whole programmes of genes.
        programmes = rng.standard_normal((int(rng.integers(3, 40)), 6))
        reach = rng.standard_normal((6, n)) * (rng.random((6, n)) < 0.4)
        levels += rng.uniform(0.2, 1) * programmes[rng.integers(len(programmes), size=m)] @ reach
    strengths = log_uniform(rng, 0.3, 6) * spread(rng, n, 0.7)
    # A regulator acts as a protein, whose activity its measured transcript may show only in part.
    unseen = log_uniform(rng, 0.05, 2) * spread(rng, n, 0.8) * inputs(rng, m, n)
    for node in range(n):
        parents = np.flatnonzero(effects[:, node])
        if len(parents):
            activity = standard(levels[:, parents] + unseen[:, parents]) - 0.7 * rng.standard_normal(len(parents))
            bound = expit(effects[parents, node] * rng.uniform(0.7, 3) * activity)
            rate = bound.prod(axis=1) if rng.random() < 0.4 else bound @ np.abs(effects[parents, node])
            levels[:, node] += strengths[node] * standard(rate)
        levels[:, node] = standard(levels[:, node])
    return Network(levels + log_uniform(rng, 0.03, 0.7) * rng.standard_normal((m, n)), effects)
