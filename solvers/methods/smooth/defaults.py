"""`alpha` and `beta` from the distances between nodes, or from a wanted number of neighbours.

With tr(C L) weighted by c, the solution is sqrt(beta / (4 alpha)) times the solution of `DualNewton` on the
distances times sharpness = c / sqrt(4 alpha beta). So the sharpness alone shapes the graph.
"""

import math

import numpy as np

from solvers.arrays import Array
from solvers.contract.progress import Progress
from solvers.methods.smooth.newton import MAX_ITERATIONS, DualNewton, nearest_distances
from solvers.methods.smooth.params import SmoothParams
from solvers.numerics.bounds import Bounds
from solvers.numerics.loop import iterate

# Sharpness times the mean distance to a nearest neighbour. Unlike a fixed degree, it follows the graph's density.
CONTRAST = 0.75
# Where that gives a mean degree outside this range, the nearer end is used. The two-means cut then thins the graph.
USUAL_DEGREES = (5.0, 12.0)
DEGREE_TOLERANCE = 0.02
MOST_TRIALS = 12


def within_reach(degree: float, n_nodes: int) -> float:
    """Keeps a default from asking a small graph to be nearly complete."""
    return max(1.0, min(degree, 0.7 * (n_nodes - 1)))


def resolve_penalties(
    params: SmoothParams,
    distances: Array,
    weight: float,
    bounds: Bounds,
    progress: Progress,
    contrast: float = CONTRAST,
) -> tuple[float, float]:
    """`alpha` and `beta`. If both are left out, their ratio makes the edge weights of order 1."""
    if params.alpha is not None and params.beta is not None:
        return params.alpha, params.beta
    # The lower bounds' size in these units depends on what is being chosen, so only forbidden pairs count.
    bounds = Bounds(upper=bounds.upper)
    if not weight:
        root = 1.0
    elif params.degree is None:
        root = weight / _usual_sharpness(distances, bounds, contrast, progress)
    else:
        root = weight / sharpness_for(distances, bounds, params.degree, progress)
    if params.alpha is not None:
        return params.alpha, root**2 / (4 * params.alpha)
    beta = params.beta or root
    return root**2 / (4 * beta), beta


def sharpness_for(
    distances: Array, bounds: Bounds, degree: float, progress: Progress, tolerance: float = DEGREE_TOLERANCE
) -> float:
    """Starts from the estimate of Kalofolias and Perraudin (2019), and corrects it by solving."""
    degree = min(degree, len(distances) - 1)
    sharpness = _estimate(distances, degree)
    low, high = sharpness / 1e3, sharpness * 1e3
    trials = []
    for trial in range(MOST_TRIALS):
        ratio = _mean_degree(distances, bounds, sharpness, progress.step(trial, MOST_TRIALS)) / degree
        trials.append((abs(ratio - 1), trial, sharpness))
        if abs(ratio - 1) <= max(tolerance, 1.001 / (degree * len(distances))):
            break
        low, high = (sharpness, high) if ratio > 1 else (low, sharpness)
        guess = sharpness * ratio ** (1.5 * 1.5**trial)
        sharpness = guess if low < guess < high else math.sqrt(low * high)
    return min(trials)[2]


def _usual_sharpness(distances: Array, bounds: Bounds, contrast: float, progress: Progress) -> float:
    least, most = (within_reach(degree, len(distances)) for degree in USUAL_DEGREES)
    nearest = nearest_distances(distances, round(2 * most) + 1)
    sharpness = contrast / (float(nearest[:, 0].mean()) or float(distances.mean()) or 1.0)
    # Where all distances are alike, a trial would be a nearly complete graph, which is slow.
    if nearest.shape[1] > 2 * most and sharpness < _estimate_from(nearest, distances):
        return sharpness_for(distances, bounds, most, progress, 0.15)
    degree = _mean_degree(distances, bounds, sharpness, progress.part(0.0, 0.2))
    if least <= degree <= most:
        return sharpness
    return sharpness_for(distances, bounds, least if degree < least else most, progress.part(0.2, 1.0), 0.15)


def _mean_degree(distances: Array, bounds: Bounds, sharpness: float, progress: Progress) -> float:
    newton = DualNewton(sharpness * distances, bounds=bounds)
    iterate(newton, 1e-4, MAX_ITERATIONS, progress)
    return newton.mean_degree()


def _estimate(distances: Array, degree: float) -> float:
    return _estimate_from(nearest_distances(distances, round(degree) + 1), distances)


def _estimate_from(nearest: Array, distances: Array) -> float:
    """The sharpness at which a typical node keeps all but the last of its `nearest`."""
    edge = nearest[:, -2:].mean(axis=1)
    spread = float(np.median(np.sqrt(edge * np.maximum(edge[:, None] - nearest, 0.0).sum(axis=1))))
    # Equal distances leave no spread, and copies of one node no distance.
    return 1 / (max(spread, 1e-3 * float(edge.mean())) or float(distances.max()) or 1.0)
