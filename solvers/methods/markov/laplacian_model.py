"""A Laplacian as the precision of the differences between nodes."""

from functools import cached_property
from typing import Self

import numpy as np

from solvers.arrays import Array, Indices, Mask, laplacian, squared_distances
from solvers.methods.markov.gaussian import Gaussian, Target
from solvers.numerics.pairs import from_pairs, pairs


def contrasts(C: Array) -> Target:
    """The covariance of the differences, with a unit variance in place of the signal that all nodes share."""
    means = C.mean(axis=1)
    return Target.of(C - means - means[:, None] + means.mean() + 1 / len(C))


class LaplacianModel(Gaussian):
    """`values` holds each pair's weight above its lower bound. The divergence includes a ridge on the weights."""

    def __init__(self, target: Target, values: Array, ridge: float = 0.0, lower_bounds: Array | float = 0.0) -> None:
        n = self.size = len(target.C)
        self.values, self.ridge, self.lower_bounds = values, ridge, lower_bounds
        self.weights = values + lower_bounds
        self.L = laplacian(from_pairs(self.weights, n))
        super().__init__(target, self.L + 1 / n)

    @property
    def bounded(self) -> Mask:
        return np.ones(len(self.values), dtype=bool)

    @cached_property
    def divergence(self) -> float:
        return super().divergence + self.ridge * float(self.weights @ self.weights) / 2

    @property
    def n_free(self) -> int:
        """The shared signal's variance and covariances, which are left as they were seen."""
        return len(self.L)

    def score_tests(self) -> Array:
        return self._gradient / np.sqrt(self._resistances**2 / 2 + self.ridge + 1e-300)

    def quadratic(self, active: Indices) -> tuple[Array, Array]:
        rows, columns = (ends[active] for ends in pairs(len(self.L)))
        potentials = self.covariance[rows] - self.covariance[columns]
        information = potentials.take(rows, axis=1) - potentials.take(columns, axis=1)
        information *= information / 2
        information.flat[:: len(active) + 1] += self.ridge
        return self._gradient[active], information

    def moved(self, active: Indices, step: Array) -> Self:
        values = self.values.copy()
        values[active] = np.maximum(values[active] + step, 0.0)
        return type(self)(self.target, values, self.ridge, self.lower_bounds)

    @cached_property
    def _resistances(self) -> Array:
        return squared_distances(self.covariance)[pairs(len(self.L))]

    @cached_property
    def _gradient(self) -> Array:
        distances = squared_distances(self.target.C)[pairs(len(self.L))]
        return (self._resistances - distances) / 2 - self.ridge * self.weights
