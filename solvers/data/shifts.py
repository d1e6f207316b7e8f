"""The shifts of the mean between parts of the rows: the strata that are known, and the batches and runs found here."""

from typing import Literal

import numpy as np

from solvers.arrays import Array, Indices, worst_first
from solvers.contract.options import Time
from solvers.contract.wording import listing
from solvers.data.findings import Finding
from solvers.data.flaws.batches import find_batches
from solvers.data.flaws.columns import FEWEST_SAMPLES, excerpt, present_rows, sampled_nodes, scores_with_gaps
from solvers.data.flaws.runs import find_runs
from solvers.data.flaws.time import advised_filter
from solvers.data.means import Strata, share_explained, stratum_means
from solvers.data.rows import Rows

Batches = Literal["keep", "center", "runs"]
# A shift across a long break is taken out if it makes up this share of several nodes' variance.
LARGE_SHIFT = 0.3
# The means of a panel's waves are taken out at a smaller share, if each has enough rows that this costs little.
SLIGHT_SHIFT, FEWEST_IN_A_WAVE = 0.05, 10


class Shifts:
    def __init__(self, signals: Array, asked: Literal["auto"] | Batches, rows: Rows, known: Strata) -> None:
        """`signals` is (rows, n)."""
        self._rows, self._within = rows, known.centred(signals)
        self.batches = np.zeros(len(signals), dtype=np.intp)
        """(rows,)"""
        # Most tables have no batches, which an excerpt shows.
        if asked != "keep" and (asked != "auto" or _may_have_batches(self._within)):
            self.batches = find_batches(self._within)
        self.unbatched = signals
        """(rows, n): less the batches' means, but with those of the strata."""
        self.sizes = np.zeros((1, signals.shape[1]))
        """(batches, n): what was taken from each batch, in deviations of the node as it was."""
        if self.batches.any():
            means = stratum_means(self._within - np.nanmean(self._within, axis=0), self.batches)[0]
            self.unbatched = signals - means[self.batches]
            self.sizes = means / (np.nanstd(self._within, axis=0) + 1e-300)
        self.strata, self.centred = known, known.centred(self.unbatched) if self.batches.any() else self._within
        """`centred` is (rows, n), with all the means out."""
        self._filter: Time | None = None
        self._waves = _shifted_waves(self.centred, rows) if asked in ("auto", "runs") else None
        self._runs = self._waves
        if self._runs is None and asked in ("auto", "runs"):
            self._runs = _shifted_stretches(self.centred, rows)
        # Left at `auto`, runs with no break between them count only if they are all that makes the series slow.
        if self._runs is None and (asked == "runs" or (asked == "auto" and self.advised_filter != "none")):
            self._runs = find_runs(self.centred, if_independent=asked == "auto")
            self._filter = self._filter if self._runs is None else "none"
        if self._runs is not None:
            self.strata = known.and_by(self._runs)
            self.centred = self.strata.centred(self.unbatched)
        found: Batches = "runs" if self._runs is not None else "center" if self.batches.any() else "keep"
        self.step = found if asked == "auto" else asked

    @property
    def advised_filter(self) -> Time:
        self._filter = self._filter or advised_filter(self.centred, self.strata.lost_freedom(~self._rows.separators))
        return self._filter

    def findings(self, names: list[str]) -> list[Finding]:
        labels = self.batches if self._runs is None else self._runs
        if not labels.any():
            return []
        present = present_rows(self._within)
        sent, (_, first, sizes) = self._rows.sent[present], np.unique(labels[present], True, return_counts=True)
        parts = listing(f"{size} samples from sample {row} on" for size, row in zip(sizes, sent[first], strict=True))
        seen = f"The samples fall into {len(sizes)} batches with a shift between them: {parts} (counting from 0)."
        scores = scores_with_gaps(self._within)
        shares, means = share_explained(scores, labels), stratum_means(scores, labels)[0]
        nodes = [names[node] for node in worst_first(shares - max(shares.max(), 0.0) / 4)]
        if labels is self._waves:
            seen = f"The groups rise and fall together over their {len(sizes):,} times, as in the waves of a survey."
            return [Finding("batch_shift", seen, "Each time was centred on its means.", "batches", self.step, nodes)]
        labels = labels[present]
        borders = np.flatnonzero(np.diff(labels))
        jumps = np.linalg.norm(means[labels[borders + 1]] - means[labels[borders]], axis=1)
        changes, done = sent[borders + 1][worst_first(jumps)], "Each batch was centred on its own means."
        return [Finding("batch_shift", seen, done, "batches", self.step, nodes, changes)]


def _shifted_stretches(signals: Array, rows: Rows) -> Indices | None:
    """(rows,): the number of each stretch between long breaks, if the series resume at other levels after them."""
    stretches = np.cumsum(rows.separators, dtype=np.intp)
    # The means of short stretches, such as working days, are part of the series.
    if not rows.groups.max() < stretches[-1] < len(signals) / FEWEST_SAMPLES:
        return None
    return _if_shifted(signals, stretches, LARGE_SHIFT)


def _shifted_waves(signals: Array, rows: Rows) -> Indices | None:
    """(rows,): the number of each row's time, if many groups share the times and their means move together."""
    if rows.times is None or len(rows.group_names) < FEWEST_IN_A_WAVE:
        return None
    times, waves = np.unique(rows.times, return_inverse=True)
    shared = FEWEST_IN_A_WAVE * len(times) <= np.count_nonzero(~rows.separators)
    return _if_shifted(signals, waves, SLIGHT_SHIFT) if shared else None


def _if_shifted(signals: Array, labels: Indices, least: float) -> Indices | None:
    shares = share_explained(scores_with_gaps(sampled_nodes(signals)), labels)
    return labels if np.count_nonzero(shares > least) > 1 else None


def _may_have_batches(signals: Array) -> bool:
    some = excerpt(signals)
    return len(some) == len(signals) or bool(find_batches(some).any())
