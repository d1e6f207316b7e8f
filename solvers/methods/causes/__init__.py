"""Hidden causes: x = L z + e, with correlated causes z, sparse loadings L, and e on a sparse graph.

`clusters` and `components` propose causes, `model` fits and prices each proposal, `contest` weighs the cheapest against
plain edges, and `search` runs them. `rival` sets the outcome against an exact model's.
"""

from solvers.methods.causes.search import MOST_CAUSES, Causes, causes_of, find_causes

__all__ = ["MOST_CAUSES", "Causes", "causes_of", "find_causes"]
