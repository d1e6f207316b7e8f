"""Runs message passing from a fixed series of starts, which differ in their priors and their hidden nodes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.stationary.whitened.passing import MessagePassing, Start
from solvers.numerics.footing import RIDGE, Sample
from solvers.numerics.loop import iterate

STEPS_PER_STAGE = 24
SETTLED = 1e-3
# More samples than this would freeze the iteration before it has found the graph.
MOST_SAMPLES = 1e7
# Where a search fails it fails from most seeds, so the starts differ in kind. `degree` is a factor here.
STYLES = (
    Start(),
    Start(degree=0.65, spread=0.3, hub=1.5, heat=0.9),
    Start(degree=0.65, spread=0.2, hub=2.0, heat=0.2, guessed_modes=8),
    Start(degree=1.6, spread=0.1),
    Start(degree=0.5, spread=0.3),
    Start(degree=0.65, spread=0.2, heat=0.2, guessed_modes=8),
    Start(sway=1.0, spread=0.3, heat=0.3, guessed_modes=4),
    Start(degree=0.4, spread=0.3, hub=3.0),
    Start(degree=0.8, spread=0.05, hub=2.0, sway=0.5, heat=0.2, guessed_modes=8),
)
HOPELESS_DOUBT = 0.2
NATS_PER_WEIGHT = 4.0


@dataclass(frozen=True)
class Draft:
    """The outcome of one start."""

    weights: Array
    """Among all nodes, the observed ones first."""
    is_laplacian: bool
    link_chances: Array
    """Per observed node, the chance of a hidden neighbour."""
    regression: Array
    """Of the hidden signals on the observed ones: observed by hidden, like `links`."""
    links: Array
    doubt: float
    strain: float
    """How many times its expected size the residual is."""
    cost: float
    """In nats. It ranks the drafts of one sample, and no more."""
    steps: int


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


class Drafter:
    def __init__(self, sample: Sample, seed: int) -> None:
        # Restarts amplify rounding, so the same data in other units must come out as the same bits.
        values, vectors = np.linalg.eigh(np.round(sample.covariance * 2.0**32) / 2.0**32)
        self.values = np.maximum(values, 0.0) + RIDGE * values[-1]
        self.vectors = vectors
        self.samples = min(sample.size, MOST_SAMPLES)
        self.rng = np.random.default_rng(seed)

    def draft(self, start: Start, progress: Progress) -> Draft:
        passing = MessagePassing(self.values, self.vectors, self.samples, start, self.rng)
        steps = 0
        for stage in range(3):
            if stage and start.n_hidden:
                passing.relink()
            steps += iterate(passing, SETTLED, STEPS_PER_STAGE, progress.step(stage, 3)).iterations
            if stage and passing.doubt > HOPELESS_DOUBT:
                break
        weights = passing.whole_graph(0.3)
        unknowns = np.count_nonzero(weights) / 2 + start.n_hidden * len(self.values) / 4
        return Draft(
            weights=weights,
            is_laplacian=start.is_laplacian,
            link_chances=1 - np.prod(1 - passing.links.presence, axis=0),
            regression=self.vectors @ passing.U.T,
            links=passing.links.mean.T,
            doubt=passing.doubt,
            strain=passing.inflation,
            cost=passing.surprise + NATS_PER_WEIGHT * float(unknowns),
            steps=steps,
        )
