"""Stepwise regression for many nodes at once, by the sweep operator.

Unlike the searches that fit a model, it tells what each regressor that was left out would have added.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, Mask

MOST_STEPS = 10


class Regressions(NamedTuple):
    partials: Array
    """(b, c): each regressor's partial correlation with the target, given the chosen others."""
    chosen: Mask
    variances: Array
    """(b,): of the target's residual."""


def stepwise(grams: Array, entry: Array | float, fixed: Mask | None = None) -> Regressions:
    """`grams` is (b, 1 + c, 1 + c) and positive definite, with the target first.

    A regressor enters or stays if its partial correlation passes `entry` in size, or if it is `fixed`, (b, c).
    """
    swept, chosen = grams.copy(), np.zeros((len(grams), grams.shape[1] - 1), dtype=bool)
    fixed = chosen.copy() if fixed is None else fixed
    while (waiting := fixed & ~chosen).any():
        _sweep(swept, chosen, waiting.sum(axis=1) > 0, waiting.argmax(axis=1))
    for _ in range(MOST_STEPS):
        merit = np.abs(_partials(swept, chosen)) / entry
        idle, eager = np.where(chosen & ~fixed, merit, np.inf), np.where(chosen, 0.0, merit)
        drops = idle.min(axis=1) < 1
        moves = drops | (eager.max(axis=1) > 1)
        if not moves.any():
            break
        _sweep(swept, chosen, moves, np.where(drops, idle.argmin(axis=1), eager.argmax(axis=1)))
    return Regressions(_partials(swept, chosen), chosen, np.maximum(swept[:, 0, 0], 1e-12))


def _partials(swept: Array, chosen: Mask) -> Array:
    cross, own = swept[:, 0, 1:], np.abs(swept.diagonal(axis1=1, axis2=2))
    return np.asarray(np.clip(cross / np.sqrt(own[:, :1] * own[:, 1:] + chosen * cross**2 + 1e-300), -1.0, 1.0))


def _sweep(swept: Array, chosen: Mask, moves: Mask, regressors: np.typing.NDArray[np.intp]) -> None:
    """Takes one regressor in or out, in each regression that `moves`."""
    rows = np.flatnonzero(moves)
    places = regressors[rows] + 1
    column, pivot = swept[rows, places], swept[rows, places, places]
    scaled = column / pivot[:, None]
    swept[rows] -= scaled[:, :, None] * column[:, None, :]
    swept[rows, places] = swept[rows, :, places] = np.where(chosen[rows, places - 1, None], -scaled, scaled)
    swept[rows, places, places] = -1 / pivot
    chosen[rows, places - 1] ^= True
