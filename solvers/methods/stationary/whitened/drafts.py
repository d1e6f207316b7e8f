"""Runs message passing from one start, to a draft of the whole graph."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.passing import MessagePassing
from solvers.methods.stationary.whitened.starts import Start
from solvers.numerics.footing import RIDGE, Sample
from solvers.numerics.loop import iterate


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


class Drafter:
    def __init__(self, sample: Sample, seed: int) -> None:
        # Restarts amplify rounding, so the same data in other units must come out as the same bits.
        values, vectors = np.linalg.eigh(np.round(sample.covariance * 2.0**32) / 2.0**32)
        self.values = np.maximum(values, 0.0) + RIDGE * values[-1]
        self.vectors = vectors
        self.samples = min(sample.size, tuning.MOST_SAMPLES)
        self.rng = np.random.default_rng(seed)

    def draft(self, start: Start, progress: Progress) -> Draft:
        passing = MessagePassing(self.values, self.vectors, self.samples, start, self.rng)
        steps = 0
        for stage in range(tuning.STAGES):
            if stage and start.n_hidden:
                passing.relink()
            stretch = progress.step(stage, tuning.STAGES)
            steps += iterate(passing, tuning.SETTLED, tuning.STEPS_PER_STAGE, stretch).iterations
            if stage and passing.edges.doubt > tuning.HOPELESS_DOUBT:
                break
        weights, links = passing.whole_graph(), passing.hidden.links.belief
        unknowns = np.count_nonzero(weights) / 2 + tuning.WEIGHTS_PER_REGRESSOR * passing.hidden.U.size
        return Draft(
            weights=weights,
            is_laplacian=start.is_laplacian,
            link_chances=1 - np.prod(1 - links.presence, axis=0),
            regression=self.vectors @ passing.hidden.U.T,
            links=links.mean.T,
            doubt=passing.edges.doubt,
            strain=passing.equations.inflation,
            cost=passing.surprise + tuning.NATS_PER_WEIGHT * float(unknowns),
            steps=steps,
        )
