"""The fixed series of starts, which differ in their priors, their hidden nodes and their shift operator."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count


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
    sway: float = 0.2
    """The scale of the prior's variance of U."""
    heat: float = 0.5
    """Slack in every equation at first, so that the surest ones shape the graph before the rest."""
    guessed_modes: int = 0
    """How many of the strongest eigenvectors begin at an extreme frequency, of a random sign."""


# Where a search fails it fails from most seeds, so each style bets on another kind of graph. `degree` is a factor here.
# A style that guesses modes starts cool, or the heat would melt its guess.
STYLES = (
    # The usual graph.
    Start(),
    # Sparser, with uneven weights and a well-linked hidden node, approached slowly.
    Start(degree=0.65, spread=0.3, hub=1.5, heat=0.9),
    # A hidden hub, which spoils so many equations that the first guess has to help.
    Start(degree=0.65, spread=0.2, hub=2.0, heat=0.2, guessed_modes=8),
    # Dense and even, as geometric graphs are.
    Start(degree=1.6, spread=0.1),
    # Nearly a tree.
    Start(degree=0.5, spread=0.3),
    # A filter that passes both ends of the spectrum.
    Start(degree=0.65, spread=0.2, heat=0.2, guessed_modes=8),
    # A hidden signal that the observed ones predict only with large coefficients.
    Start(sway=1.0, spread=0.3, heat=0.3, guessed_modes=4),
    # A hidden node that holds together an otherwise sparse graph.
    Start(degree=0.4, spread=0.3, hub=3.0),
    # Equal weights, the strongest prior, for when the equations say least.
    Start(degree=0.8, spread=0.05, hub=2.0, sway=0.5, heat=0.2, guessed_modes=8),
)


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
