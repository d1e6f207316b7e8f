"""The likelihood of a whole graph, hidden nodes included, on which the signals are stationary.

The model of the observed covariance is the observed block of V diag(g) V', where V holds the eigenvectors of the
whole graph's shift operator and the powers g > 0 are free. `Sensors` can loosen that.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array, Indices, Mask, laplacian
from solvers.methods.score import divergence
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.sensors import IDEAL, Freedoms, Sensors, log_change, unscaled
from solvers.methods.stepwise import work
from solvers.numerics.pairs import from_pairs, pairs

# Frequencies nearer than this, relative to their range, are one frequency and share a power.
TIED = 1e-7
# Weaker powers than this would be lost to rounding.
WIDEST_LOG_RANGE = 30.0
# Fixed-point steps from equal powers, after which Fisher scoring is the faster.
FIRST_REBALANCES = 12


class SpectralModel:
    """`values` holds the weight of each pair of the `size` nodes, of which the observed ones come first."""

    width = 1.0

    def __init__(self, C: Array, values: Array, size: int, is_laplacian: bool, sensors: Sensors) -> None:
        self.sensors = sensors
        self.C, self.values, self.size, self.is_laplacian = C, values, size, is_laplacian
        self.weights = from_pairs(values, size)
        self.frequencies, self.V = np.linalg.eigh(-laplacian(self.weights) if is_laplacian else self.weights)
        self.tie = TIED * (self.frequencies[-1] - self.frequencies[0]) + 1e-300
        self.group = np.concatenate([[0], np.cumsum(np.diff(self.frequencies) > self.tie)])

    @classmethod
    def of(cls, C: Array, weights: Array, is_laplacian: bool, sensors: Sensors = IDEAL) -> Self:
        """The given graph, with the powers that suit it."""
        model = cls(C, weights[pairs(len(weights))], len(weights), is_laplacian, sensors)
        model._set_powers(np.zeros(model.size))
        for _ in range(FIRST_REBALANCES):
            model._rebalance()
        return model

    def with_shared(self, count: int) -> Self:
        """With that many shared signals: in turn the best for the powers, and the powers that suit them."""
        model, n = self, len(self.C)
        for _ in range(tuning.FACTOR_STEPS if count * n > self.sensors.shared.size else 0):
            bare = type(self)(
                self.C, self.values, self.size, self.is_laplacian, replace(self.sensors, shared=IDEAL.shared)
            )
            bare._set_powers(model.log_powers)
            ratios, vectors = np.linalg.eigh(bare.whitened)
            # A signal of no size would have no gradient either.
            sizes = np.sqrt(np.maximum(ratios[::-1][:count] - 1, 0.1))
            loadings = np.linalg.solve(bare.whitener, vectors[:, ::-1][:, :count] * sizes)
            model = self.of(self.C, self.weights, self.is_laplacian, replace(self.sensors, shared=loadings.T.ravel()))
        return model

    @property
    def freedoms(self) -> Freedoms:
        return self.sensors.freedoms(len(self.C))

    @property
    def bounded(self) -> Mask:
        return np.ones(len(self.values), dtype=bool)

    @property
    def n_hidden(self) -> int:
        return self.size - len(self.C)

    @property
    def n_free(self) -> int:
        """A power for each node, less the scale of the weights, which no covariance shows."""
        return self.size - bool(self.values.any()) + self.sensors.n_free(len(self.C))

    @property
    def full_covariance(self) -> Array:
        return np.asarray((self.V * np.exp(self.log_powers)) @ self.V.T)

    @cached_property
    def divergence(self) -> float:
        return divergence(self.whitened) if np.isfinite(self.whitened).all() else math.inf

    def operations(self, count: int) -> float:
        """Each row of the Jacobian takes two matrix products, and the information matrix is its Gram matrix."""
        return count * self.size**2 * (4 * self.size + count / 2 + work.GATHER)

    def score_tests(self) -> Array:
        V, coupling = self.V, self._coupling
        slopes = V @ (coupling * self._residual) @ V.T
        curvatures = V**2 @ coupling**2 @ (V**2).T
        if self.is_laplacian:
            slopes = slopes - (slopes.diagonal() + slopes.diagonal()[:, None]) / 2
        return np.asarray((slopes / np.sqrt(curvatures + 1e-300))[pairs(self.size)])

    def quadratic(self, active: Indices) -> tuple[Array, Array]:
        n, Q = len(self.C), self.Q
        first, second = (self.V[ends[active]] for ends in pairs(self.size))
        if self.is_laplacian:
            first, second = (first - second) / 2, second - first
        rows, columns = np.triu_indices(n)
        first_sensor = len(active) + self.group[-1] + 1
        jacobian = np.empty((first_sensor + self.sensors.size, len(rows)))
        batch = max(1, 100_000 // self.size**2)
        for start in range(0, len(active), batch):
            part = slice(start, min(start + batch, len(active)))
            half = Q @ (first[part, :, None] * self._coupling * second[part, None, :]) @ Q.T
            jacobian[part] = (half + half.transpose(0, 2, 1)).reshape(len(half), -1)[:, rows * n + columns]
        jacobian[len(active) : first_sensor] = np.add.reduceat(Q.T[:, rows] * Q.T[:, columns], self._group_starts)
        if self.sensors.size:
            x, y = self.sensors.directions(self.whitener)
            jacobian[first_sensor:] = x[:, rows] * y[:, columns] + y[:, rows] * x[:, columns]
        scales = np.where(rows == columns, math.sqrt(0.5), 1.0)
        jacobian *= scales
        information = jacobian @ jacobian.T
        # Holds the sums of the weights and of the log scales, which the powers could otherwise make up for.
        information[: len(active), : len(active)] += 1.0
        scales_at = slice(first_sensor, first_sensor + self.sensors.log_scales.size)
        information[scales_at, scales_at] += 1.0
        # Bounds the steps that the data leaves open, by less as the fit nears the data.
        information.flat[:: len(information) + 1] += 1e-12 + 0.01 * self.divergence / len(rows)
        return jacobian @ (scales * (self.whitened - np.eye(n))[rows, columns]), information

    def moved(self, active: Indices, step: Array) -> Self:
        values = self.values.copy()
        values[active] = np.maximum(values[active] + step[: len(active)], 0.0)
        powers, sensors = np.split(step[len(active) :], [self.group[-1] + 1])
        model = type(self)(self.C, values, self.size, self.is_laplacian, self.sensors.moved(sensors))
        change = log_change(powers)
        # The Jacobian lets each power follow its own eigenvector, even past another frequency.
        model._set_powers((self.log_powers + change[self.group])[np.abs(model.V.T @ self.V).argmax(axis=1)])
        model._rebalance()
        return model

    @property
    def _group_starts(self) -> Indices:
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    @cached_property
    def _coupling(self) -> Array:
        """How a change of the shift operator moves the whitened covariance, entry by entry in its eigenbasis."""
        gaps = self.frequencies[:, None] - self.frequencies
        gaps[self.group[:, None] == self.group] = np.inf
        return np.asarray(2 * np.sinh((self.log_powers[:, None] - self.log_powers) / 2) / gaps)

    @cached_property
    def _residual(self) -> Array:
        return np.asarray(self.Q.T @ (self.whitened - np.eye(len(self.C))) @ self.Q)

    def _set_powers(self, log_powers: Array) -> None:
        if self.group[-1] + 1 < self.size:
            log_powers = (np.bincount(self.group, log_powers) / np.bincount(self.group))[self.group]
        self.log_powers = np.maximum(log_powers, log_powers.max() - WIDEST_LOG_RANGE)
        # A QR factorisation of the root keeps the digits that forming the covariance would lose.
        root = self.V[: len(self.C)] * np.exp(self.log_powers / 2)
        n = len(root)
        whole = np.hstack([root, self.sensors.root(n)]) if self.sensors.size else root
        self.whitener: Array = lapack.dtrtri(np.triu(lapack.dgeqrf(whole.T)[0][:n]))[0].T
        self.Q: Array = self.whitener @ root
        self.whitened: Array = self.whitener @ unscaled(self.C, self.sensors.log_scales) @ self.whitener.T

    def _rebalance(self) -> None:
        """A fixed-point step on the powers, which is exact when no node is hidden."""
        seen = np.bincount(self.group, (self.Q * (self.whitened @ self.Q)).sum(axis=0))
        expected = np.bincount(self.group, (self.Q * self.Q).sum(axis=0))
        self._set_powers(self.log_powers + np.log((np.maximum(seen, 0.0) + 1e-14) / (expected + 1e-14))[self.group])
