"""Where each sample that was sent stands among the rows of a dataset: by group, and then in time."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.contract.options import Times
from solvers.data.flaws.columns import standardised

# In usual steps of the clock. A long weekend among trading days is no break, and a night among hours is one.
LONG_BREAK = 5.5
# If the series are this much smoother as sent than as sorted, the times mislead: they restart, or were misread.
SMOOTHER_AS_SENT = 0.8
NODES_FOR_SMOOTHNESS = 16


@dataclass(frozen=True)
class Rows:
    """An empty row, a separator, stands between two groups and at a long break, so that no lag reaches across."""

    sent: Indices
    """(rows,): the number of each row as it was sent, and -1 for a separator."""
    groups: Indices
    """(rows,): numbered in order of first appearance, and all 0 if there are no groups."""
    group_names: list[str]
    places: Indices
    """(samples,): the row that stands for each sample that was sent, or -1 if none does."""
    times: Array | None = None
    """(rows,)"""

    @classmethod
    def of(cls, order: Indices, groups: Indices, names: list[str], clock: Array | None, originals: Indices) -> "Rows":
        """`order` lists the samples that are kept. The other arrays have an entry for each sample that was sent."""
        starts = np.diff(groups[order]) != 0
        if clock is not None:
            steps = np.abs(np.diff(clock[order])) * ~starts
            starts |= steps > LONG_BREAK * _usual_step(steps)
        before = np.flatnonzero(starts) + 1
        sent, places = np.insert(order, before, -1), np.full(len(groups), -1)
        places[order] = np.flatnonzero(sent >= 0)
        groups = np.insert(groups[order], before, groups[order[before - 1]])
        return cls(sent, groups, names, places[originals], None if clock is None else clock[sent])

    @classmethod
    def plain(cls, count: int) -> "Rows":
        return cls(np.arange(count), np.zeros(count, dtype=np.intp), [], np.arange(count))

    @property
    def separators(self) -> Mask:
        return self.sent < 0

    @property
    def ticks(self) -> Array:
        """(rows,): the time in usual steps, or without `times` the place in the group."""
        if (times := self.times) is None:
            return 1.0 * (np.arange(len(self.sent)) - np.searchsorted(self.groups, self.groups))
        return np.asarray((times - times.min()) / (_usual_step(np.abs(np.diff(times))) or 1.0))

    def spaced(self, values: Array) -> Array:
        """(kept samples, n) in their order, to (rows, n) with NaN along the separators."""
        if len(values) == len(self.sent):
            return values
        spaced = np.full((len(self.sent), values.shape[1]), np.nan)
        spaced[~self.separators] = values
        return spaced

    def as_sent(self, values: Array) -> Array:
        """(rows, ...) to (samples, ...) in the order that they were sent, with NaN for those left out."""
        return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[self.places]


def clock_of(times: Times | None) -> Array | None:
    """(samples,): seconds since 1970 for dates. A sample with no time gets one between those of its neighbours."""
    if times is None:
        return None
    known = np.flatnonzero(~np.isnan(times) if times.dtype.kind == "M" else np.isfinite(times))
    if len(known) < len(times) / 2:
        return None
    clock = times[known].astype("datetime64[us]").astype(np.int64) / 1e6 if times.dtype.kind == "M" else times[known]
    return np.asarray(np.interp(np.arange(len(times)), known, clock.astype(np.float64)))


def is_smoother(signals: Array, order: Indices, other: Indices) -> bool:
    """Whether the series take clearly smaller steps with the samples in one order than in the other."""
    some = signals[:, :: -(-signals.shape[1] // NODES_FOR_SMOOTHNESS)]
    scores = np.where(np.isnan(some), np.nan, standardised(some, clip=0.01))
    steps = [np.diff(scores[each], axis=0) ** 2 for each in (order, other)]
    first, second = (np.nansum(each) / max(np.count_nonzero(each >= 0), 1) for each in steps)
    return bool(first < SMOOTHER_AS_SENT * second)


def _usual_step(steps: Array) -> float:
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0
