"""The half of the data that each refit sees. Refits 2k and 2k + 1 get the two halves of one split."""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular

from solvers.arrays import Array, Indices, Mask, symmetric
from solvers.data.covariance import correlations
from solvers.data.dataset import Dataset
from solvers.data.flaws.columns import present_rows
from solvers.data.moments import Moments

# Few enough that each outlasts the memory of a usual series, and enough for some 10^5 splits. Rows that are
# independent lose nothing by being taken in blocks, so nobody has to say which kind they have.
BLOCKS = 20


class Halves:
    def __init__(self, dataset: Dataset, seed: int) -> None:
        self._dataset, self._seed = dataset, seed
        if dataset.signals is None:
            self._root = _root(dataset.covariance, dataset.rank)
        else:
            self._usable = present_rows(dataset.signals)

    def __getitem__(self, index: int) -> Dataset:
        split, side = divmod(index, 2)
        rng, dataset = np.random.default_rng([self._seed, split]), self._dataset
        if dataset.signals is not None:
            rows = np.zeros_like(self._usable)
            groups = dataset.rows.groups[self._usable]
            first = _first_half_by_group(groups, rng) if dataset.rows.group_names else _first_half(len(groups), rng)
            rows[self._usable] = first != side
            return dataset.part(rows)
        assert dataset.n_samples is not None
        covariance, rank = _half_covariance(self._root, dataset.n_samples, side, rng)
        return replace(dataset, moments=Moments(covariance, rank), n_samples=(dataset.n_samples + side) // 2)


def _first_half(count: int, rng: np.random.Generator) -> Mask:
    """Half of the blocks of consecutive rows. The blocks' borders move from split to split."""
    blocks = min(BLOCKS, count)
    chosen = rng.permutation(blocks) < blocks // 2
    return np.roll(chosen[np.arange(count) * blocks // count], rng.integers(count))


def _first_half_by_group(groups: Indices, rng: np.random.Generator) -> Mask:
    """For rows that are sorted by group. No block crosses a border, and a group shorter than a block stays whole."""
    sizes, length = np.bincount(groups), -(-len(groups) // BLOCKS)
    cuts = (np.arange(len(groups)) % length == rng.integers(length)) & (sizes[groups] > length)
    blocks = np.cumsum(cuts | (np.diff(groups, prepend=-1) != 0)) - 1
    order = rng.permutation(blocks[-1] + 1)
    dealt = np.bincount(blocks)[order]
    return np.isin(blocks, order[np.cumsum(dealt) - dealt / 2 < len(groups) / 2])


def _root(covariance: Array, rank: int) -> Array:
    """R of shape (n, rank), such that R R' is the covariance."""
    values, vectors = np.linalg.eigh(correlations(covariance))
    root = vectors[:, -rank:] * np.sqrt(np.maximum(values[-rank:], 0.0))
    return np.asarray(np.sqrt(covariance.diagonal())[:, None] * root)


def _half_covariance(root: Array, n_samples: int, side: int, rng: np.random.Generator) -> tuple[Array, int]:
    """The covariance of half of some Gaussian samples, drawn given that of all of them, and its rank.

    The halves' scatters are two Wishart matrices. Coloured so that they sum to the scatter that was sent, they have
    the law of a true split, whatever the covariance that the samples came from.
    """
    rank = root.shape[1]
    total = max(n_samples, rank)
    sizes = (total // 2, total - total // 2)
    factors = [_wishart_factor(rank, size, rng) for size in sizes]
    whitener = np.linalg.cholesky(sum(factor @ factor.T for factor in factors))
    half = root @ solve_triangular(whitener, factors[side], lower=True)
    return symmetric(half @ half.T) * (total / sizes[side]), half.shape[1]


def _wishart_factor(side: int, samples: int, rng: np.random.Generator) -> Array:
    """F such that F F' is the scatter of so many white samples. Bartlett's decomposition avoids drawing each."""
    if samples < side:
        return rng.standard_normal((side, samples))
    lengths = np.sqrt(rng.chisquare(samples - np.arange(side)))
    return np.asarray(np.tril(rng.standard_normal((side, side)), -1) + np.diag(lengths))
