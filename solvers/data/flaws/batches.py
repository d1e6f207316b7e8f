"""Groups of samples that are shifted against each other, as when they were measured on different days."""

import math

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.data.flaws.columns import continuous, present_rows, sampled_nodes, standardised

# Between the two groups' means, in deviations within a group. Cutting one hump in two gives 2.7, and a sine 4.1.
LEAST_DISTANCE = 5.5
# One bimodal node is no batch, so without the node that differs most, the groups must still lie this far apart.
DISTANCE_IN_THE_REST = 3.5
# Smaller groups are left to the search for spikes.
SMALLEST_SHARE, SMALLEST_GROUP = 0.08, 10
MOST_BATCHES = 6
# With more directions than this allows, any cloud of points can be split.
SAMPLES_PER_DIRECTION, MOST_DIRECTIONS = 15, 20
MOST_ROUNDS = 12
STARTS_FROM_COMPONENTS = 3
# Some mix of slow series splits the rows at any point, but that mix is then autocorrelated within the groups too.
# This is of its signs, which gaps and spikes do not drown. A Gaussian series would itself have 0.5.
MOST_AUTOCORRELATION = 1 / 3
# From one batch to the next, the rows jump by the whole shift. A series that drifts across takes smaller steps.
LEAST_JUMP = 0.55


def find_batches(signals: Array) -> Indices:
    """A batch number for each row, all 0 if there is but one."""
    labels, some = np.zeros(len(signals), dtype=np.intp), sampled_nodes(signals)
    levels = continuous(some)
    if levels.sum() < 3:
        return labels
    waiting = [np.flatnonzero(present_rows(signals))]
    while waiting and labels.max() + 1 < MOST_BATCHES:
        rows = waiting.pop()
        side = _split(standardised(some[np.ix_(rows, levels)], clip=0.01))
        # A split that a categorical node already marks is no hidden cause.
        categories = standardised(some[np.ix_(rows, ~levels)])
        if side is not None and (np.abs(side @ categories) < 0.9 * len(side) * side.std()).all():
            labels[rows[side != side[0]]] = labels.max() + 1
            waiting += [rows[side], rows[~side]]
    return labels


def _split(scores: Array) -> Mask | None:
    count = len(scores)
    white = _whitened(scores)
    if white is None:
        return None
    # Batches are often saved one after the other, which gives the best start of all.
    passed = np.arange(1, count)
    steps = (np.cumsum(white, axis=0)[:-1] ** 2).sum(axis=1) / (passed * (count - passed))
    least_kurtosis = np.linalg.eigh((white * (white**2).sum(axis=1, keepdims=True)).T @ white)[1][:, 0]
    most_skew = white.T @ (white**2).sum(axis=1)
    directions = np.array([*white.T[:STARTS_FROM_COMPONENTS], white @ least_kurtosis, white @ most_skew])
    sides = np.vstack([np.arange(count) > steps.argmax(), directions > 0])
    # From all starts at once: the direction that best tells the two sides apart, and the best cut along it.
    for _ in range(MOST_ROUNDS):
        projections = sides @ white @ white.T
        before, sides = sides, _two_means(projections)
        if np.array_equal(before, sides):
            break
    for side, along in zip(sides, projections, strict=True):
        if (
            min(side.sum(), (~side).sum()) >= max(SMALLEST_SHARE * count, SMALLEST_GROUP)
            and _mahalanobis_distance(white, side) > LEAST_DISTANCE
        ):
            # The far tail of a skewed node lies apart too, but is no tight group.
            shift = abs(along[side].mean() - along[~side].mean())
            if 2 * shift < LEAST_DISTANCE * (along[side].std() + along[~side].std()):
                continue
            if np.abs(np.diff(along))[np.diff(side)].mean() < LEAST_JUMP * shift:
                continue
            within = np.sign(along - np.where(side, np.median(along[side]), np.median(along[~side])))
            rest = _whitened(np.delete(scores, np.abs(scores.T @ side).argmax(), axis=1))
            if (
                within[1:] @ within[:-1] < MOST_AUTOCORRELATION * within @ within
                and rest is not None
                and _mahalanobis_distance(rest, side) > DISTANCE_IN_THE_REST
            ):
                return np.asarray(side)
    return None


def _whitened(scores: Array) -> Array | None:
    """The leading principal components, each of unit length."""
    values, vectors = np.linalg.eigh(scores.T @ scores)
    count = min(len(scores) // SAMPLES_PER_DIRECTION, MOST_DIRECTIONS, int((values > 1e-8 * values[-1]).sum()))
    return scores @ (vectors[:, ::-1][:, :count] / np.sqrt(values[::-1][:count])) if count > 1 else None


def _two_means(values: Array) -> Mask:
    """For each row of `values`, those above the cut that leaves the least variance on its two sides."""
    ranked, below = np.sort(values), np.arange(1, values.shape[1])
    between = np.cumsum(ranked - ranked.mean(axis=1, keepdims=True), axis=1)[:, :-1] ** 2 / (below * below[::-1])
    return np.asarray(values > np.take_along_axis(ranked, between.argmax(axis=1)[:, None], axis=1))


def _mahalanobis_distance(white: Array, side: Mask) -> float:
    balance = side.mean() * (1 - side.mean())
    explained = float(((white.T @ side) ** 2).sum() / (len(side) * balance))
    return math.sqrt(explained / max(1 - explained, 1e-12) / balance)
