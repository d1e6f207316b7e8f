"""The shifts of the mean between parts of the rows: the strata that are known, and the batches and runs found here."""

from functools import cached_property
from typing import Literal

import numpy as np

from solvers.arrays import Array, worst_first
from solvers.contract.options import Time
from solvers.contract.wording import listing
from solvers.data.findings import Finding
from solvers.data.flaws.batches import find_batches
from solvers.data.flaws.columns import excerpt, present_rows, scores_with_gaps
from solvers.data.flaws.runs import find_runs
from solvers.data.flaws.time import advised_filter
from solvers.data.means import Strata, share_explained, stratum_means
from solvers.data.rows import Rows

Batches = Literal["keep", "center", "runs"]


class Shifts:
    def __init__(self, signals: Array, asked: Literal["auto"] | Batches, rows: Rows, known: Strata) -> None:
        """`signals` is (rows, n)."""
        self._rows, self._known, self._within = rows, known, known.centred(signals)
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
        self._across_runs = known.centred(self.unbatched) if self.batches.any() else self._within
        # Left at `auto`, runs count only if they are all that makes the series slow.
        seeks_runs = asked == "runs" or (asked == "auto" and self._filter_across_runs != "none")
        self._runs = find_runs(self._across_runs, if_independent=asked == "auto") if seeks_runs else None
        self.strata = known.and_by(self._runs)
        self.centred = self._across_runs if self._runs is None else self.strata.centred(self.unbatched)
        """(rows, n): with all those means out."""
        found: Batches = "runs" if self._runs is not None else "center" if self.batches.any() else "keep"
        self.step = found if asked == "auto" else asked

    @property
    def advised_filter(self) -> Time:
        return self._filter_across_runs if self._runs is None else "none"

    @cached_property
    def _filter_across_runs(self) -> Time:
        return advised_filter(self._across_runs, self._known.lost_freedom(~self._rows.separators))

    def findings(self, names: list[str]) -> list[Finding]:
        labels = self.batches if self._runs is None else self._runs
        if not labels.any():
            return []
        present = present_rows(self._within)
        sent, (_, first, sizes) = self._rows.sent[present], np.unique(labels[present], True, return_counts=True)
        parts = listing(f"{size} samples from sample {row} on" for size, row in zip(sizes, sent[first], strict=True))
        seen = f"The samples fall into {len(sizes)} batches with a shift between them: {parts} (counting from 0)."
        shares = share_explained(scores_with_gaps(self._within), labels)
        nodes = [names[node] for node in worst_first(shares - max(shares.max(), 0.0) / 4)]
        changes, done = sent[1:][np.diff(labels[present]) != 0], "Each batch was centred on its own means."
        return [Finding("batch_shift", seen, done, "batches", self.step, nodes, changes)]


def _may_have_batches(signals: Array) -> bool:
    some = excerpt(signals)
    return len(some) == len(signals) or bool(find_batches(some).any())
