"""A random field, such as the weather, sampled at stations. The graph joins each station to its nearest."""

import numpy as np

from solvers.simulate.parts import Network, Rng, coloured, inputs, log_uniform, random_memory, spread


def simulate(rng: Rng, n: int, m: int) -> Network:
    places = rng.random((n, 2)) * [1, log_uniform(rng, 0.02, 1)]
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    nearest = np.argsort(distances, axis=1)[:, 1 : 1 + min(int(rng.integers(2, 10)), n // 3 + 1)]
    links = np.zeros((n, n), dtype=bool)
    links[np.arange(n)[:, None], nearest] = True
    # Stations are also alike for reasons that the map does not show, such as their height.
    heights = rng.uniform(0, 0.2) * rng.standard_normal(n)
    unlike = np.hypot(distances, heights[:, None] - heights)
    memory, signals = random_memory(rng, 0.7), np.zeros((m, n))
    for _ in range(2):
        kernel = np.exp(-((unlike / log_uniform(rng, 0.08, 2)) ** rng.uniform(0.8, 1.9)))
        signals += log_uniform(rng, 0.3, 1) * coloured(inputs(rng, m, n, memory * rng.uniform(0.8, 1)), kernel)
    signals += log_uniform(rng, 0.03, 0.6) * spread(rng, n, 0.6) * inputs(rng, m, n, memory / 2)
    return Network(signals, links, is_series=memory > 0)
