"""Runs of independent rows, each with means of its own. Saved one after another, they pass for a slow series."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from solvers.arrays import Array, Indices
from solvers.data.flaws.columns import blocks, excerpt, present_rows, scores_with_gaps, standardised
from solvers.data.flaws.shape import normal_scores
from solvers.data.flaws.time import SLOW, autocorrelations
from solvers.data.means import Strata

# The rows on each side of a border whose means are compared: a few for short runs, and many for slight shifts.
WINDOWS = (8, 32)
MOST_NODES = 48
# Between runs the means jump. Over a quarter of the window, a smooth drift shows a quarter of its change.
LEAST_ABRUPTNESS = 0.7
# The squared steps between neighbours, as a share of those between rows this far apart.
FAR_LAG, LEAST_FLATNESS = 4, 0.7


def find_runs(signals: Array, *, if_independent: bool) -> Indices | None:
    """(rows,): the number of each row's run, by a moving sum (MOSUM) test for shifts of the mean.

    With `if_independent`, None unless the shifts are abrupt and the rows between them are not slow.
    """
    if if_independent and not _may_be_runs(excerpt(signals)):
        return None
    present = np.flatnonzero(present_rows(signals))
    scores = standardised(normal_scores(signals[np.ix_(present, next(blocks(signals, MOST_NODES)))]))
    count, n = scores.shape
    # Steps show the covariance within the runs, wherever their borders are.
    steps = np.diff(scores, axis=0)
    values, vectors = np.linalg.eigh(steps.T @ steps / (2 * count))
    sums = np.cumsum(
        np.vstack([np.zeros(n), scores @ (vectors / np.sqrt(values + 0.01 * values[-1] / n + 1e-12))]), axis=0
    )
    # A chi-squared variable passes this bound in about one table of 100 (Laurent and Massart).
    rarity = math.log(100 * count)
    limit = n + 2 * math.sqrt(n * rarity) + 2 * rarity
    borders, abrupt, whole = np.zeros(count, dtype=bool), 0.0, 0.0
    for window in WINDOWS:
        if not len(rows := np.arange(window, count - window + 1)):
            break
        shifts = _shifts(sums, rows, window)
        sizes = window / 2 * (shifts**2).sum(axis=1)
        peaks = (sizes > limit) & (sizes == maximum_filter1d(sizes, 2 * window - 1))
        peaks &= ~maximum_filter1d(borders, 2 * window - 1)[rows]
        borders[rows[peaks]] = True
        abrupt += np.vdot(_shifts(sums, rows[peaks], window // 4), shifts[peaks])
        whole += np.vdot(shifts[peaks], shifts[peaks])
    runs = np.searchsorted(present[borders], np.arange(len(signals)), side="right")
    if if_independent:
        within = np.nan_to_num(Strata((runs[present],)).centred(scores))
        if abrupt <= LEAST_ABRUPTNESS * whole or np.mean(np.maximum(autocorrelations(within), 0.0) ** 2) > SLOW / 2:
            return None
    return runs if borders.any() else None


def _may_be_runs(signals: Array) -> bool:
    """Within a run, rows that are a few apart are as alike as neighbours. In a slow series they are not."""
    scores = scores_with_gaps(signals)
    near, far = (np.nansum((scores[lag:] - scores[:-lag]) ** 2) for lag in (1, FAR_LAG))
    return bool(near > LEAST_FLATNESS * far)


def _shifts(sums: Array, rows: Indices, window: int) -> Array:
    """(len(rows), n): the means of the window from each row on, less those of the window before it."""
    return np.asarray(sums[rows + window] - 2 * sums[rows] + sums[rows - window]) / window
