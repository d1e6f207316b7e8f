"""Each pair's probability of being an edge, and the F that any graph is expected to have under them."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array, Indices, PairValues, pair_keys
from solvers.methods.constraints import Constraints


@dataclass(frozen=True)
class Probabilities:
    pairs: Indices
    """(p, 2), each with i < j, and sorted."""
    values: Array
    missed: float = 0.0
    """How many edges are expected among the other pairs."""
    empty: float = 0.0
    """The chance that there is no edge at all."""
    unrelated: bool = False
    """Whether no edge should be given. In a small table mere guesses would have a fair F, so F cannot decide that."""

    @property
    def expected_edges(self) -> float:
        return float(self.values.sum()) + self.missed

    def of(self, pairs: Indices) -> Array:
        """(q,) for pairs (q, 2) with i < j. A pair that is not listed has 0."""
        return PairValues(self.pairs, self.values).at(pairs)

    def expected_f(self, pairs: Indices) -> float:
        """Twice the expected hits, over the edges given and expected. No edges are right only if there are none."""
        return 2 * float(self.of(pairs).sum()) / (len(pairs) + self.expected_edges) if len(pairs) else self.empty

    def expected_fs(self, ranked: Indices) -> Array:
        """(q + 1,): that of none of these pairs (q, 2), of the first, of the first two, and so on."""
        scores = 2 * np.cumsum(self.of(ranked)) / (np.arange(1, len(ranked) + 1) + self.expected_edges)
        return np.append(self.empty, scores)

    def best_count(self, ranked: Indices) -> int:
        """How many of these pairs (q, 2), from the first on, give the highest expected F."""
        return 0 if self.unrelated or not len(ranked) else int(np.argmax(self.expected_fs(ranked)[1:])) + 1

    def likeliest(self) -> Indices:
        """The pairs by falling probability."""
        return self.pairs[np.argsort(-self.values, kind="stable")]

    def with_values(self, pairs: Indices, values: Array) -> "Probabilities":
        """These pairs (q, 2) get these values, whether they were listed or not."""
        both = np.concatenate([pairs, self.pairs])
        first = np.unique(pair_keys(both), return_index=True)[1]
        return replace(self, pairs=both[first], values=np.concatenate([values, self.values])[first])

    def given(self, constraints: Constraints) -> "Probabilities":
        """A known edge is sure."""
        known = constraints.known
        return replace(self.with_values(known, np.ones(len(known))), empty=0.0, unrelated=False) if len(known) else self
