"""The sparse, non-negative prior on a weight."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning
from solvers.methods.stationary.whitened.starts.series import Start


@dataclass(frozen=True)
class Prior:
    density: float
    """The chance of an edge between two observed nodes."""
    link_density: float
    spread: float

    @classmethod
    def of(cls, start: Start, n_nodes: int) -> "Prior":
        density = min(start.degree / (n_nodes + start.n_hidden - 1), tuning.MOST_DENSITY)
        return cls(density, min(density * start.hub, tuning.MOST_DENSITY), start.spread)

    @property
    def variance(self) -> float:
        return self.density * (1 + self.spread - self.density)

    def uninformed(self, *shape: int) -> "Belief":
        return denoise(np.zeros(shape), 1e6, self.density, self.spread)


@dataclass(frozen=True)
class Belief:
    mean: Array
    variance: Array
    presence: Array


def denoise(observed: Array, noise: Array | float, density: float, spread: float) -> Belief:
    """The posterior of weights that are 0, or with chance `density` normal about 1 and positive."""
    total = noise + spread
    centre, width = (observed * spread + noise) / total, np.sqrt(noise * spread / total)
    z = centre / width
    log_mass = log_ndtr(z)
    prior_odds = math.log(density / (1 - density)) - float(log_ndtr(spread**-0.5))
    evidence = (np.log(noise / total) + observed**2 / noise - (observed - 1) ** 2 / total) / 2 + log_mass
    presence = expit(prior_odds + evidence)
    hazard = np.exp(np.minimum(-(z**2) / 2 - log_mass, 50.0)) / math.sqrt(2 * math.pi)
    mean = centre + width * hazard
    variance = width**2 * np.clip(1 - hazard * (hazard + z), 1e-6, 1.0)
    return Belief(presence * mean, presence * (variance + (1 - presence) * mean**2), presence)
