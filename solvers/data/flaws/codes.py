"""Numbers that stand for a gap, such as 99 in a survey or -999 from a logger."""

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
# Such as 98, -777 and 999.9, and the largest numbers that a logger can store.
_DIGITS = [each[0] * count + each[1:] for count in range(1, 11) for each in ("7", "8", "9", "96", "97", "98")]
_SIZES = [f"{digits}.{'9' * places}" for digits in _DIGITS for places in range(7)] + ["32767", "32768"]
_SIZES += [f"1e{power}" for power in range(12, 31)]
USUAL_CODES = np.array([*_SIZES, *(f"-{size}" for size in _SIZES), "-1", "65535"], dtype=np.float64)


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
        for value, void in _values_apart(column).items():
            columns[value] += 1
            for least, tally in cells.items():
                tally[value] += int(np.count_nonzero(column == value)) * (void >= least)
    codes = []
    for value in columns:
        narrow, wide, lone = (tally[value] for tally in cells.values())
        written = value in USUAL_CODES
        recurs = wide >= FEWEST_RECURRENCES or (written and narrow >= FEWEST_RECURRENCES and columns[value] > 1)
        if not (recurs or (written and lone)):
            continue
        held = np.count_nonzero(signals == value, axis=0)
        # Values pile up by nature at a true floor, such as 0 or the logarithm of a detection limit.
        chosen = value != 0 and (written or value.is_integer()) and wide >= FEWEST_RECURRENCES
        piled = held[_piles_up(signals, value, held)].sum() if chosen else 0
        if narrow + piled >= LEAST_SHARE_APART * held.sum():
            codes.append(value)
    return sorted(codes)


def _may_hold_a_code(ranked: Array) -> Mask:
    """Whether a column holds a number that recurs among these columns, or is written as codes are."""
    values, counts = np.unique(ranked, return_counts=True)
    return np.asarray(np.isin(ranked, np.append(values[counts >= FEWEST_RECURRENCES], USUAL_CODES)).any(axis=1))


def _piles_up(signals: Array, value: float, counts: Indices) -> Indices:
    """The columns in which a value with these `counts` does not stand apart, but is far more frequent than others."""
    nodes = np.flatnonzero(counts >= FEWEST_RECURRENCES)
    ranked = sorted_columns(signals[:, nodes])
    among = np.array([value not in _values_apart(column) for column in ranked], dtype=bool)
    others = np.count_nonzero(np.diff(ranked, axis=1) > 0, axis=1)
    usual = (np.count_nonzero(~np.isnan(ranked), axis=1) - counts[nodes]) / np.maximum(others, 1)
    return np.asarray(nodes[among & (others >= FEWEST_LEVELS) & (counts[nodes] >= PILE * usual)])


def _has_a_void(ranked: Array) -> Mask:
    """A quick screen: a wide step between neighbouring values, or a narrower one and an extreme that recurs."""
    rows, last = np.arange(len(ranked)), np.maximum(np.count_nonzero(~np.isnan(ranked), axis=1) - 1, 1)
    widest, span = np.fmax.reduce(np.diff(ranked, axis=1), axis=1), ranked[rows, last] - ranked[:, 0]
    recurs = (ranked[:, 0] == ranked[:, 1]) | (ranked[rows, last] == ranked[rows, last - 1])
    void = np.where(recurs, NARROW_VOID, WIDE_VOID)
    return np.asarray(widest > void / (1 + 2.5 * void) * span)


def _values_apart(column: Array) -> dict[float, float]:
    """The values at either end that a void parts from the rest, and the width of that void."""
    values, best = np.unique(column[~np.isnan(column)]), dict[float, float]()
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
            best = {float(values[place]): float(void / span) for place, void in voids.items()}
    return best
