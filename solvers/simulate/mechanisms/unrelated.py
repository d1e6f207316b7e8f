"""Columns that have nothing to do with each other, in the forms that most often seem to."""

import numpy as np

from solvers.arrays import Array
from solvers.simulate.parts import Network, Rng, inputs, log_uniform, pick, random_memory

FORMS = {"plain": 4, "slow": 4, "walks": 3, "wild": 2, "rare": 2, "counts": 1}


def simulate(rng: Rng, n: int, m: int) -> Network:
    mixed = rng.random() < 0.3
    signals = np.hstack([_columns(rng, 1, m) for _ in range(n)]) if mixed else _columns(rng, n, m)
    return Network(signals, np.zeros((n, n)))


def _columns(rng: Rng, n: int, m: int) -> Array:
    match pick(rng, FORMS):
        case "slow":
            return inputs(rng, m, n, random_memory(rng, 1))
        case "walks":
            walks = (inputs(rng, m, n) + rng.choice([0, 0.1, 0.3]) * rng.standard_normal(n)).cumsum(axis=0)
            return np.asarray(np.exp(walks / (2 * walks.std(axis=0))) if rng.random() < 0.3 else walks)
        case "wild":
            return rng.standard_t(rng.uniform(1, 3), (m, n))
        case "rare":
            return (rng.random((m, n)) < log_uniform(rng, 0.01, 0.3)).astype(float)
        case "counts":
            return rng.poisson(log_uniform(rng, 0.05, 3), (m, n)).astype(float)
    return inputs(rng, m, n)
