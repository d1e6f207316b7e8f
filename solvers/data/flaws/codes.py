"""Numbers that stand for a gap, such as 99 in a survey or -999 from a logger."""

import re
from collections import Counter

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.data.flaws.columns import FEWEST_LEVELS, sorted_columns

# As in 97, 98 and 99 for three kinds of non-answer.
MOST_CODES_AT_AN_END = 3
FEWEST_SAMPLES = 10
# Less than this and the column may be a category, whose values are far apart by nature.
FEWEST_OTHER_VALUES = 4
# The void between a code and a column's other values, in units of their range. Any number needs a wide one and must
# recur. One that is written as codes are needs less, if it recurs in several columns, and more if it stands once.
WIDE_VOID, NARROW_VOID, LONE_VOID = 1.0, 0.3, 5.0
FEWEST_RECURRENCES = 3
# Of the cells that hold the number, at least this share must stand apart, or it is a true value somewhere.
LEAST_SHARE_APART = 0.8
# Within a wide column's spread, it must instead be this many times as frequent as the usual value.
PILE = 3
SCREENED_ROWS = 4000
WRITTEN_AS_A_CODE = re.compile(r"-?(9+[6-9]?|7+|8+)(\.9+)?|-1|-?3276[78]|65535|-?1e\+\d\d")


def find_codes(signals: Array) -> list[float]:
    if len(signals) < FEWEST_SAMPLES:
        return []
    if len(signals) < 2 * SCREENED_ROWS:
        ranked = sorted_columns(signals)
        ranked = ranked[_has_a_void(ranked)]
        ranked = ranked[_may_hold_a_code(ranked)]
    else:
        # Rows that are passed over can only narrow a void, so a sample with the extremes shows where one may be.
        ends = [np.fmin.reduce(signals, axis=0), np.fmax.reduce(signals, axis=0)]
        sample = np.vstack([signals[:: len(signals) // SCREENED_ROWS], *ends, *ends])
        ranked = sorted_columns(signals[:, _has_a_void(sorted_columns(sample))])
    cells: dict[float, Counter[float]] = {void: Counter() for void in (NARROW_VOID, WIDE_VOID, LONE_VOID)}
    columns: Counter[float] = Counter()
    for column in ranked[_has_a_void(ranked)]:
        values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
        for place, void in _apart(values).items():
            columns[float(values[place])] += 1
            for least, tally in cells.items():
                tally[float(values[place])] += int(counts[place]) * (void >= least)
    codes = []
    for value in columns:
        narrow, wide, lone = (tally[value] for tally in cells.values())
        written = WRITTEN_AS_A_CODE.fullmatch(f"{value:.12g}")
        recurs = wide >= FEWEST_RECURRENCES or (written and narrow >= FEWEST_RECURRENCES and columns[value] > 1)
        if not (recurs or (written and lone)):
            continue
        held = np.count_nonzero(signals == value, axis=0)
        # Values pile up by nature at a true floor, such as 0 or the logarithm of a detection limit.
        chosen = value != 0 and bool(written or value.is_integer()) and wide >= FEWEST_RECURRENCES
        piled = held[_piles_up(signals, held)].sum() if chosen else 0
        if max(narrow, piled) >= LEAST_SHARE_APART * held.sum():
            codes.append(value)
    return sorted(codes)


def _may_hold_a_code(ranked: Array) -> Mask:
    """Whether a column holds a number that recurs among these columns, or is written as codes are."""
    values, counts = np.unique(ranked, return_counts=True)
    short = np.isclose(values, values.round(6), rtol=1e-12, atol=0) & (np.abs(values) >= 1)
    written = [value for value in values[short].tolist() if WRITTEN_AS_A_CODE.fullmatch(f"{value:.12g}")]
    return np.asarray(np.isin(ranked, [*values[counts >= FEWEST_RECURRENCES], *written]).any(axis=1))


def _piles_up(signals: Array, counts: Indices) -> Indices:
    """The columns in which a value with these `counts` is far more frequent than their other values."""
    nodes = np.flatnonzero(counts >= FEWEST_RECURRENCES)
    ranked = sorted_columns(signals[:, nodes])
    others = np.count_nonzero(np.diff(ranked, axis=1) > 0, axis=1)
    usual = (np.count_nonzero(~np.isnan(ranked), axis=1) - counts[nodes]) / np.maximum(others, 1)
    return np.asarray(nodes[(others >= FEWEST_LEVELS) & (counts[nodes] >= PILE * usual)])


def _has_a_void(ranked: Array) -> Mask:
    """A quick screen: a wide step between neighbouring values, or a narrower one and an extreme that recurs."""
    rows, last = np.arange(len(ranked)), np.maximum(np.count_nonzero(~np.isnan(ranked), axis=1) - 1, 1)
    widest, span = np.fmax.reduce(np.diff(ranked, axis=1), axis=1), ranked[rows, last] - ranked[:, 0]
    recurs = (ranked[:, 0] == ranked[:, 1]) | (ranked[rows, last] == ranked[rows, last - 1])
    void = np.where(recurs, NARROW_VOID, WIDE_VOID)
    return np.asarray(widest > void / (1 + 2.5 * void) * span)


def _apart(values: Array) -> dict[int, float]:
    """The places of the values at either end that a void parts from the rest, and the width of that void."""
    best: dict[int, float] = {}
    ends = range(MOST_CODES_AT_AN_END + 1)
    for low, high in sorted(((low, high) for low in ends for high in ends), key=sum):
        rest = values[low : max(len(values) - high, 0)]
        if len(rest) < FEWEST_OTHER_VALUES or not low + high:
            continue
        span = rest[-1] - rest[0]
        below, above = rest[0] - values[max(low - 1, 0)], values[-max(high, 1)] - rest[-1]
        voids = dict.fromkeys(range(low), below) | {len(values) - 1 - place: above for place in range(high)}
        narrowest = min(voids.values())
        # On a scale of few steps, the next step is no void.
        if narrowest >= NARROW_VOID * span and narrowest >= 1.5 * np.median(np.diff(rest)):
            best = {place: float(void / span) for place, void in voids.items()}
    return best
