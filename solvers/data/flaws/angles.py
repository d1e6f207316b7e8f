"""Directions and phases, whose values wrap around, so that 359 lies next to 0."""

import math

import numpy as np

from solvers.arrays import Array, Mask
from solvers.data.flaws.columns import FEWEST_SAMPLES, carried_forward, continuous

# The lowest value and the length of a full turn, in degrees and in radians.
CIRCLES = ((0.0, 360.0), (-180.0, 360.0), (0.0, 2 * math.pi), (-math.pi, 2 * math.pi))
# In turns: an angle that wraps comes within a compass point of both ends, and passes neither by more than rounding.
NEAR_THE_END, ROUNDING = 0.07, 0.001
# Moving the cut must leave under this share of the variance, of the values or of their steps.
MOST_VARIANCE_LEFT, SCREENED_VARIANCE_LEFT = 0.5, 0.7
# In turns. A series that moves this little from row to row can be followed round the circle.
SMALL_STEPS = 0.1
FEWEST_WRAPPED = 3


def unwrapped_angles(signals: Array) -> dict[int, Array]:
    """For each column of `signals` that is an angle cut in an awkward place, its values without the cut."""
    lowest, highest, found = np.fmin.reduce(signals, axis=0), np.fmax.reduce(signals, axis=0), {}
    for start, turn in CIRCLES:
        margins = np.array([lowest - start, start + turn - highest]) / turn
        nodes = np.flatnonzero(((margins > -ROUNDING) & (margins < NEAR_THE_END)).all(axis=0))
        for node in nodes[_may_wrap(signals[:, nodes] / turn)] if len(nodes) else ():
            column = signals[:, node].copy()
            seen = ~np.isnan(column)
            if seen.sum() < FEWEST_SAMPLES or not continuous(column[:, None])[0]:
                continue
            if (turns := _without_cut(column[seen] / turn)) is not None:
                column[seen] = turn * turns
                found[int(node)] = column
    return found


def _may_wrap(turns: Array) -> Mask:
    """A screen, since many a Gaussian column spans -pi to pi: do values or steps shrink the short way round?"""
    turns = carried_forward(turns).astype(np.float32)
    mean = np.arctan2(np.sin(2 * math.pi * turns).sum(axis=0), np.cos(2 * math.pi * turns).sum(axis=0)) / (2 * math.pi)
    shrinks = [
        (each - np.rint(each)).var(axis=0) < SCREENED_VARIANCE_LEFT * each.var(axis=0)
        for each in (turns - mean, np.diff(turns, axis=0))
    ]
    return np.asarray(shrinks[0] | shrinks[1])


def _without_cut(turns: Array) -> Array | None:
    """The cut is moved opposite the mean direction. A series that still crosses it is followed round instead."""
    mean = np.angle(np.exp(2j * math.pi * turns).sum()) / (2 * math.pi)
    rotated, followed = turns - np.rint(turns - mean), np.unwrap(turns, period=1.0)
    steps = np.diff(followed).var()
    if steps < min(SMALL_STEPS**2, MOST_VARIANCE_LEFT * min(np.diff(rotated).var(), np.diff(turns).var())):
        return np.asarray(followed)
    # Values crowd on both sides of a cut. The long tail of a skewed column thins out towards the far end instead.
    eighths = np.histogram(turns, 8)[0]
    end, beside = min(eighths[:2].tolist(), eighths[:-3:-1].tolist())
    if end <= max(beside, FEWEST_WRAPPED - 1):
        return None
    gains = rotated.var() < MOST_VARIANCE_LEFT * turns.var()
    return rotated if gains or np.diff(rotated).var() < MOST_VARIANCE_LEFT * np.diff(turns).var() else None
