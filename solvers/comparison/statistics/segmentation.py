"""Finds the rows at which edges appear or vanish.

A lenient scan proposes rows. Each is then tested by comparing the stretches on either side of it, each in its own
units, so that a new mean, variance or gain is no change.
"""

import math
from bisect import bisect
from collections import deque
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import gammaincc

from solvers.comparison.statistics.contrast import Contrast, contrast, faint
from solvers.comparison.statistics.neighbourhoods import choose_neighbourhoods
from solvers.comparison.statistics.partial import Partials, estimate_partials
from solvers.comparison.statistics.scan import Window, locate, scan
from solvers.comparison.statistics.series import Series
from solvers.comparison.statistics.tails import tamed

FEWEST_ROWS_IN_A_STRETCH = 50
MOST_CHANGES = 50
# Each further pair adds less evidence than it costs in multiplicity, unless the change is plain already.
MOST_PAIRS_COMBINED = 8
# A change moves to its sharpest place if the test of the edges keeps this share of its evidence there.
EVIDENCE_KEPT = 0.75
TINY = 1e-300


def shortest_stretch(rows: int) -> int:
    """It grows with the series, since a long one has long bursts, and a passing burst is no new graph."""
    return max(FEWEST_ROWS_IN_A_STRETCH, round(2 * math.sqrt(rows)))


def find_changes(series: Series, level: float) -> dict[int, float]:
    """The first row of `series` after each change, in order, and its p-value, which allows for the search."""
    shortest = shortest_stretch(len(series))

    @cache
    def p_value(start: int, row: int, stop: int) -> float:
        """The largest of a statistic over all rows is as if so many had been tried (Miller and Siegmund 1982)."""
        at_this_row = _edges_moved(sides_of(series, start, row, stop), series.n_nodes)
        return at_this_row * len(series) / min(row - start, stop - row) * max(-2 * math.log(at_this_row), 1.0)

    def pruned(bounds: list[int]) -> list[int]:
        while (p_values := list(map(p_value, bounds, bounds[1:], bounds[2:]))) and max(p_values) > level:
            del bounds[1 + int(np.argmax(p_values))]
        return bounds

    proposals = _proposals(series, shortest)
    bounds = pruned([0, *sorted(proposals), len(series)])
    # A true change may have been dropped while false ones hemmed it in, and one of them may have taken its evidence.
    for k in range(1, len(bounds) - 1):
        start, stop = bounds[k - 1], bounds[k + 1]
        bounds[k] = min((p_value(start, row, stop), row) for row in proposals if start < row < stop)[1]
    for row in proposals:
        k = bisect(bounds, row)
        if row not in bounds and p_value(bounds[k - 1], row, bounds[k]) <= level:
            bounds.insert(k, row)
    bounds = pruned(bounds)
    for k in range(1, len(bounds) - 1):
        start, row, stop = bounds[k - 1 : k + 2]
        places = locate(_partials(series[start:stop]), Window(0, row - start, stop - start), shortest)
        plain, sharp = start + places[0], start + places[-1]
        kept = p_value(start, sharp, stop) <= p_value(start, plain, stop) ** EVIDENCE_KEPT
        bounds[k] = sharp if kept else plain
    bounds = pruned(bounds)
    return dict(zip(bounds[1:-1], map(p_value, bounds, bounds[1:], bounds[2:]), strict=True))


def sides_of(series: Series, start: int, row: int, stop: int) -> Contrast:
    """Each side loses its own running means, since one that ran across would smear a step over both."""
    return contrast([series[start:row].without_drift(), series[row:stop].without_drift()])


def _proposals(series: Series, shortest: int) -> list[int]:
    """Binary segmentation, coarsest first."""
    rows: list[int] = []
    waiting = deque([(0, len(series))])
    while waiting and len(rows) < MOST_CHANGES - 1:
        start, stop = waiting.popleft()
        if stop - start >= 2 * shortest and (window := scan(partials := _partials(series[start:stop]), shortest)):
            places = [start + place for place in locate(partials, window, shortest)]
            cuts = sorted(places if abs(places[-1] - places[0]) >= shortest else places[:1])
            rows += cuts
            waiting += pairwise([start, *cuts, stop])
    return rows


def _partials(series: Series) -> Partials:
    """Where nodes are nearly collinear, a change shows best in the variances of their residuals."""
    (draws,) = tamed([series.without_drift().draws])
    return replace(estimate_partials(draws, choose_neighbourhoods([draws[:, 0]])), with_variances=True)


def _edges_moved(sides: Contrast, n: int) -> float:
    """The p-value that no edge appears, vanishes or turns its sign: Fisher's combination of the clearest pairs.

    They may share no node, since a node that turns noisy weakens all of its pairs at once.
    """
    moved = faint(sides.z, sides.information).any(axis=0) | (sides.z.prod(axis=0) < 0)
    p_values = np.where(moved, np.maximum(sides.weighted_p_values, TINY), 1.0)
    surprise, least = 0.0, 1.0
    for count in range(1, min(MOST_PAIRS_COMBINED, n // 2, len(p_values)) + 1):
        best = p_values.argmin()
        surprise -= math.log(p_values[best])
        least = min(least, math.comb(len(p_values), count) * float(gammaincc(count, surprise)))
        p_values[np.isin(sides.ends, sides.ends[best]).any(axis=1)] = 1.0
    return max(least, TINY)
