"""What a stationary graph's residual commutator says about hidden nodes.

A hidden node with links b and cross-covariance a adds b a' - a b' to C S - S C. So the residual gives the plane of
a and b, and of all vectors in that plane, the links are the one that is non-negative and sparse.
"""

import math

import numpy as np

from solvers.arrays import Array, edge_weights, norm
from solvers.methods.edges import two_means
from solvers.methods.method import Hints
from solvers.methods.problem import Problem
from solvers.methods.stationary.commutator.model import Shift
from solvers.methods.stationary.commutator.pairs import Pairs
from solvers.methods.stationary.commutator.starts import whitening_roots
from solvers.numerics.commutator import commutator
from solvers.numerics.eigen import eigh

MOST_HIDDEN = 10
# Relative to the first hidden node: a pair of singular values under this is taken for the nuclear norm's bias.
FAINTEST_HIDDEN = 0.2
EXACT_NOISE = 1e-3
SPARSITY = 0.3
ROUNDS = 20
REFITS = 4
DAMPING = 10.0


class ResidualCommutator:
    """A graph's whitened commutator, in which sampling noise has a known size."""

    def __init__(self, problem: Problem, S: Array, shift: Shift) -> None:
        self._problem, self.S, self._shift = problem, S, shift
        self._roots = whitening_roots(problem.spectrum)
        self._whitener = problem.spectrum.vectors / self._roots
        whitened = self._whitener.T @ commutator(problem.covariance, S) @ self._whitener
        squares, vectors = eigh(whitened @ whitened.T)
        self._left, self._sizes = vectors[:, ::-1].copy(), np.sqrt(np.abs(squares[::-1]))

    @property
    def directions(self) -> Array:
        """The singular vectors, taken back to the nodes."""
        return np.asarray((self._problem.spectrum.vectors * self._roots) @ self._left)

    def count(self) -> int:
        """Pairs of singular values that stand out, up to the most that are still few."""
        n, samples = len(self.S), self._problem.n_samples
        size = norm(self.S - self.S.diagonal().mean() * np.eye(n))
        noise = size * max(2 * math.sqrt(2 / samples) if samples else 0.0, EXACT_NOISE)
        standing = int((self._sizes[1::2] > max(noise, FAINTEST_HIDDEN * self._sizes[0])).sum())
        return min(standing, MOST_HIDDEN, max(n // 4, 1))

    def refitted(self, count: int, steps: int = REFITS) -> "ResidualCommutator":
        """With the strong edges reweighed, by damped Gauss-Newton steps, to leave only what `count` nodes explain.

        A nuclear norm bends the weights to shrink the residual, and so blurs the very thing that we read.
        """
        weights = edge_weights(self.S, self._shift)
        pairs = Pairs(len(weights), self._shift, *np.nonzero(np.triu(weights > two_means(weights))))
        if not pairs.are_few or 2 * count + 2 >= pairs.n:
            return self
        first = w = weights[pairs.i, pairs.j]
        residual = ResidualCommutator(self._problem, pairs.graph(w), self._shift)
        for _ in range(steps):
            right = (self._whitener @ residual._left[:, 2 * count :]).T
            left = right @ self._problem.covariance
            gram = pairs.traces(left.T @ left, right.T @ right) - pairs.traces(left.T @ right, left.T @ right)
            damping = DAMPING * abs(w @ gram @ w) / (w @ w) + 1e-12 * np.abs(gram).max() + 1e-100
            w = np.maximum(np.linalg.solve(gram + damping * np.eye(len(w)), first), 0.0)
            if not w.any():
                return self
            w *= first.sum() / w.sum()
            residual = ResidualCommutator(self._problem, pairs.graph(w), self._shift)
        return residual

    def sharpened(self) -> "ResidualCommutator":
        """Refitted with no hidden node if that is enough, and otherwise with as many as stand out."""
        alone = self.refitted(0, steps=2)
        return self.refitted(max(self.count(), 1)) if alone.count() else alone


def sparse_links(directions: Array, count: int) -> Array:
    """(n, count): non-negative columns of norm 1, sparse and near the span of the first 2 `count` directions."""
    span = np.linalg.qr(directions[:, : 2 * count])[0]
    cut = SPARSITY / math.sqrt(len(span))
    candidates = np.eye(len(span))
    for _ in range(ROUNDS):
        candidates = _unit_columns(np.maximum(_unit_columns(span @ (span.T @ candidates)) - cut, 0.0))
    merit = np.linalg.norm(span.T @ candidates, axis=0) - cut * candidates.sum(axis=0)
    links = np.zeros((len(span), count))
    for hidden in range(count):
        links[:, hidden] = candidates[:, merit.argmax()]
        merit -= len(span) * (links[:, hidden] @ candidates > 0.9)
    return links


def hints_from_links(B: Array, count: int | None, *, with_links: bool) -> Hints:
    """Never `strong`: the paper's methods do not test whether their model fits."""
    B = B[:, B.any(axis=0)]
    if not B.size:
        return Hints("none", 0, np.zeros(len(B)))
    scores = (B / B.max(axis=0)).max(axis=1)
    return Hints("weak" if count else "none", B.shape[1], scores, B if with_links else None)


def hints_from_graph(problem: Problem, S: Array, shift: Shift) -> Hints:
    residual = ResidualCommutator(problem, S, shift).sharpened()
    count = residual.count()
    return hints_from_links(sparse_links(residual.directions, count), count, with_links=False)


def _unit_columns(matrix: Array) -> Array:
    return np.asarray(matrix / np.sqrt((matrix * matrix).sum(axis=0) + 1e-200))
