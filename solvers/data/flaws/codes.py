"""Numbers that stand for a gap, such as 99 in a survey or -999 from a logger."""

import re
from collections import Counter

import numpy as np

from solvers.arrays import Array, Mask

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
WRITTEN_AS_A_CODE = re.compile(r"-?(9+[6-9]?|7+|8+)(\.9+)?|-1|-?3276[78]|65535|-?1e\+\d\d")


def find_codes(signals: Array) -> list[float]:
    if len(signals) < FEWEST_SAMPLES:
        return []
    ranked = np.sort(np.ascontiguousarray(signals.T), axis=1)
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
        if (recurs or (written and lone)) and narrow >= LEAST_SHARE_APART * np.count_nonzero(signals == value):
            codes.append(value)
    return sorted(codes)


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
