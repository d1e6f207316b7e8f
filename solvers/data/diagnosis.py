"""What an excerpt of the signals says of their shape and their pace. Its cost does not grow with the table."""

from functools import cached_property

import numpy as np

from solvers.arrays import Array, Indices, Mask, worst_first
from solvers.contract.options import Time
from solvers.data.flaws import shape
from solvers.data.flaws.columns import blocks, excerpt_rows, standardised, taken
from solvers.data.flaws.time import autocorrelations, filter_of, innovations


class Diagnosis:
    def __init__(self, signals: Array, separators: Mask, advised: Time) -> None:
        """`signals` is (rows, n), and `advised` the filter that they call for."""
        self.nodes = next(blocks(signals))
        rows = excerpt_rows(len(signals), len(self.nodes))
        self._levels, self._separators = taken(signals, rows, self.nodes), separators[rows] | (rows < 0)
        self._advised = advised

    @cached_property
    def slow_nodes(self) -> Indices:
        """The slowest first, down to half its autocorrelation."""
        sizes = np.abs(autocorrelations(standardised(self._levels)))
        return self.nodes[worst_first(sizes - sizes.max() / 2)]

    @cached_property
    def non_gaussian_nodes(self) -> Indices:
        """The worst first. A walk is judged by its steps. Other slow series must show it in their levels too."""
        sizes = shape.non_gaussianity(self._innovations)
        if self._advised == "prewhiten" and sizes.any():
            sizes = np.minimum(sizes, shape.non_gaussianity(self._levels))
        return self.nodes[worst_first(sizes)]

    @cached_property
    def burstiness(self) -> float:
        return shape.burstiness(self._innovations)

    @cached_property
    def ranks_straighten(self) -> bool:
        """Ranks undo a distortion of each node's scale, but they bend linear mixtures of skewed sources."""
        if self._advised == "prewhiten":
            ranked = self._filtered(shape.normal_scores(self._levels))
        else:
            ranked = shape.normal_scores(self._innovations)
        return shape.total_correlation(ranked) > shape.total_correlation(self._innovations)

    @cached_property
    def _innovations(self) -> Array:
        return self._filtered(self._levels)

    def _filtered(self, levels: Array) -> Array:
        return innovations(levels, filter_of(levels, self._advised), self._separators)
