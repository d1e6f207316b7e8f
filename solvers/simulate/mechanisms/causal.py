"""A structural causal model: each node is a function of its parents in the same row, plus noise."""

import numpy as np

from solvers.arrays import Array
from solvers.simulate.parts import (
    Network,
    Rng,
    acyclic,
    inputs,
    log_uniform,
    random_graph,
    random_memory,
    spread,
    standard,
    weighted,
)


def simulate(rng: Rng, n: int, m: int) -> Network:
    is_experiment = rng.random() < 0.35
    if is_experiment:
        effects = _settings_and_sensors(rng, n)
    else:
        effects = acyclic(rng, weighted(rng, random_graph(rng, n), signed=rng.random() < 0.6))
    memory, bent = random_memory(rng, 0.3), rng.choice([0.0, 0.0, 0.3, 0.8])
    signals = inputs(rng, m, n, memory)
    if memory and rng.random() < 0.5:
        # Nodes that each have a pace of their own.
        signals = np.hstack([inputs(rng, m, 1, memory ** log_uniform(rng, 0.5, 20)) for _ in range(n)])
    if is_experiment and rng.random() < 0.5:
        signals = np.where(effects.any(axis=1), rng.uniform(-1.73, 1.73, (m, n)), signals)
    strengths = log_uniform(rng, 0.35, 20 if is_experiment else 4) * spread(rng, n, 0.9)
    for node in np.flatnonzero(effects.any(axis=0)):
        parents = np.flatnonzero(effects[:, node])
        terms = np.column_stack(
            [_bent(rng, signals[:, each]) if rng.random() < bent else signals[:, each] for each in parents]
        )
        caused = standard(terms) @ effects[parents, node]
        if len(parents) > 1 and rng.random() < bent / 2:
            caused += rng.standard_normal() * terms[:, 0] * terms[:, 1]
        signals[:, node] = standard(signals[:, node] + strengths[node] * len(parents) ** 0.25 * standard(caused))
    return Network(signals, effects, is_series=memory > 0, exact_model=None if bent or memory else "precision")


def _settings_and_sensors(rng: Rng, n: int) -> Array:
    """An experiment: independent settings, and sensors that each feel several of them, some only faintly."""
    count = max(1, int(n * rng.uniform(0.25, 0.7)))
    reach = np.minimum(log_uniform(rng, 1.5, 5) / count * spread(rng, count, 1.0), 1.0)[:, None]
    effects = np.zeros((n, n))
    reach[: rng.integers(4)] = 0.9
    effects[:count, count:] = rng.random((count, n - count)) < reach
    return np.asarray(effects * spread(rng, (n, n), 1.2) * spread(rng, (n, 1), 1.2) * rng.choice([-1, 1, 1], (n, n)))


def _bent(rng: Rng, cause: Array) -> Array:
    shifted = cause + rng.standard_normal()
    shapes = (np.tanh(2 * shifted), np.maximum(shifted, 0) + 0.02 * cause, shifted**2, np.sin(1.5 * shifted))
    return standard(shapes[rng.integers(len(shapes))])
