"""The constraint that ties S to K, in the eigenbasis of C, where it acts entry by entry.

There, C S - S C is S times the gaps (lambda_a - lambda_b).
"""

import math

import numpy as np

from solvers.arrays import Array, Spectrum, norm


class Eigenbasis:
    def __init__(self, spectrum: Spectrum) -> None:
        self._V, self._Vt = np.ascontiguousarray(spectrum.vectors), np.ascontiguousarray(spectrum.vectors.T)
        self._half_Vt = self._Vt / 2

    def into(self, matrix: Array) -> Array:
        return np.asarray(self._Vt.dot(matrix).dot(self._V))

    def symmetric_into(self, matrix: Array) -> Array:
        return np.asarray(self._half_Vt.dot(matrix + matrix.T).dot(self._V))

    def out_of(self, matrix: Array, out: Array | None = None) -> Array:
        return np.asarray(np.dot(self._V.dot(matrix), self._Vt, out))


class CommutatorBall:
    """Projects (S, K) on ||gaps * S + K - K'||_F <= radius, in a metric with one penalty for each."""

    def __init__(self, gaps: Array, radius: float) -> None:
        self.gaps, self.radius = gaps, radius
        self._penalties = (0.0, 0.0)
        self._multiplier = 0.0

    def project(self, S: Array, s_penalty: float, K: Array, k_penalty: float) -> Array:
        """Overwrites S, which is symmetric, and K. Returns the constraint's multiplier, which is skew."""
        if (s_penalty, k_penalty) != self._penalties:
            self._penalties = (s_penalty, k_penalty)
            self._s_share = self.gaps / s_penalty
            self._compliance = self.gaps * self._s_share + 4 / k_penalty
        residual = self.gaps * S
        residual += K
        residual -= K.T
        force = self._force(residual) if self.radius else residual / self._compliance
        S -= self._s_share * force
        K -= (2 / k_penalty) * force
        return force

    def _force(self, residual: Array) -> Array:
        """Finds m with ||residual / (1 + m compliance)|| = radius, by Newton's method on the reciprocal."""
        multiplier = self._multiplier
        for _ in range(100):
            damping = 1 + multiplier * self._compliance
            left = residual / damping
            size = norm(left)
            if size <= self.radius and not multiplier:
                break
            slope = float(np.vdot(left, left * self._compliance / damping))
            multiplier = max(0.0, multiplier + (size / self.radius - 1) * size * size / slope) if slope else 0.0
            if abs(size - self.radius) <= 1e-4 * self.radius:  # the step just taken has squared that error
                break
        self._multiplier = multiplier
        return residual * (multiplier / (1 + multiplier * self._compliance))


def spectrum_for_laplacians(C: Array) -> Spectrum:
    """The spectrum of C (n, n) without its common offset, which no Laplacian sees. Eigenvalues may be negative.

    Raw signals, such as temperatures in kelvin, put a huge eigenvalue there, which would slow ADMM to a crawl.
    """
    n, total = len(C), float(C.sum())
    others = (float(np.trace(C)) - total / n) / (n - 1)
    return Spectrum(*np.linalg.eigh(C - max(total / n - others, 0.0) / n))


def gaps_of(values: Array) -> Array:
    return values[:, None] - values


def spectral_spread(values: Array) -> float:
    """The width of a spectrum, were it all spaced like its middle. Unlike the range, it ignores outliers."""
    positive = values[values > 1e-12 * values[-1]]
    spacing = float(np.median(np.diff(positive))) if len(positive) > 1 else 0.0
    return max(spacing * len(positive), 1e-2 * float(np.median(positive)))


def commutator(C: Array, S: Array, K: Array | None = None) -> Array:
    """C S + K - S C - K', for symmetric S."""
    half = C @ S if K is None else C @ S + K
    return np.asarray(half - half.T)


def violation(C: Array, S: Array, K: Array | None, epsilon: float) -> float:
    """By how much the commutator passes its bound, relative to ||C S||_F."""
    return max(0.0, norm(commutator(C, S, K)) - math.sqrt(epsilon)) / max(norm(C @ S), 1e-300)
