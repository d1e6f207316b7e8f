"""What a model's edges leave unexplained, which is where a hidden node shows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Array, Mask
from solvers.methods.problem import GAUSSIAN_MEDIAN

# Past this, a faint clique is lost among the chance ones, and the search is dear.
MOST_NODES = 500
# An edge is this many standard errors from zero, and at least this share of the usual edge. A trace is weaker.
SURE, LEAST_SHARE = 2.9, 0.38


def sure_squares(partials: Array, samples: float) -> Array:
    """Weights under which a mean is that of the edges, even if many samples make every trace significant."""
    return np.asarray(partials**2 * (partials**2 * samples > SURE**2))


def are_edges(partials: Array, samples: float, usual: Array | float) -> Mask:
    return np.asarray(np.abs(partials) > np.maximum(SURE / math.sqrt(samples), LEAST_SHARE * usual))


@dataclass(frozen=True)
class Leftovers:
    """What a model leaves of each pair of e ends. An end is a node, in one of the roles that it can have."""

    z: Array
    """(e, e) and symmetric, in standard errors."""
    free: Mask
    """(e, e): the pairs that no edge explains, where alone a trace can show."""
    links: Array
    """(e, n): the weight of each end's edge to each observed node, or 0."""
    samples: float
    precision: Array | None = None
    """(e, e) with a unit diagonal, if `z` are the entries of a precision and so covary."""

    @cached_property
    def usual_link(self) -> float:
        return float(np.median(np.abs(self.links[self.links != 0])))

    @cached_property
    def excess(self) -> float:
        """The factor by which the free pairs spread more than sampling noise would: the model's misfit."""
        return max(float(np.median(np.abs(self.z[self.free]))) / GAUSSIAN_MEDIAN, 1.0)

    @cached_property
    def values(self) -> Array:
        """(e, e): `z` where it is free, in units of its real spread."""
        return np.asarray(self.z * self.free / self.excess)

    @cached_property
    def unit(self) -> float:
        """What a product of two links comes to in `values`."""
        return math.sqrt(self.samples) / self.excess

    @cached_property
    def lift(self) -> float:
        """What a hidden node would add to `values`, if its links were like the others. Less than 1 would not show."""
        return max(self.usual_link**2 * self.unit, 1.0)

    @property
    def can_show(self) -> bool:
        """With no edge there is nothing to size a trace by, and with few free pairs no room for one."""
        return bool(self.links.any() and np.count_nonzero(self.free) > 2 * len(self.z))
