"""Stationarity in the eigenbasis of C: one equation for each pair of eigenvalues, and the noise in it."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning


class Equations:
    """`l` (n,) and `V` (n, n) are the eigenpairs of C. Entries (a, b) and (b, a) of any matrix are one equation."""

    def __init__(self, values: Array, vectors: Array, samples: float, total_degree: float, heat: float) -> None:
        self.samples, self.total_degree = samples, total_degree
        self.heat, self.inflation = heat, 1.0
        self.rebase(values, vectors)

    def rebase(self, values: Array, vectors: Array) -> None:
        self.l, self.V = values, vectors
        self.gaps = values[:, None] - values
        self.slack = values[:, None] ** 2 + values**2
        """The variance that an error of unit variance in S and in its transpose would add."""
        self.sampling = 2 * self.total_degree * np.outer(values, values) / self.samples

    @property
    def noise_level(self) -> float:
        """A usual weak eigenvalue: the level of the noise, if there is much."""
        return float(self.l[len(self.l) // 4])

    def rotated(self, matrix: Array) -> Array:
        return np.asarray(self.V.T @ matrix @ self.V)

    def noise(self) -> Array:
        """The variance of each equation if S were known, (n, n)."""
        return self.inflation * (self.heat**2 * self.slack + self.sampling)

    def negative_log_likelihood(self, residual: Array, weights: Array) -> float:
        """In nats above that of sampling noise alone."""
        return float(np.vdot(residual**2, weights) - np.log(weights * self.sampling + np.eye(len(self.l))).sum()) / 4

    def adapt(self, residual: Array, weights: Array, noise: Array) -> None:
        """Cools, and moves the noise towards the residual of those equations in which it matters."""
        share = noise * weights
        excess = float(np.vdot(residual**2 * weights, share) / share.sum())
        self.inflation = min(max(1.0, self.inflation * math.sqrt(excess)), tuning.MOST_INFLATION)
        self.heat *= tuning.COOLING

    def reheat(self) -> None:
        self.heat, self.inflation = tuning.REHEAT, 1.0


def weights_of(variances: Array) -> Array:
    """Inverse variances, with a zero diagonal: an eigenvalue has no equation with itself."""
    weights = 1 / variances
    np.fill_diagonal(weights, 0.0)
    return weights


def skew(matrix: Array) -> Array:
    return matrix - matrix.T
