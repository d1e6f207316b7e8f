"""The valves, relays and alarms of a machine. Each is on or off, and follows its parents soon, but not always."""

import numpy as np

from solvers.simulate.parts import Network, Rng, acyclic, inputs, log_uniform, random_graph, random_memory, smoothed


def simulate(rng: Rng, n: int, m: int) -> Network:
    links = acyclic(rng, random_graph(rng, n, {"tree": 3, "looped_tree": 4, "erdos_renyi": 2, "hubs": 1}))
    memory, unruly = random_memory(rng, 1), log_uniform(rng, 0.02, 0.4)
    states, whims = inputs(rng, m, n, memory) > rng.uniform(-0.5, 1.3, n), inputs(rng, m, n, memory, gaussian=True)
    lags = rng.integers(rng.choice([1, 2, 4]), size=n)
    for node in np.flatnonzero(links.any(axis=0)):
        parents = np.roll(states[:, links[:, node] > 0], lags[node], axis=0)
        obeyed = (parents.all(axis=1) if rng.random() < 0.4 else parents.any(axis=1)) ^ (rng.random() < 0.2)
        states[:, node] = np.where(whims[:, node] < np.quantile(whims[:, node], unruly), states[:, node], obeyed)
    signals = states.astype(float)
    # Some are seen through what they switch, such as a current or a temperature.
    for node in np.flatnonzero(rng.random(n) < rng.choice([0, 0.3, 0.8])):
        signals[:, node] = smoothed(signals[:, node], rng.uniform(0, 0.9)) + rng.normal(0, rng.uniform(0, 0.2), m)
    return Network(signals, links, links * (lags > 0), is_series=True)
