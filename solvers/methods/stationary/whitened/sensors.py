"""What may lie between stationary signals and the data: a scale and a noise for each node, and shared signals.

With C0 stationary, the covariance is D (C0 + diag(noise) + F F') D, where D holds the scales.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning

# The Jacobian is linear in a variance, and far off for a larger change of its logarithm.
LARGEST_LOG_STEP = 3.0


@dataclass(frozen=True)
class Freedoms:
    """Which parts of the loose model are in use. Each takes about one parameter per node."""

    scales: bool = False
    noise: bool = False
    shared: int = 0

    @property
    def count(self) -> int:
        return self.scales + self.noise + self.shared

    def looser(self, allowed: Self) -> Iterator[Self]:
        if allowed.scales and not self.scales:
            yield replace(self, scales=True)
        if allowed.noise and not self.noise:
            yield replace(self, noise=True)
        if allowed.shared > self.shared:
            yield replace(self, shared=self.shared + 1)

    def stricter(self) -> Iterator[Self]:
        if self.shared:
            yield replace(self, shared=self.shared - 1)
        if self.noise:
            yield replace(self, noise=False)
        if self.scales:
            yield replace(self, scales=False)


def _unused() -> Array:
    return np.zeros(0)


@dataclass(frozen=True)
class Sensors:
    """The values of the freedoms. Each array is empty unless its freedom is in use."""

    log_scales: Array = field(default_factory=_unused)
    log_noise: Array = field(default_factory=_unused)
    shared: Array = field(default_factory=_unused)
    """The columns of F, one after another."""

    @property
    def size(self) -> int:
        return self.log_scales.size + self.log_noise.size + self.shared.size

    def freedoms(self, n_nodes: int) -> Freedoms:
        return Freedoms(bool(self.log_scales.size), bool(self.log_noise.size), self.shared.size // n_nodes)

    def n_free(self, n_nodes: int) -> int:
        """The powers of C0 already hold a common scale and a common noise, and F can be rotated."""
        used = self.freedoms(n_nodes)
        return self.size - used.scales - used.noise - math.comb(used.shared, 2)

    def scales(self, n_nodes: int) -> Array:
        return np.exp(self.log_scales) if self.log_scales.size else np.ones(n_nodes)

    def loadings(self, n_nodes: int) -> Array:
        return self.shared.reshape(-1, n_nodes).T

    def root(self, n_nodes: int) -> Array:
        """R, with n rows, such that R R' is what the noise and the shared signals add to C0."""
        return np.hstack([np.eye(n_nodes, self.log_noise.size) * np.exp(self.log_noise / 2), self.loadings(n_nodes)])

    def within(self, freedoms: Freedoms, C: Array) -> "Sensors":
        """These values where they exist, and first guesses for the rest. Shared signals can only be dropped."""
        n = len(C)
        log_scales = (self.log_scales if self.log_scales.size else np.zeros(n))[: n * freedoms.scales]
        log_noise = self.log_noise[: n * freedoms.noise]
        if freedoms.noise and not log_noise.size:
            # A node's noise is at most what the other nodes cannot predict of it.
            log_noise = np.log(tuning.FIRST_NOISE / np.abs(np.linalg.inv(unscaled(C, log_scales)).diagonal()))
        return Sensors(log_scales, log_noise, self.shared[: n * freedoms.shared])

    def directions(self, whitener: Array) -> tuple[Array, Array]:
        """Rows x and y, such that each parameter moves the whitened covariance by x y' + y x'."""
        n, nodes = len(whitener), whitener.T
        sides = [np.linalg.inv(whitener)] if self.log_scales.size else []
        if self.log_noise.size:
            sides.append(nodes * np.exp(self.log_noise)[:, None] / 2)
        sides += [np.tile(column, (n, 1)) for column in self.loadings(n).T @ nodes]
        return np.tile(nodes, (len(sides), 1)), np.concatenate(sides)

    def moved(self, step: Array) -> "Sensors":
        scales, noise, shared = np.split(step, np.cumsum([self.log_scales.size, self.log_noise.size]))
        log_scales = self.log_scales + np.clip(scales, -LARGEST_LOG_STEP / 2, LARGEST_LOG_STEP / 2)
        return Sensors(log_scales, self.log_noise + log_change(noise), self.shared + shared)


@dataclass(frozen=True)
class Correction:
    """What a start takes out of the covariance before it begins."""

    log_scales: Array = field(default_factory=_unused)
    removed: Array | float = 0.0
    """A matrix to subtract, in the units of C."""
    shared: int = 0
    """How many shared signals that takes out."""

    def of(self, C: Array) -> Array:
        return unscaled(C - self.removed, self.log_scales)


STRICT, IDEAL, UNCORRECTED = Freedoms(), Sensors(), Correction()


def log_change(step: Array) -> Array:
    """The change in the logarithm of each variance, from a step relative to its size."""
    return np.asarray(np.log(np.clip(1 + step, math.exp(-LARGEST_LOG_STEP), math.exp(LARGEST_LOG_STEP))))


def unscaled(C: Array, log_scales: Array) -> Array:
    return C * np.exp(-log_scales - log_scales[:, None]) if log_scales.size else C
