"""Looks through one stretch of rows for the place at which its partial correlations shift the most."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit

from solvers.arrays import Array, Indices
from solvers.comparison.statistics.neighbourhoods import EXACT
from solvers.comparison.statistics.partial import Partials

# The scan steps by blocks, so that its cost does not grow with the rows. Many nodes get fewer blocks, to bound memory.
MOST_BLOCKS, MOST_BLOCK_CELLS, FEWEST_ROWS_IN_A_BLOCK = 128, 8_000_000, 10
# Fewer blocks on a side tell nothing of their own variance.
FEWEST_BLOCKS_IN_REACH = 6
# What a window must gain over chance to be proposed, and again for each halving of it. Noise does so in 1 scan of 5.
WORTH_TESTING, PRICE_OF_HALVING = 10.0, 3.0


class Window(NamedTuple):
    """The rows from `start` up to `stop`, divided before `row`."""

    start: int
    row: int
    stop: int


def scan(partials: Partials, shortest: int) -> Window | None:
    """Compares the rows before and after each place, within reaches that halve, so that a passing change shows too."""
    rows, pairs = len(partials.residuals), len(partials.strengths)
    count = min(MOST_BLOCKS, rows // FEWEST_ROWS_IN_A_BLOCK, MOST_BLOCK_CELLS // pairs)
    borders = np.arange(count + 1) * rows // count
    at = np.flatnonzero((borders >= shortest) & (borders <= rows - shortest))
    blocks = partials.block_influence(count) / np.sqrt(partials.row_variance * partials.averaging * rows / count)
    running = np.zeros((2, count + 1, pairs), dtype=np.float32)
    running[:, 1:] = np.cumsum([blocks, blocks**2], axis=1)
    bar = _bar(pairs)
    by_chance = pairs * (chdtrc(3, bar) - bar * chdtrc(1, bar))
    best, found, reach = WORTH_TESTING + by_chance, None, count
    while len(at) and reach * rows >= shortest * count and reach >= FEWEST_BLOCKS_IN_REACH:
        first, last = np.maximum(at - reach, 0), np.minimum(at + reach, count)
        step, variance = 0.0, 0.0
        for end in (first, last):
            length = (end - at)[:, None].astype(np.float32)
            mean, mean_square = (running[:, end] - running[:, at]) / length
            # Each side is held to its own variance, so that a burst within it does not pass for a shift.
            step, variance = mean - step, variance + np.maximum(mean_square - mean**2, 1.0) / np.abs(length)
        gains = np.maximum(step**2 / variance - bar, 0).sum(axis=1) - PRICE_OF_HALVING * math.log2(count / reach)
        if gains.max() > best:
            k = gains.argmax()
            best, found = gains[k], Window(*borders[[first[k], at[k], last[k]]].tolist())
        reach //= 2
    return found


def locate(partials: Partials, window: Window, shortest: int) -> list[int]:
    """The row of the shift by the pairs that stand out, and then by the whole covariance if that is sharper.

    Each is the median of its posterior. The second may be a row at which only the variances change.
    """
    start, _, stop = window
    places = np.arange(
        max(shortest, start + shortest // 2), min(len(partials.residuals) - shortest, stop - shortest // 2) + 1
    )
    found, sharpest = [], -1.0
    for view in (_shift_scores, _model_scores):
        row = window.row
        for _ in range(2):
            log_likelihood = _step_likelihood(view(partials, Window(start, row, stop)), row - start, places - start)
            posterior = np.cumsum(np.exp(log_likelihood - log_likelihood.max()))
            row = int(places[np.searchsorted(posterior, posterior[-1] / 2)])
        if log_likelihood.max() > sharpest:
            found.append(row)
            sharpest = log_likelihood.max()
    return found


def _step_likelihood(scores: Array, row: int, places: Indices) -> Array:
    """For each of `places`, the log likelihood of a step in `scores` there, given the noise around one at `row`."""
    noise = sum(side.var() * len(side) for side in np.split(scores, [row])) / len(scores)
    sums = np.cumsum(scores - scores.mean())[places - 1]
    return np.asarray(sums**2 * (1 / places + 1 / (len(scores) - places)) / (2 * noise + 1e-300))


def _model_scores(partials: Partials, window: Window) -> Array:
    """As `_shift_scores`, but by each side's whole covariance, which is sharper where much changes at once."""
    start, row, stop = window
    rows = partials.residuals[start:stop, 0]
    n, distances = rows.shape[1], []
    prior = n * (rows.T @ rows / len(rows) + EXACT * np.eye(n))
    for side in (slice(row - start), slice(row - start, None)):
        leverage = (rows @ np.linalg.inv(rows[side].T @ rows[side] + prior) * rows).sum(axis=1)
        # A row is judged as if its side had been fitted without it, or every row would stay where it is.
        leverage[side] /= np.maximum(1 - leverage[side], EXACT)
        distances.append(np.log(np.maximum(leverage, EXACT)))
    return np.asarray(distances[0] - distances[1])


def _shift_scores(partials: Partials, window: Window) -> Array:
    """For each row of the window, how much it is like the later side, judged by the pairs that shift."""
    start, row, stop = window
    step = partials.influence(row, stop) / (stop - row) - partials.influence(start, row) / (row - start)
    noise = partials.row_variance * partials.averaging
    squares = step**2 / noise / (1 / (stop - row) + 1 / (row - start))
    shifts = expit((squares - min(_bar(len(step)), squares.max())) / 2)
    return partials.row_influence(shifts * step / noise)[start:stop]


def _bar(pairs: int) -> float:
    """The squared z-score that about one of so many steady pairs exceeds."""
    return max(2 * math.log(pairs) - 3, 2.0)
