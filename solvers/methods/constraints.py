"""The pairs of nodes that the caller says must, or may not, be linked."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import NO_PAIRS, Indices, Mask
from solvers.methods.score import Sample


@dataclass(frozen=True)
class Constraints:
    """Each array has a row (i, j) for each pair, with i < j. The rows are sorted, and none is in both."""

    known: Indices
    forbidden: Indices

    def __bool__(self) -> bool:
        return bool(len(self.known) or len(self.forbidden))

    def masks(self, n_nodes: int, sample: Sample | None = None) -> tuple[Mask, Mask]:
        """Of the known and of the forbidden pairs, in the order of `sample` if one is given."""
        known, forbidden = (sample.renumbered(pairs) if sample else pairs for pairs in (self.known, self.forbidden))
        return pair_mask(known, n_nodes), pair_mask(forbidden, n_nodes)

    def among(self, kept: Mask) -> "Constraints":
        """Those whose two nodes are both kept, numbered as the kept nodes are."""
        places = np.cumsum(kept) - 1
        return Constraints(*(places[pairs[kept[pairs].all(axis=1)]] for pairs in (self.known, self.forbidden)))


UNCONSTRAINED = Constraints(NO_PAIRS, NO_PAIRS)


def pair_mask(pairs: Indices, n_nodes: int) -> Mask:
    """Symmetric and n by n, for methods that hold such matrices anyway."""
    mask = np.zeros((n_nodes, n_nodes), dtype=bool)
    mask[pairs[:, 0], pairs[:, 1]] = mask[pairs[:, 1], pairs[:, 0]] = True
    return mask
