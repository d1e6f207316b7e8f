"""First guesses of the scales and the noise that need no graph, and the covariance that each leaves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.drafts import eigenbasis
from solvers.methods.stationary.whitened.sensors import UNCORRECTED, Correction, Freedoms, unscaled
from solvers.methods.stationary.whitened.sketch import Sketch, sketches
from solvers.methods.stationary.whitened.starts import Start
from solvers.numerics.footing import RIDGE


@dataclass(frozen=True)
class View:
    C: Array
    """As it was sent."""
    degree: float
    seed: int
    correction: Correction = UNCORRECTED

    @cached_property
    def sketches(self) -> list[Sketch]:
        vectors = eigenbasis(self.correction.of(self.C))[1]
        return sketches(vectors, tuning.SKETCH_DEGREE * self.degree, np.random.default_rng(self.seed))

    def posed(self, start: Start) -> Start:
        scales = start.freedoms.scales or bool(self.correction.log_scales.size)
        return replace(start, correction=self.correction, freedoms=replace(start.freedoms, scales=scales))


class Views:
    def __init__(self, as_sent: View, allowed: Freedoms) -> None:
        self.as_sent = self.balanced = self.likelier = as_sent
        if allowed.scales:
            log_scales = balancing_scales(as_sent.C)
            self.balanced = replace(as_sent, correction=Correction(log_scales))
            if log_scales.std() > tuning.UNEQUAL_UNITS:
                self.likelier = self.balanced

    @cached_property
    def denoised(self) -> View:
        view, correction = self.likelier, self.likelier.correction
        noise = factor_noise(correction.of(view.C))
        return replace(view, correction=replace(correction, noise=noise - noise.mean()))

    def suiting(self, freedoms: Freedoms) -> View:
        return self.balanced if freedoms.scales else self.denoised if freedoms.noise else self.likelier


def balancing_scales(C: Array) -> Array:
    """The log scales under which log C has a zero diagonal. What they leave of C is the same in any units.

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
    """Each node's noise by factor analysis: the diagonal under which the weak eigenvalues of C are all 1."""
    values, vectors = eigenbasis(C)
    C, noise = (vectors * values) @ vectors.T, 1 / (vectors**2 @ (1 / values))
    weak = slice(len(C) - int(tuning.FACTOR_SHARE * len(C)))
    for _ in range(tuning.FACTOR_NOISE_STEPS):
        values, vectors = np.linalg.eigh(unscaled(C, np.log(noise) / 2))
        shares = vectors[:, weak] ** 2
        seen = noise * (shares @ np.maximum(values[weak], 0.0))
        noise = (seen + tuning.NOISE_PULL * noise.mean()) / (shares.sum(axis=1) + tuning.NOISE_PULL)
    return np.asarray(noise)
