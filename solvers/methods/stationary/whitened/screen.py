"""A quick look at whether the stationary search can beat a rival model, for the time of a start or two."""

import math
from collections.abc import Iterator
from dataclasses import replace

from solvers.contract.progress import Progress
from solvers.methods.score import Sample
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.drafts import BREAKDOWNS, Drafter
from solvers.methods.stationary.whitened.params import WhitenedParams
from solvers.methods.stationary.whitened.refining.refine import Refiner
from solvers.methods.stationary.whitened.sensors import Freedoms
from solvers.methods.stationary.whitened.starts.corrections import Corrections
from solvers.methods.stationary.whitened.starts.series import SKETCHED, Start


def patience(sample: Sample, corrections: Corrections, params: WhitenedParams, rival: float) -> float:
    """How many starts the search deserves before it must lead the `rival` score.

    Many starts serve only to find the signs of the frequencies. Where the signals are smooth there are none to find,
    and where the rival explains much, a draft has to come near it first. Unless a sketch shows that the
    strongest eigenvectors are nearly those of a sparse graph, two short drafts are all that is tried.
    """
    n = sample.n_nodes
    # The score of a model under which there is half an effective sample per node.
    explains_much = rival < -(n**2) / 4 * max(math.log(n / 2) - 1, 0.5)
    if not explains_much and corrections.balanced.sketches[0].rough_share >= tuning.SMOOTH_SHARE:
        return math.inf
    drafter, refiner = Drafter(sample, corrections.as_sent.seed), Refiner(sample, params.freedoms, 1, Progress())
    # Of the flaws, only noise lets another model explain much of filtered signals.
    noisy = Freedoms(noise=params.freedoms.noise)
    sketched = params.gso != "laplacian" and corrections.suiting(noisy).sketches[0].misfit < tuning.NEAR_SKETCH
    for start in _probes(corrections, params, noisy if sketched else None):
        try:
            probe = refiner.rough(drafter.draft(start, Progress(), None if sketched else 1), tuning.PROBE_STEPS)
        except BREAKDOWNS:
            continue
        if probe.statistics.score < rival + tuning.PROBE_NATS_PER_NODE * n:
            return tuning.PATIENCE
    return 0


def _probes(corrections: Corrections, params: WhitenedParams, freedoms: Freedoms | None) -> Iterator[Start]:
    """A plain start on each kind of shift operator, and then the best sketches under any `freedoms`."""
    corrected = corrections.usual
    n_hidden = min(1, max(params.hidden_counts(len(corrected.C))))
    for is_laplacian in sorted(set(params.shifts())):
        yield corrected.applied_to(Start(n_hidden, corrected.degree, is_laplacian))
    if freedoms is not None:
        corrected = corrections.suiting(freedoms)
        start = replace(SKETCHED, n_hidden=n_hidden, degree=SKETCHED.degree * corrected.degree, freedoms=freedoms)
        yield from (
            corrected.applied_to(replace(start, guess=each.guess))
            for each in corrected.sketches[: tuning.PROBED_SKETCHES]
        )
