"""Decides which flaws to mend, mends them in order, and says what was done."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.options import Preprocess, Time, Transform
from solvers.contract.result import Notice
from solvers.contract.wording import listing, quote
from solvers.data.flaws import shape
from solvers.data.flaws.batches import batch_means, find_batches
from solvers.data.flaws.columns import present_rows, sampled_nodes
from solvers.data.flaws.spikes import find_spikes
from solvers.data.flaws.time import advised_filter, filtered

Mending: TypeAlias = Literal["none", "linear", "robust", "series"]
"""What a method wants of the steps that the caller left at `auto`.

`none` only warns. `linear` keeps linear relations as they are, `robust` also gives up their exactness for tame tails,
and `series` is `robust` for a model of the past, which needs no prewhitening.
"""

UNMENDED = {"transform": "none", "outliers": "keep", "time": "none", "batches": "keep", "dependent": "keep"}
# With spikes in more of the rows than this, they are the data's own tails, and ranks tame them at less cost.
MOST_DROPPED = 0.25
# Where more of the nodes than this are misshapen, a few extreme samples would decide most correlations.
PREVAILING = 0.25
# So they would where shared bursts leave the samples worth less than one in this many.
BURSTY = 2.0


@dataclass(frozen=True)
class Finding:
    """A flaw, and the value of the option that mends it."""

    code: str
    seen: str
    done: str
    option: str
    value: Any

    def notice(self, *, mended: bool) -> Notice:
        field = f"`preprocess.{self.option}`"
        if mended:
            ending = f"{self.done} To overrule that, set {field} to `{UNMENDED.get(self.option, '[]')}`."
        else:
            ending = f"This method takes the data as it is. To mend it, set {field} to `{self.value}`, or use `auto`."
        return Notice(code=self.code, message=f"{self.seen} {ending}")


@dataclass(frozen=True)
class Mended:
    signals: Array
    levels: Array
    """The signals before any filter in time, on the same scale."""
    steps: dict[str, str]
    findings: list[Finding]
    batches: Indices
    shifts: Array
    """Batches by nodes: what was taken from each batch, in deviations of the node as it was."""


def only_stated(asked: Preprocess) -> Preprocess:
    """`asked`, with each of a `Mender`'s steps off unless the caller chose it."""
    left_open = (name for name in ("transform", "outliers", "time", "batches") if getattr(asked, name) == "auto")
    return asked.model_copy(update={name: UNMENDED[name] for name in left_open})


