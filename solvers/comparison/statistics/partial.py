"""The partial correlation of every pair in one part of the rows, and how sure each is.

The estimate is the bias-corrected correlation of nodewise residuals (Liu 2013). Its variance comes from each row's
influence on it, so it holds whatever the distribution.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from solvers.arrays import Array, Indices, off_diagonal
from solvers.comparison.statistics.neighbourhoods import EXACT, Neighbourhoods, residual_filter

# Fisher's transformation is infinite at 1.
STRONGEST = 0.999999
# Below this share, a pair's strength is little but what filled its gaps.
LEAST_INFORMED = 0.1


@dataclass(frozen=True)
class Partials:
    """Pairs are in the order of `numpy.triu_indices`."""

    residuals: Array
    """(rows, draws, nodes): standardised."""
    matrix: Array
    """(nodes, nodes): the partial correlations, with a zero diagonal."""
    freedom: float
    """The rows, less what the regressions used up."""
    with_variances: bool = False
    """Whether each node also counts as a pair with itself, whose influence is the square of its residual."""

    @cached_property
    def pairs(self) -> tuple[Indices, ...]:
        return np.triu_indices(len(self.matrix), 0 if self.with_variances else 1)

    @cached_property
    def strengths(self) -> Array:
        return self.matrix[self.pairs]

    @cached_property
    def row_variance(self) -> Array:
        """(pairs,): the variance of one row's influence, in any one draw."""
        e, rho = self.residuals[:, 0], self.matrix
        squares = e * e
        even, odd = squares.T @ squares / len(e), (squares * e).T @ e / len(e)
        fourth = even.diagonal()
        second = even + rho * (odd + odd.T) + rho**2 / 4 * (fourth + fourth[:, None] + 2 * even)
        return np.maximum(second[self.pairs] - self._mean_influence**2, EXACT)

    @cached_property
    def informed(self) -> Array:
        """(pairs,): the share of that variance which the draws have in common. The rest is lost with the gaps."""
        if self.residuals.shape[1] == 1:
            return np.ones(len(self.strengths))
        first, last = self.residuals[:, 0], self.residuals[:, -1]
        common, whole = (each.T @ each for each in (first * last, (first**2 + last**2) / 2))
        return np.asarray((common / (whole + EXACT))[self.pairs].clip(LEAST_INFORMED, 1.0))

    @cached_property
    def averaging(self) -> Array:
        """(pairs,): the share of that variance which is left in the mean of the draws."""
        return np.asarray(self.informed + (1 - self.informed) / self.residuals.shape[1])

    def block_influence(self, count: int) -> Array:
        """(count, pairs): the influence of each of `count` runs of consecutive rows, summed over its rows."""
        borders = np.arange(count + 1) * len(self.residuals) // count
        sums = np.stack([self.influence(start, stop) for start, stop in pairwise(borders.tolist())])
        return np.asarray(sums - np.diff(borders)[:, None] * self._mean_influence)

    def row_influence(self, direction: Array) -> Array:
        """(rows,): each row's influence on the sum of the strengths, weighed by `direction` (pairs,)."""
        form = np.zeros_like(self.matrix)
        form[self.pairs] = direction
        form += form.T
        form += np.diag((form * self.matrix).sum(axis=0))
        return np.asarray(((self.residuals @ form) * self.residuals).sum(axis=2).mean(axis=1) / 2)

    @cached_property
    def _mean_influence(self) -> Array:
        return self.influence(0, len(self.residuals)) / len(self.residuals)

    def influence(self, start: int, stop: int) -> Array:
        """(pairs,): the sum over some rows of e_i e_j + strength (e_i^2 + e_j^2) / 2, where e is a row's residuals."""
        rows = self.residuals[start:stop].reshape(-1, len(self.matrix))
        products, (i, j) = rows.T @ rows / self.residuals.shape[1], self.pairs
        squares = products.diagonal()
        return np.asarray(products[i, j] + self.strengths / 2 * (squares[i] + squares[j]))


def estimate_partials(draws: Array, neighbourhoods: Neighbourhoods) -> Partials:
    """`draws` is (rows, draws, nodes): standardised, with the gaps filled anew in each."""
    rows, _, n = draws.shape
    part = draws.reshape(-1, n)
    columns = residual_filter(part.T @ part / len(part), neighbourhoods)
    residuals = part @ columns
    deviations = np.sqrt(np.maximum((residuals**2).mean(axis=0), EXACT))
    residuals /= deviations
    slopes = -columns * deviations[:, None] / deviations
    matrix = np.clip(residuals.T @ residuals / len(part) + slopes + slopes.T, -STRONGEST, STRONGEST)
    regressors = n - 1 if neighbourhoods is None else 2 * np.mean([len(near) for near in neighbourhoods])
    return Partials(residuals.reshape(draws.shape), off_diagonal(matrix), float(rows - regressors - 2))
