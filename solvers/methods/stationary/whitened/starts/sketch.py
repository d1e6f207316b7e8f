"""Rough graphs from the strongest eigenvectors alone, which flawed sensors disturb least.

Those eigenvectors mostly have the extreme frequencies, and so make up most of S. What is hard is the sign of each
frequency. A sketch alternates between S = the sum of f v v' and its largest entries, from many random signs at once.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from solvers.arrays import Array
from solvers.methods.stationary.whitened import tuning
from solvers.numerics.pairs import pairs


@dataclass(frozen=True)
class Sketch:
    guess: Array
    """A first S for a start, (n, n)."""
    misfit: float
    """The share of S v that is not along v, over the strongest eigenvectors v."""
    rough_share: float
    """The share of those frequencies' squares that is negative. Near 0, the signals are smooth."""


def sketches(vectors: Array, degree: float, rng: np.random.Generator) -> list[Sketch]:
    """The distinct ones, best first. `vectors` (n, n) are the eigenvectors of C, the weakest first."""
    n = len(vectors)
    modes, (rows, columns) = vectors[:, n // 2 :], pairs(n)
    density = min(degree / (n - 1), tuning.MOST_DENSITY)
    n_edges, atoms = max(round(density * len(rows)), 1), (modes[rows] * modes[columns]).T
    others = np.eye(n) - modes @ modes.T
    flat = others @ (density * (1 - np.eye(n))) @ others
    tries = min(max(tuning.SKETCH_ENTRIES // n**2, tuning.FEWEST_SKETCHES), 2 ** len(atoms))
    frequencies = rng.choice([-1.0, 1.0], (tries, len(atoms)))
    frequencies[0] = 1.0  # the smooth graph is always among them
    frequencies *= np.linspace(*tuning.GUESSED_FREQUENCIES, len(atoms)) * math.sqrt(degree)
    for _ in range(tuning.SKETCH_STEPS):
        entries = frequencies @ atoms + flat[rows, columns]
        cut = np.partition(entries, -n_edges, axis=1)[:, -n_edges, None]
        edges = expit((entries - cut) / tuning.SKETCH_SOFTNESS)
        edges *= n_edges / edges.sum(axis=1, keepdims=True)
        frequencies = 2 * edges @ atoms.T
    graphs = np.zeros((tries, n, n))
    graphs[:, rows, columns] = graphs[:, columns, rows] = edges
    along = (frequencies**2).sum(axis=1) + 1e-300
    across = ((graphs @ modes - modes * frequencies[:, None, :]) ** 2).sum(axis=(1, 2))
    rough = (np.minimum(frequencies, 0.0) ** 2).sum(axis=1)
    kept: list[int] = []
    for index in np.argsort(tuning.SKETCH_PENALTY * across - along, kind="stable"):
        if (np.abs(frequencies[kept] - frequencies[index]).max(axis=1) > tuning.DISTINCT_FREQUENCY).all():
            kept.append(int(index))
    return [Sketch((modes * frequencies[i]) @ modes.T + flat, across[i] / along[i], rough[i] / along[i]) for i in kept]