class Mender:
    """In order: logarithms, batches, ranks, spikes, and the filter in time. Differences come before ranks."""

    def __init__(self, signals: Array, names: list[str], requested: Preprocess) -> None:
        self._sent, self._names, self._requested = signals, names, requested
        self._ranked: dict[Time, Array] = {}
        self._spikes: dict[tuple[bool, bool], tuple[Indices, Indices]] = {}

    def mended(self, mending: Mending) -> Mended:
        asked = self._requested
        _, base_transform, findings = self._base
        levels, batches, shifts, found = self._unbatched
        findings = findings + found
        time = "none" if (asked.time, mending, self._time) == ("auto", "series", "prewhiten") else self._time
        if asked.time == "auto" and time != "none":
            findings.append(_time_finding(time))
        ranks = asked.transform == "rank"
        if asked.transform == "auto" and base_transform == "none" and (reason := self._why_ranks(mending, time)):
            ranks = True
            findings.append(
                Finding("skewed", reason, "Each node's values were replaced by normal scores.", "transform", "rank")
            )
        late = ranks and time == "difference"
        if ranks and not late:
            levels = self._ranks_of("none")
        rows, worst_nodes = self._spikes_of(ranks, time) if asked.outliers != "keep" else (batches[:0], batches[:0])
        drops = len(rows) > 0 and (asked.outliers == "drop" or len(rows) <= self._most_dropped)
        if drops:
            levels = levels.copy()
            levels[rows] = np.nan
            findings.append(self._spike_finding(rows, worst_nodes))
        signals = filtered(levels, time)
        if late:
            levels = levels / (np.nanstd(signals, axis=0) + 1e-300)
            signals = shape.normal_scores(signals)
        steps = {
            "transform": "rank" if ranks else base_transform,
            "outliers": "drop" if drops or asked.outliers == "drop" else "keep",
            "time": time,
            "batches": "center" if batches.any() or asked.batches == "center" else "keep",
        }
        return Mended(signals, levels, steps, findings, batches, shifts)

    @cached_property
    def _base(self) -> tuple[Array, Transform, list[Finding]]:
        """Logarithms or log ratios, which must see the values as they were sent."""
        sent, asked = self._sent, self._requested.transform
        if asked == "log":
            return shape.logarithms(sent, self._names), "log", []
        seen = None
        if asked == "auto" and shape.are_shares(sent):
            seen = "Every sample sums to the same total, so these are shares, and one rises only if others fall."
        # The total of a series is a signal, as in an epidemic, and not the depth to which a sample was read.
        elif (
            asked == "auto" and shape.counts_follow_total(sent) and advised_filter(shape.normal_scores(sent)) == "none"
        ):
            seen = "These are counts that rise and fall with their sample's total, which would link them all."
        if seen is None and asked != "clr":
            return sent, "none", []
        done = "They were turned into centred log ratios, which takes the total out."
        findings = [Finding("driven_by_total", seen, done, "transform", "clr")] if seen else []
        return shape.log_ratios(sent, self._names), "clr", findings

    @cached_property
    def _unbatched(self) -> tuple[Array, Indices, Array, list[Finding]]:
        signals = self._base[0]
        labels = np.zeros(len(signals), dtype=np.intp) if self._requested.batches == "keep" else find_batches(signals)
        if not labels.any():
            return signals, labels, np.zeros((1, signals.shape[1])), []
        means, present = batch_means(signals, labels), present_rows(signals)
        members = [np.flatnonzero(present & (labels == batch)) for batch in range(len(means))]
        groups = listing(f"{len(rows)} samples from sample {rows[0]} on" for rows in members)
        seen = f"The samples fall into {len(means)} batches with a shift between them: {groups} (counting from 0)."
        finding = Finding("batch_shift", seen, "Each batch was centred on its own means.", "batches", "center")
        return signals - means[labels], labels, means / (np.nanstd(signals, axis=0) + 1e-300), [finding]

    @cached_property
    def _time(self) -> Time:
        return self._advised_time if self._requested.time == "auto" else self._requested.time

    @cached_property
    def _advised_time(self) -> Time:
        return advised_filter(self._unbatched[0])

    @cached_property
    def _most_dropped(self) -> float:
        return MOST_DROPPED * int(present_rows(self._sent).sum())

    @cached_property
    def _non_gaussian(self) -> Indices:
        """A walk's levels can take any shape, so its steps are judged. Other slow series must show it in both."""
        signals = self._unbatched[0]
        odd = shape.non_gaussian(filtered(signals, self._advised_time))
        return np.flatnonzero(odd & shape.non_gaussian(signals) if self._advised_time == "prewhiten" else odd)

    def _why_ranks(self, mending: Mending, time: Time) -> str | None:
        if self._advised_time == "difference" and time != "difference":
            return None
        prevails = mending != "linear" and len(self._non_gaussian) > PREVAILING * len(self._names)
        if prevails or (len(self._non_gaussian) and self._ranks_straighten(time)):
            names = listing(quote(self._names[node]) for node in self._non_gaussian)
            return f"These nodes are skewed, heavy-tailed or saturated: {names}."
        if (
            mending != "linear"
            and shape.burstiness(filtered(sampled_nodes(self._unbatched[0]), self._advised_time)) > BURSTY
        ):
            return "A few samples are extreme in many nodes at once, and would decide the correlations."
        if self._requested.outliers == "auto" and len(rows := self._spikes_of(False, time)[0]) > self._most_dropped:
            return f"{len(rows)} samples have a spike or a heavy tail, too many to leave out."
        return None

    def _ranks_straighten(self, time: Time) -> bool:
        """Ranks undo a distortion of each node's scale, but they bend linear mixtures of skewed sources."""
        plain = sampled_nodes(self._unbatched[0])
        if time == "difference":
            plain, time = filtered(plain, time), "none"
        return shape.total_correlation(filtered(shape.normal_scores(plain), time)) > shape.total_correlation(
            filtered(plain, time)
        )

    def _ranks_of(self, time: Time) -> Array:
        if time not in self._ranked:
            self._ranked[time] = shape.normal_scores(filtered(self._unbatched[0], time, keep_rows=True))
        return self._ranked[time]

    def _spikes_of(self, ranks: bool, time: Time) -> tuple[Indices, Indices]:
        """A slow series hides a spike among its swings, so it is filtered for this even if it is to stay as it is."""
        late = ranks and time == "difference"
        if (ranks, late) not in self._spikes:
            signals = self._ranks_of(time if late else "none") if ranks else self._unbatched[0]
            self._spikes[ranks, late] = find_spikes(
                signals if late else filtered(signals, self._advised_time, keep_rows=True)
            )
        return self._spikes[ranks, late]

    def _spike_finding(self, rows: Indices, worst_nodes: Indices) -> Finding:
        places = listing(f"{row} ({quote(self._names[node])})" for row, node in zip(rows, worst_nodes, strict=True))
        seen = (
            f"In {len(rows)} of {len(self._sent)} samples a node is far from what the others imply. "
            f"Counting from 0, the rows are: {places}."
        )
        return Finding("outliers", seen, "Those samples were left out.", "outliers", "drop")


def _time_finding(time: Time) -> Finding:
    if time == "difference":
        seen = "The series trend or wander, and unrelated trends look related."
        return Finding("trending", seen, "Their steps from row to row were used.", "time", time)
    seen = "The series are slow: each row partly repeats those before it."
    return Finding("autocorrelated", seen, "What their own past predicts was filtered out.", "time", time)
