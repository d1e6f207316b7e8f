"""The fixed series of starts, which differ in their priors, their hidden nodes and their shift operator."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.sensors import STRICT, UNCORRECTED, Correction, Freedoms


@dataclass(frozen=True)
class Start:
    n_hidden: int = 1
    degree: float = 1.0
    """The prior's mean degree."""
    is_laplacian: bool = False
    spread: float = 0.15
    """The prior's variance of an edge's weight, whose mean is 1."""
    hub: float = 1.0
    """How many times more links than an observed node a hidden one is expected to have."""
    regression_spread: float = 0.2
    """The scale of the prior's variance of U."""
    heat: float = 0.5
    """The first temperature: extra noise in every equation, so that the surest ones shape the graph first."""
    guess: Array | None = None
    """A first S, (n, n). Without one the start is flat."""
    freedoms: Freedoms = STRICT
    correction: Correction = UNCORRECTED

    @property
    def damping(self) -> float:
        return tuning.DAMPING if self.guess is None else tuning.HELD_DAMPING


# Where a search fails it fails from most seeds, so each style assumes another kind of graph. `degree` is a factor here.
STYLES = (
    # The usual graph.
    Start(),
    # Sparser, with uneven weights and a well-linked hidden node, approached slowly.
    Start(degree=0.65, spread=0.3, hub=1.5, heat=0.9),
    # A hidden hub, which spoils many equations.
    Start(degree=0.65, spread=0.2, hub=2.0, heat=0.2),
    # Dense and even, as geometric graphs are.
    Start(degree=1.6, spread=0.1),
    # Nearly a tree.
    Start(degree=0.5, spread=0.3),
)
# The starts under a freedom, each with the rank of its sketch. A sparse, even prior holds a sketch best.
SKETCHED = Start(degree=0.9, spread=0.04, hub=1.3, regression_spread=0.4, heat=0.12)
LOOSE_STYLES = (
    (SKETCHED, 0),
    (SKETCHED, 1),
    (replace(SKETCHED, spread=0.2, regression_spread=0.2, heat=0.25), 2),  # uneven weights
    (replace(SKETCHED, n_hidden=2, spread=0.1), 0),
    (Start(is_laplacian=True), None),
    (SKETCHED, 3),
    (Start(degree=0.7, spread=0.05, hub=2.5, heat=0.6), None),  # a hidden hub, which bends the eigenvectors
    (replace(SKETCHED, degree=1.2), 4),  # a dense graph
    (replace(SKETCHED, n_hidden=2), 1),
    (replace(SKETCHED, hub=2.0, regression_spread=1.2), 5),
)
# This one begins from a sure draft. Its prior is wide, to take up whatever weights that draft has.
VARIATION = Start(heat=0.2)


def usual_degree(n_nodes: int) -> float:
    """About the least at which a random graph is connected."""
    return min(max(4.0, 1.1 * math.log(n_nodes)), n_nodes / 2)


def series(hidden_counts: Sequence[int], shifts: Sequence[bool], degree: float) -> Iterator[Start]:
    """Each round tries every count of hidden nodes, on one kind of shift operator. `shifts`: is it a Laplacian?"""
    for turn in count():
        visit = sum(shifts[earlier % len(shifts)] == shifts[turn % len(shifts)] for earlier in range(turn))
        counts = hidden_counts
        if len(counts) > 1 and visit:
            counts = counts[1:]  # a spare hidden node does little harm, so one try without any is enough
        elif turn and len(shifts) > 1:
            counts = counts[:2]  # a first, cheap look at the other kind
        for n_hidden in counts:
            style = STYLES[visit % len(STYLES)]
            yield replace(
                style, n_hidden=n_hidden, degree=degree * style.degree, is_laplacian=shifts[turn % len(shifts)]
            )
