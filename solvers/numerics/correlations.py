"""A correlation matrix that is known by its root, so that a large one is never formed."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array, Indices, Sparse
from solvers.contract.progress import Progress

# Up to here the whole matrix is quicker to index than its root is to multiply. The numbers are the same.
MOST_NODES_FORMED = 1200
# Rows at a time in the search for large entries: enough for BLAS to run at full speed.
SEARCHED_ROWS = 256
# Only the largest entry in each group of this many columns is ranked at first, which spares most of the sorting.
GROUP = 16
# Numbers gathered at a time. They stay in the cache.
GATHERED = 2**18
# What is left of a node's variance however much of it the factors explain.
LEAST_LEFT = 1e-9


class Correlations:
    """The correlations of R R' - F F', where R is `root` (n, rank) and F is `factors` (n, k)."""

    def __init__(self, root: Array, factors: Array | None = None, whole: Array | None = None) -> None:
        self.root, self.n = root, len(root)
        self.factors = np.zeros((self.n, 0)) if factors is None else factors
        self.deviations = np.sqrt(np.maximum(1 - (self.factors**2).sum(axis=1), LEAST_LEFT))
        self.whole = root @ root.T if whole is None and self.n <= MOST_NODES_FORMED else whole

    def less(self, factors: Array) -> "Correlations":
        return Correlations(self.root, factors, self.whole)

    def times(self, vectors: Array) -> Array:
        """R R' times the vectors."""
        return self.root @ (self.root.T @ vectors)

    def leading(self, count: int) -> tuple[Array, Array]:
        """All the eigenvalues of R R' that its root allows, falling, and the eigenvectors of the first few."""
        values, vectors = self._spectrum
        return values, self.root @ (vectors[:, :count] / np.sqrt(values[:count]))

    def among(self, groups: Indices) -> Array:
        """(g, m, m): the correlations among the nodes in each row of `groups` (g, m)."""
        if self._formed is not None:
            return self._formed[groups[:, :, None], groups[:, None, :]]
        blocks = np.empty((*groups.shape, groups.shape[1]))
        for some in batches(len(groups), groups.shape[1] * self.root.shape[1]):
            rows, factors = self.root[groups[some]], self.factors[groups[some]]
            blocks[some] = rows @ rows.transpose(0, 2, 1) - factors @ factors.transpose(0, 2, 1)
        deviations = self.deviations[groups]
        blocks /= deviations[:, :, None] * deviations[:, None, :]
        return blocks

    def between(self, partners: Indices) -> Array:
        """(n, m): each node's correlations with the nodes in its row of `partners` (n, m)."""
        if self._formed is not None:
            return np.take_along_axis(self._formed, partners, axis=1)
        products = np.empty(partners.shape)
        for some in batches(self.n, partners.shape[1] * self.root.shape[1]):
            products[some] = (self.root[partners[some]] @ self.root[some, :, None])[:, :, 0]
            products[some] -= (self.factors[partners[some]] @ self.factors[some, :, None])[:, :, 0]
        return np.asarray(products / self.deviations[partners] / self.deviations[:, None])

    def strongest(self, count: int, preference: Sparse | None, progress: Progress) -> Indices:
        """(n, count): the nodes whose correlation with each is largest in size, after `preference` is added."""
        found = np.empty((self.n, count), dtype=np.intp)
        for rows, sizes in self._sizes():
            if preference is not None:
                sizes[:, : self.n] += preference[rows].toarray()
            sizes[np.arange(len(sizes)), np.arange(self.n)[rows]] = -np.inf
            found[rows] = _largest(sizes, count)
            progress(rows.stop / self.n)
        return found

    @cached_property
    def _spectrum(self) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(self.root.T @ self.root)
        return np.maximum(values[::-1], 1e-12), vectors[:, ::-1]

    @cached_property
    def _formed(self) -> Array | None:
        if self.whole is None or not self.factors.size:
            return self.whole
        return np.asarray((self.whole - self.factors @ self.factors.T) / np.outer(self.deviations, self.deviations))

    @cached_property
    def _single(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Two matrices whose rows' products are the correlations."""
        right = np.hstack([self.root, self.factors], dtype=np.float32)
        right /= self.deviations[:, None]
        signs = np.where(np.arange(right.shape[1]) < self.root.shape[1], 1, -1).astype(np.float32)
        return right * signs if self.factors.size else right, right

    def _sizes(self) -> Iterator[tuple[slice, NDArray[np.floating]]]:
        """Blocks of rows. Single precision is twice as fast, and good enough to choose by."""
        if self._formed is not None:
            yield slice(0, self.n), np.abs(self._formed)
            return
        left, right = self._single
        space = np.empty((SEARCHED_ROWS, -(-self.n // GROUP) * GROUP), dtype=np.float32)
        for start in range(0, self.n, SEARCHED_ROWS):
            rows = slice(start, min(start + SEARCHED_ROWS, self.n))
            sizes = space[: rows.stop - start]
            np.matmul(left[rows], right.T, out=sizes[:, : self.n])
            np.abs(sizes, out=sizes)
            sizes[:, self.n :] = -np.inf
            yield rows, sizes


def batches(count: int, numbers_each: int) -> Iterator[slice]:
    step = max(GATHERED // max(numbers_each, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))


def _largest(sizes: NDArray[np.floating], count: int) -> Indices:
    """The columns of each row's largest entries, the largest first."""
    rows, width = sizes.shape
    if width % GROUP or width < 2 * GROUP * count:
        return _ranked(sizes, count)
    # The largest entries lie in the groups with the largest maxima.
    groups = np.argpartition(sizes.reshape(rows, GROUP, -1).max(axis=1), -count, axis=1)[:, -count:]
    columns = (groups[:, :, None] + np.arange(0, width, width // GROUP)).reshape(rows, -1)
    return np.take_along_axis(columns, _ranked(np.take_along_axis(sizes, columns, axis=1), count), axis=1)


def _ranked(sizes: NDArray[np.floating], count: int) -> Indices:
    best = np.argpartition(sizes, -count, axis=1)[:, -count:]
    return np.take_along_axis(best, np.argsort(-np.take_along_axis(sizes, best, axis=1), axis=1), axis=1)
