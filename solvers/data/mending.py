"""Decides which flaws of the whole table to mend, mends them in order, and says what was done."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.options import Preprocess, Time, Transform
from solvers.contract.wording import listing, quote
from solvers.data.diagnosis import Diagnosis
from solvers.data.findings import Finding
from solvers.data.flaws import shape
from solvers.data.flaws.columns import excerpt, excerpt_rows, full_nodes, present_rows, taken
from solvers.data.flaws.spikes import find_spikes, is_small, likely_places
from solvers.data.flaws.time import advised_filter, filter_of, innovations
from solvers.data.means import Strata
from solvers.data.rows import Rows
from solvers.data.shifts import Batches, Shifts

Mending: TypeAlias = Literal["none", "linear", "robust", "series"]
"""What a method wants of the steps that the caller left at `auto`.

`none` only warns. `linear` keeps linear relations as they are, `robust` also gives up their exactness for tame tails,
and `series` is `robust` for a model of the past, which needs no prewhitening.
"""

# With spikes in more of the rows than this, they are the data's own tails, and ranks tame them at less cost.
MOST_DROPPED = 0.25
# Where more of the nodes than this are not Gaussian, a few extreme samples would decide most correlations.
PREVAILING = 0.25
# So they would where shared bursts raise the variance of a correlation by this factor.
BURSTY = 2.0


@dataclass(frozen=True)
class Mended:
    signals: Array
    """(rows, n)"""
    levels: Array
    """The signals before any filter in time, on the same scale."""
    values: Array
    """The signals before any filter in time and before ranks."""
    batches: Indices
    """(rows,)"""
    shifts: Array
    """(batches, n): what was taken from each batch, in deviations of the node as it was."""
    lost_freedom: int
    strata: Strata
    """Those whose means are out."""


class Steps(NamedTuple):
    transform: Transform
    batches: Batches
    outliers: Literal["keep", "drop"]
    time: Time


class Spikes(NamedTuple):
    """The worst first."""

    rows: Indices
    nodes: Indices
    searched: int
    """How many rows were looked at."""


class Mender:
    """In order: logarithms, batches, ranks, spikes, the means of strata, and the filter. Differences come before ranks.

    What to do is decided on excerpts. What is done depends on the steps alone, so a result's `preprocess` repeats it.
    """

    def __init__(
        self, signals: Array, names: list[str], asked: Preprocess, rows: Rows, strata: Strata, *, only_warns: bool
    ) -> None:
        """`signals` is (rows, n). If it `only_warns`, the search for spikes may pass over most of a large table."""
        self._sent, self._names, self._asked, self._rows = signals, names, asked, rows
        self._known_strata, self._only_warns = strata, only_warns
        self._spikes: dict[tuple[bool, bool], Spikes] = {}

    def advise(self, mending: Mending) -> tuple[Steps, list[Finding]]:
        asked = self._asked
        _, transform, findings = self._base
        findings = findings + self._shifts.findings(self._names)
        time = self._shifts.advised_filter if asked.time == "auto" else asked.time
        if (asked.time, mending, time) == ("auto", "series", "prewhiten"):
            time = "none"
        if asked.time == "auto" and time != "none":
            findings.append(self._time_finding(time))
        if asked.transform == "auto" and transform == "none" and (reason := self._why_ranks(mending, time)):
            done, nodes = "Each node's values were replaced by normal scores.", self._diagnosis.non_gaussian_nodes
            findings.append(Finding("skewed", reason, done, "transform", "rank", self._named(nodes)))
            transform = "rank"
        transform = "rank" if asked.transform == "rank" else transform
        drops = asked.outliers == "drop"
        if asked.outliers != "keep":
            spikes = self._spikes_of(transform == "rank", time)
            if len(spikes.rows) and (drops or len(spikes.rows) <= MOST_DROPPED * spikes.searched):
                findings.append(self._spike_finding(spikes))
                drops = True
        return Steps(transform, self._shifts.step, "drop" if drops else "keep", time), findings

    def mend(self, steps: Steps) -> Mended:
        """`steps` must come from `advise`."""
        ranks = steps.transform == "rank"
        late = ranks and steps.time == "difference"
        rows = self._spikes_of(ranks, steps.time).rows if steps.outliers == "drop" else np.zeros(0, dtype=np.intp)
        values = self._centred_without(rows, self._shifts.unbatched) if len(rows) else self._shifts.centred
        signals = levels = self._centred_without(rows, self._ranks) if ranks and not late else values
        if steps.time != "none":
            signals = innovations(levels, filter_of(levels, steps.time), self._rows.separators)
            if late:
                levels = levels / (np.nanstd(signals, axis=0) + 1e-300)
                signals = shape.normal_scores(signals)
            # Each group may also have a drift of its own.
            signals = self._shifts.strata.centred(signals)
        lost = self._shifts.strata.lost_freedom(present_rows(signals))
        return Mended(signals, levels, values, self._shifts.batches, self._shifts.sizes, lost, self._shifts.strata)

    def _centred_without(self, rows: Indices, signals: Array) -> Array:
        signals = signals.copy()
        signals[rows] = np.nan
        return self._shifts.strata.centred(signals)

    @cached_property
    def _base(self) -> tuple[Array, Transform, list[Finding]]:
        """Logarithms or log ratios, which must see the values as they were sent."""
        sent, asked = self._sent, self._asked.transform
        if asked == "log":
            return shape.logarithms(sent, self._names), "log", []
        seen = self._why_log_ratios() if asked == "auto" else None
        if seen is None and asked != "clr":
            return sent, "none", []
        done = "They were turned into centred log ratios, which takes the total out."
        findings = [Finding("driven_by_total", seen, done, "transform", "clr", self._names)] if seen else []
        return shape.log_ratios(sent, self._names), "clr", findings

    def _why_log_ratios(self) -> str | None:
        if np.fmin.reduce(self._sent, axis=None) < 0:
            return None
        some = taken(self._sent, excerpt_rows(*self._sent.shape))
        some = some[:, full_nodes(some)]
        if shape.are_shares(some):
            return "Every sample sums to the same total, so these are shares, and one rises only if others fall."
        # The total of a series is a signal, as in an epidemic, and not the depth to which a sample was read.
        if shape.counts_follow_total(some) and advised_filter(shape.normal_scores(excerpt(some))) == "none":
            return "These are counts that rise and fall with their sample's total, which would link them all."
        return None

    @cached_property
    def _shifts(self) -> Shifts:
        return Shifts(self._base[0], self._asked.batches, self._rows, self._known_strata)

    @cached_property
    def _ranks(self) -> Array:
        return shape.normal_scores(self._shifts.unbatched)

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        return Diagnosis(self._shifts.centred, self._rows.separators, self._shifts.advised_filter)

    def _why_ranks(self, mending: Mending, time: Time) -> str | None:
        if self._shifts.advised_filter == "difference" and time != "difference":
            return None
        diagnosis = self._diagnosis
        nodes = diagnosis.non_gaussian_nodes
        prevails = mending != "linear" and len(nodes) > PREVAILING * len(diagnosis.nodes)
        if prevails or (len(nodes) and diagnosis.ranks_straighten):
            return f"These nodes are skewed, heavy-tailed or saturated: {listing(map(quote, self._named(nodes)))}."
        if mending != "linear" and diagnosis.burstiness > BURSTY:
            return "A few samples are extreme in many nodes at once, and would decide the correlations."
        if self._asked.outliers == "auto":
            spikes = self._spikes_of(False, time)
            if (share := len(spikes.rows) / spikes.searched) > MOST_DROPPED:
                return f"{share:.0%} of the samples have a spike or a heavy tail, too many to leave out."
        return None

    def _spikes_of(self, ranks: bool, time: Time) -> Spikes:
        late = ranks and time == "difference"
        if (ranks, late) not in self._spikes:
            self._spikes[ranks, late] = self._find_spikes(ranks, late)
        return self._spikes[ranks, late]

    def _find_spikes(self, ranks: bool, late: bool) -> Spikes:
        """A slow series hides a spike among its swings, so it is filtered for this even if it is to stay as it is."""
        rows, nodes = np.arange(len(self._sent)), np.arange(len(self._names))
        if self._only_warns:
            rows, nodes = likely_places(self._shifts.centred)
            signals = taken(self._shifts.centred, rows, nodes)
            signals = shape.normal_scores(signals) if ranks and not late else signals
        else:
            signals = self._shifts.strata.centred(self._ranks) if ranks and not late else self._shifts.centred
        if self._asked.missing == "weighted":
            # A sparse node costs the others no row, and does not keep them from being compared within a row.
            full = full_nodes(signals)
            signals, nodes = signals[:, full], nodes[full]
        coefficients = filter_of(signals, "difference" if late else self._shifts.advised_filter)
        signals = innovations(signals, coefficients, self._rows.separators[rows] | (rows < 0), keep_rows=True)
        found, worst = find_spikes(shape.normal_scores(signals) if late else signals)
        return Spikes(rows[found], nodes[worst], max(int(present_rows(signals).sum()), 1))

    def _spike_finding(self, spikes: Spikes) -> Finding:
        rows, names = self._rows.sent[spikes.rows], self._named(spikes.nodes)
        places = listing(f"{row} ({quote(name)})" for row, name in zip(rows, names, strict=True))
        partial = self._only_warns and not is_small(self._sent)
        seen = (
            f"In {'at least ' * partial}{len(rows)} of {len(self._rows.places)} samples a node is far from what the "
            f"others imply. Counting from 0, and the worst first, the rows are: {places}."
        )
        return Finding(
            "outliers", seen, "Those samples were left out.", "outliers", "drop", [*dict.fromkeys(names)], rows
        )

    def _time_finding(self, time: Time) -> Finding:
        nodes = self._named(self._diagnosis.slow_nodes)
        if time == "difference":
            seen = "The series trend or wander, and unrelated trends look related."
            return Finding("trending", seen, "Their steps from row to row were used.", "time", time, nodes)
        seen = "The series are slow: each row partly repeats those before it."
        return Finding("autocorrelated", seen, "What their own past predicts was filtered out.", "time", time, nodes)

    def _named(self, nodes: Indices) -> list[str]:
        return [self._names[node] for node in nodes]
