"""`alpha` and `beta` from a wanted number of neighbours.

With tr(C L) weighted by c, the solution is sqrt(beta / (4 alpha)) times the solution of `DualNewton` on the
distances times sharpness = c / sqrt(4 alpha beta). So the sharpness alone shapes the graph.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.core.loop import iterate
from solvers.progress import Progress
from solvers.smooth.newton import MAX_ITERATIONS, DualNewton, nearest_distances
from solvers.smooth.params import SmoothParams

DEFAULT_DEGREE = 8.0
DEGREE_TOLERANCE = 0.02
MOST_TRIALS = 12


def default_degree(n_nodes: int) -> float:
    """More neighbours than a sparse graph has, since the two-means cut then removes the weak ones."""
    return max(1.0, min(DEFAULT_DEGREE, 0.6 * (n_nodes - 1)))


def resolve_penalties(params: SmoothParams, distances: Array, weight: float, progress: Progress) -> tuple[float, float]:
    """`alpha` and `beta`. If both are left out, their ratio makes the edge weights of order 1."""
    if params.alpha is not None and params.beta is not None:
        return params.alpha, params.beta
    degree = params.degree or default_degree(len(distances))
    root = weight / sharpness_for(distances, degree, progress) if weight else 1.0
    if params.alpha is not None:
        return params.alpha, root**2 / (4 * params.alpha)
    beta = params.beta or root
    return root**2 / (4 * beta), beta


def sharpness_for(distances: Array, degree: float, progress: Progress) -> float:
    """Starts from the estimate of Kalofolias and Perraudin (2019), and corrects it by solving."""
    degree = min(degree, len(distances) - 1)
    sharpness = _estimate(distances, degree)
    low, high = sharpness / 1e3, sharpness * 1e3
    trials = []
    for trial in range(MOST_TRIALS):
        newton = DualNewton(sharpness * distances)
        iterate(newton, 1e-4, MAX_ITERATIONS, progress.step(trial, MOST_TRIALS))
        ratio = newton.mean_degree() / degree
        trials.append((abs(ratio - 1), trial, sharpness))
        if abs(ratio - 1) <= max(DEGREE_TOLERANCE, 1.001 / (degree * len(distances))):
            break
        low, high = (sharpness, high) if ratio > 1 else (low, sharpness)
        guess = sharpness * ratio ** (1.5 * 1.5**trial)
        sharpness = guess if low < guess < high else math.sqrt(low * high)
    return min(trials)[2]


def _estimate(distances: Array, degree: float) -> float:
    nearest = nearest_distances(distances, round(degree) + 1)
    edge = nearest[:, -2:].mean(axis=1)
    spread = float(np.median(np.sqrt(edge * np.maximum(edge[:, None] - nearest, 0.0).sum(axis=1))))
    # Equal distances leave no spread, and copies of one node no distance.
    return 1 / (max(spread, 1e-3 * float(edge.mean())) or float(distances.max()) or 1.0)
