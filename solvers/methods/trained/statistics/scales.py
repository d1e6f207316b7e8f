"""Puts a statistic (n, k) on scales that mean the same in any table."""

import math
from typing import TypeAlias

import numpy as np

from solvers.arrays import Array, Indices

Statistics: TypeAlias = dict[str, Array]


def noise_level(n_nodes: int) -> float:
    """About the largest z score that chance gives one node with any other."""
    return math.sqrt(2 * math.log(n_nodes) + 1)


def significance(z_scores: Array) -> Array:
    """Linear up to the noise level, and logarithmic past it."""
    return np.arcsinh(z_scores / noise_level(len(z_scores)))


def places(values: Array) -> Indices:
    """0 for each node's largest, 1 for the next, and so on."""
    return np.argsort(np.argsort(-values, axis=1, kind="stable"), axis=1)


def share_of_largest(values: Array) -> Array:
    return np.asarray(values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-9))


def prefixed(prefix: str, statistics: Statistics) -> Statistics:
    return {f"{prefix}.{name}": values for name, values in statistics.items()}
