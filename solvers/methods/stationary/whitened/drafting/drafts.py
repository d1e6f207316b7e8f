"""Runs message passing from one start, to a draft of the whole graph."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.progress import Progress
from solvers.methods.score import RIDGE, Sample
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.passing import MessagePassing
from solvers.methods.stationary.whitened.sensors import Freedoms
from solvers.methods.stationary.whitened.starts.series import Start
from solvers.numerics.loop import iterate

BREAKDOWNS = (np.linalg.LinAlgError, FloatingPointError)


@dataclass(frozen=True)
class Draft:
    """The outcome of one start."""

    weights: Array
    """(n + H, n + H), the observed nodes first."""
    is_laplacian: bool
    freedoms: Freedoms
    log_scales: Array
    """(n,), or empty unless the scales are free."""
    link_chances: Array
    """(n,): the chance of a hidden neighbour."""
    regression: Array
    """Of the hidden signals on the observed ones: (n, H), like `links`."""
    links: Array
    linked: Mask
    """Which of their columns are nodes of `weights`."""
    uncertainty: float
    """The share of the prior's variance that is left in the edges."""
    inflation: float
    """How many times its expected size the residual is."""
    cost: float
    """In nats. It ranks the drafts of one sample, and no more."""
    steps: int

    @property
    def is_reliable(self) -> bool:
        return self.uncertainty <= tuning.RELIABLE_UNCERTAINTY and not is_collapsed(
            self.weights, len(self.link_chances)
        )


def is_collapsed(weights: Array, n_nodes: int) -> bool:
    """Whether most of the graph is gone. With enough freedoms a few edges fit the equations, and mean nothing."""
    return bool(weights[:n_nodes, :n_nodes].any(axis=1).mean() < tuning.LEAST_LINKED_SHARE)


def eigenbasis(C: Array) -> tuple[Array, Array]:
    # Restarts amplify rounding, so the same data in other units must come out as the same bits.
    values, vectors = np.linalg.eigh(np.round(C * 2.0**32) / 2.0**32)
    return np.maximum(values, 0.0) + RIDGE * values[-1], vectors


class Drafter:
    def __init__(self, sample: Sample, seed: int) -> None:
        self.C, self.samples = sample.covariance, min(sample.size, tuning.MOST_SAMPLES)
        self.rng = np.random.default_rng(seed)

    def draft(self, start: Start, progress: Progress, stages: int | None = None) -> Draft:
        values, vectors = eigenbasis(start.correction.of(self.C))
        passing = MessagePassing(values, vectors, self.samples, start, self.rng)
        steps = 0
        for stage in range(stages or tuning.STAGES):
            if stage and len(passing.hidden.B):
                passing.relink()
            stretch = progress.step(stage, tuning.STAGES)
            steps += iterate(passing, tuning.SETTLED, tuning.STEPS_PER_STAGE, stretch).iterations
            if stage and passing.edges.uncertainty > tuning.HOPELESS_UNCERTAINTY:
                break
        weights, links = passing.whole_graph(), passing.hidden.links.belief
        loose = passing.hidden.U.size + start.freedoms.count * len(values)
        unknowns = np.count_nonzero(weights) / 2 + tuning.WEIGHTS_PER_REGRESSOR * loose
        log_scales = start.correction.log_scales
        if passing.calibration and start.freedoms.scales:
            log_scales = passing.calibration.log_scales + (log_scales if log_scales.size else 0.0)
        return Draft(
            weights=weights,
            is_laplacian=start.is_laplacian,
            freedoms=start.freedoms,
            log_scales=log_scales,
            link_chances=1 - np.prod(1 - links.presence, axis=0),
            regression=passing.equations.V @ passing.hidden.U[: start.n_hidden].T,
            links=links.mean.T,
            linked=links.presence.max(axis=1) > tuning.LEAST_PRESENCE,
            uncertainty=passing.edges.uncertainty,
            inflation=passing.equations.inflation,
            cost=passing.misfit + tuning.NATS_PER_WEIGHT * float(unknowns),
            steps=steps,
        )
