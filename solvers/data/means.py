"""Takes out of each node its means within groups of rows, and counts the degrees of freedom that this costs."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.sparse import csr_array
from scipy.special import fdtrc

from solvers.arrays import Array, Indices, Mask
from solvers.data.flaws.columns import FEWEST_SAMPLES

FALSE_ALARM_RATE = 1e-3


@dataclass(frozen=True)
class Strata:
    """Ways to divide the rows, such as by person and by the hour of the day. Each gives every row a number."""

    labels: tuple[Indices, ...] = ()
    cycle: Indices | None = None
    """The one of `labels` that comes round again and again in time."""

    def and_by(self, labels: Indices | None, *, cyclic: bool = False) -> "Strata":
        return self if labels is None else Strata((*self.labels, labels), labels if cyclic else self.cycle)

    def centred(self, signals: Array) -> Array:
        """(rows, n), less the means of each stratum. A value alone in its stratum says nothing, and becomes a gap."""
        for labels in self.labels:
            means, counts = stratum_means(signals, labels)
            signals = signals - np.where(counts > 1, means, np.nan)[labels]
            if labels is self.cycle:
                # A trend, or a gap on a high day, bends the hours' means, which would put a step in every day.
                signals -= stratum_means(signals - _moving_level(signals, labels), labels)[0][labels]
        return signals

    def lost_freedom(self, present: Mask) -> int:
        """The number of means taken out of the rows that are present, beyond the one that any covariance loses."""
        return sum(len(np.unique(labels[present])[1:]) for labels in self.labels)


NO_STRATA = Strata()


def stratum_means(signals: Array, labels: Indices) -> tuple[Array, Array]:
    """Both (strata, n): the means, 0 where there is no value, and the numbers of values."""
    members = csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    seen = ~np.isnan(signals)
    counts = members @ seen
    return members @ np.where(seen, signals, 0.0) / np.maximum(counts, 1), counts


def share_explained(scores: Array, labels: Indices, independent: Array | float = 1.0) -> Array:
    """(n,), for centred scores: the adjusted R squared of the strata, or 0 unless an F test is sure of it.

    `independent` is the share of the degrees of freedom that count, which is small in a slow series.
    """
    means, counts = stratum_means(scores, labels)
    strata = np.count_nonzero(counts, axis=0)
    between, within = np.maximum(strata - 1.0, 1), np.maximum(counts.sum(axis=0) - strata, 1)
    left = np.maximum(1 - (counts * means**2).sum(axis=0) / (np.nansum(scores**2, axis=0) + 1e-300), 1e-12)
    independent = np.maximum(independent, 1 / between)
    chances = fdtrc(between * independent, within * independent, (1 / left - 1) * within / between)
    sure = (chances < FALSE_ALARM_RATE / len(left)) & (within >= FEWEST_SAMPLES)
    return np.asarray(sure * (1 - left * (between + within) / within))


def _moving_level(signals: Array, cycle: Indices) -> Array:
    """(rows, n): the mean over one turn of the cycle around each row, as in the classical seasonal decomposition."""
    turns = np.diff(np.flatnonzero(np.diff(cycle) < 0))
    length, seen = int(np.median(turns)) if len(turns) else 1, ~np.isnan(signals)
    sums, counts = (uniform_filter1d(each, length, axis=0) for each in (np.where(seen, signals, 0.0), 1.0 * seen))
    level: Array = sums / np.maximum(counts, 1 / length)
    level[: length // 2] = level[len(level) - length // 2 :] = np.nan
    return level
