"""Values that only stand in for a reading: the last one held, or a 0 written for an outage or a skipped question."""

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.data.flaws.columns import FEWEST_LEVELS, excerpt_rows, quantiles, sorted_columns, standardised

# Fewer placeholders than this in a column could be chance.
FEWEST_PLACEHOLDERS = 8
# A rounded series repeats a value about as often as it moves by a unit or two, and it leaves that value by such a move.
# A held one repeats more often, in at least this share of its rows, and then jumps.
LEAST_HELD_SHARE, SMALL_MOVE, MOST_SMALL_MOVES = 0.1, 2.5, 0.4
# A sensor that holds its values holds its extremes too, unless it comes back to one this often.
VISITS_OF_A_FLOOR = 3
# A column that holds its value in more of the rows than this, while no other does, is a setting and not a sensor.
SETTING_SHARE = 0.5
# Columns are blank together if the rows at their extremes correlate this well, and their other rows less well.
SAME_ROWS = 0.9
# A zero stands apart if hardly any value lies within this share of the column's range from it.
VOID, MOST_IN_THE_VOID = 0.2, 0.01
# Columns that are blank together lie side by side, so a wide table is searched in stretches of this many.
COLUMNS_AT_ONCE = 256


def find_held(signals: Array) -> Mask | None:
    """The cells of `signals`, which are in order of time, that repeat a reading because no new one came."""
    some = signals[excerpt_rows(*signals.shape, separated=False)]
    nodes = np.flatnonzero((some[1:] == some[:-1]).sum(axis=0) >= FEWEST_PLACEHOLDERS)
    if not len(nodes):
        return None
    some, ranked = some[:, nodes], sorted_columns(some[:, nodes])
    moves, repeats = np.abs(np.diff(some, axis=0)), _repeats(some, 0)
    moves[moves == 0] = np.nan
    # The unit of rounding is the usual distance between neighbouring values. A calibration or an average can hide it,
    # but the smallest moves still crowd around it.
    distances = np.diff(ranked, axis=1).T
    distances[distances == 0] = np.nan
    units = np.fmax(quantiles(distances, [0.5])[0], quantiles(moves, [0.05])[0])
    after = np.where(repeats[:-1], moves[1:], np.nan)
    shares = repeats.sum(axis=0) / np.maximum((repeats | (moves > 0)).sum(axis=0), 1)
    held = (np.count_nonzero(distances > 0, axis=0) >= FEWEST_LEVELS) & (repeats.sum(axis=0) >= FEWEST_PLACEHOLDERS)
    held &= shares > LEAST_HELD_SHARE
    held &= (after < SMALL_MOVE * units).sum(axis=0) <= MOST_SMALL_MOVES * (after > 0).sum(axis=0)
    held &= repeats.sum(axis=0) > (moves < SMALL_MOVE * units).sum(axis=0)
    # A series that keeps coming back to one value rests there. Held readings are all different.
    rests = quantiles(np.where(after > 0, some[1:-1], np.nan), [0.0, 0.2, 0.4, 0.6, 0.8, 1.0])
    held &= np.diff(rests, axis=0).all(axis=0) | ((after > 0).sum(axis=0) < FEWEST_PLACEHOLDERS)
    if held.sum() < 2 and not (shares[held] < SETTING_SHARE).any():
        return None
    cells = np.zeros(signals.shape, dtype=bool)
    cells[1:, nodes[held]] = _repeats(signals[:, nodes[held]], VISITS_OF_A_FLOOR)
    return cells


def find_fillers(signals: Array) -> Mask | None:
    """The cells that hold what several columns write when they have nothing to say, most often 0."""
    some = signals[excerpt_rows(*signals.shape, separated=False)]
    lowest, highest = np.fmin.reduce(some, axis=0), np.fmax.reduce(some, axis=0)
    fillers = np.full(signals.shape[1], np.nan)
    for values in (highest, lowest, np.zeros_like(lowest)):
        counts = (some == values).sum(axis=0)
        frequent = np.flatnonzero(np.minimum(counts, len(some) - counts) >= FEWEST_PLACEHOLDERS)
        for start in range(0, len(frequent), COLUMNS_AT_ONCE):
            nodes = frequent[start : start + COLUMNS_AT_ONCE]
            nodes = nodes[_blank_together(some[:, nodes], values[nodes])]
            fillers[nodes] = values[nodes]
    if len(frequent) > 1 and len(apart := frequent[_zero_stands_apart(some[:, frequent])]) > 1:
        fillers[apart] = 0.0
    return None if np.isnan(fillers).all() else np.asarray(signals == fillers)


def _repeats(signals: Array, visits: int) -> Mask:
    """(rows - 1, n). A series truly rests at a floor or ceiling that it `visits` so often, as rainfall does at 0."""
    repeats: Mask = signals[1:] == signals[:-1]
    for end in (np.fmin.reduce(signals, axis=0), np.fmax.reduce(signals, axis=0)):
        there = signals[1:] == end
        repeats &= ~(there & (np.count_nonzero(there & ~repeats, axis=0) >= visits))
    return repeats


def _blank_together(signals: Array, values: Array) -> Indices:
    """The columns that hold their entry of `values` in the same rows as another column does, yet are no copy of it."""
    blank = standardised(np.where(np.isnan(signals), np.nan, signals == values))
    rest = standardised(np.where(signals == values, np.nan, signals))
    varies = rest.any(axis=0)
    twins = (_cosines(blank) > SAME_ROWS) & (np.abs(_cosines(rest)) < SAME_ROWS) & np.outer(varies, varies)
    twins &= values == values[:, None]
    return np.flatnonzero(twins.any(axis=0))


def _cosines(columns: Array) -> Array:
    units = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    return np.asarray(units.T @ units)


def _zero_stands_apart(signals: Array) -> Mask:
    ranked = sorted_columns(np.where(signals == 0, np.nan, signals))
    counts, rows = np.count_nonzero(~np.isnan(ranked), axis=1), np.arange(len(ranked))
    reach = VOID * (ranked[rows, counts - 1 - counts // 50] - ranked[rows, counts // 50])
    near = np.count_nonzero(np.abs(ranked) < reach[:, None], axis=1)
    levels = np.count_nonzero(np.diff(ranked, axis=1) > 0, axis=1)
    return np.asarray((levels >= FEWEST_LEVELS) & (near <= MOST_IN_THE_VOID * counts))
