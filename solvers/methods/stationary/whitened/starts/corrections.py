"""First guesses of the flaws that need no graph, and the covariance that each leaves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Array
from solvers.methods.problem import Problem
from solvers.methods.score import RIDGE
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafting.drafts import eigenbasis
from solvers.methods.stationary.whitened.params import WhitenedParams
from solvers.methods.stationary.whitened.sensors import UNCORRECTED, Correction, Freedoms, unscaled
from solvers.methods.stationary.whitened.starts.series import Start
from solvers.methods.stationary.whitened.starts.sketch import Sketch, sketches


@dataclass(frozen=True)
class Corrected:
    """A covariance `C` (n, n) as it was sent, with one guess at what to take out of it."""

    C: Array
    degree: float
    seed: int
    correction: Correction = UNCORRECTED

    @cached_property
    def sketches(self) -> list[Sketch]:
        vectors = eigenbasis(self.correction.of(self.C))[1]
        return sketches(vectors, tuning.SKETCH_DEGREE * self.degree, np.random.default_rng(self.seed))

    def applied_to(self, start: Start) -> Start:
        """With at least the freedoms that stand for what this correction took out."""
        scales = start.freedoms.scales or bool(self.correction.log_scales.size)
        freedoms = replace(start.freedoms, scales=scales, shared=max(start.freedoms.shared, self.correction.shared))
        return replace(start, correction=self.correction, freedoms=freedoms)


class Corrections:
    def __init__(self, problem: Problem, params: WhitenedParams) -> None:
        self.problem, self.allowed = problem, params.freedoms
        self.as_sent = Corrected(problem.sample.covariance, params.degree or 1.0, problem.seed)

    @cached_property
    def without_slow_signals(self) -> Corrected:
        """Without the shared signals that are slow, as seasons are, if the rows show any.

        Differences between rows are as stationary as the rows, and hold little of what is slow.
        """
        signals, C = self.problem.dataset.signals, self.as_sent.C
        if signals is None or not self.allowed.shared or self.problem.dataset.rank < len(C):
            return self.as_sent
        signals = signals[:, self.problem.sample.order]
        levels = signals - np.nanmean(signals, axis=0) if self.problem.preprocess.center else signals
        steps = np.diff(signals, axis=0) / np.sqrt(2 * np.nanmean(levels**2, axis=0))
        steps = steps[~np.isnan(steps).any(axis=1)]
        if len(steps) < tuning.FEWEST_STEPS_PER_NODE * len(C):
            return self.as_sent
        quick, deviations = steps.T @ steps / len(steps), np.sqrt(np.outer(C.diagonal(), C.diagonal()))
        values, vectors = eigenbasis(quick)
        slowness = np.linalg.eigvalsh(vectors.T @ (C / deviations) @ vectors / np.sqrt(np.outer(values, values)))
        usual = float(np.median(slowness))
        count = min(int(np.count_nonzero(slowness > tuning.SLOW_RATIO * usual)), self.allowed.shared)
        correction = Correction(removed=C - usual * quick * deviations, shared=count)
        return replace(self.as_sent, correction=correction) if count else self.as_sent

    @cached_property
    def balanced(self) -> Corrected:
        corrected, correction = self.without_slow_signals, self.without_slow_signals.correction
        if not self.allowed.scales:
            return corrected
        return replace(
            corrected, correction=replace(correction, log_scales=balancing_scales(correction.of(corrected.C)))
        )

    @cached_property
    def usual(self) -> Corrected:
        unequal = self.allowed.scales and self.balanced.correction.log_scales.std() > tuning.UNEQUAL_UNITS
        return self.balanced if unequal else self.without_slow_signals

    @cached_property
    def denoised(self) -> Corrected:
        corrected, correction = self.usual, self.usual.correction
        noise = factor_noise(correction.of(corrected.C))
        # An even noise does no harm, and keeps the covariance positive.
        uneven = unscaled(np.diag(noise - noise.mean()), -correction.log_scales)
        return replace(corrected, correction=replace(correction, removed=correction.removed + uneven))

    @cached_property
    def with_slow_signals(self) -> Corrected:
        """With the slow signals left in, since they may be no shared signals at all."""
        return replace(self.usual, correction=Correction(self.usual.correction.log_scales))

    def suiting(self, freedoms: Freedoms) -> Corrected:
        if freedoms.shared:
            return self.with_slow_signals
        return self.balanced if freedoms.scales else self.denoised if freedoms.noise else self.usual


def balancing_scales(C: Array) -> Array:
    """The log scales (n,) under which log C has a zero diagonal. What they leave of C is the same in any units.

    The variances follow the one or two strongest eigenvectors, while log C weighs all of them.
    """
    log_scales = np.log(C.diagonal()) / 2
    for _ in range(tuning.BALANCING_STEPS):
        values, vectors = np.linalg.eigh(unscaled(C, log_scales))
        logs = np.log(np.maximum(values, RIDGE * values[-1]))
        # The diagonal moves at most this many times as fast as the scales, so a longer step would oscillate.
        log_scales = log_scales + vectors**2 @ logs / max(2.0, float(np.ptp(logs)))
    return np.asarray(log_scales)


def factor_noise(C: Array) -> Array:
    """Each node's noise by factor analysis: the diagonal (n,) under which the weak eigenvalues of C are all 1.

    Unlike the search for hidden causes, it seeks no loadings and no count: the "factors" are the graph's strong modes.
    """
    values, vectors = eigenbasis(C)
    C, noise = (vectors * values) @ vectors.T, 1 / (vectors**2 @ (1 / values))
    weak = slice(len(C) - int(tuning.FACTOR_SHARE * len(C)))
    for _ in range(tuning.FACTOR_NOISE_STEPS):
        values, vectors = np.linalg.eigh(unscaled(C, np.log(noise) / 2))
        shares = vectors[:, weak] ** 2
        seen = noise * (shares @ np.maximum(values[weak], 0.0))
        noise = (seen + tuning.NOISE_PULL * noise.mean()) / (shares.sum(axis=1) + tuning.NOISE_PULL)
    return np.asarray(noise)
