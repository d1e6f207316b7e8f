"""Puts the samples in order, and mends the rows and cells that are not the measurements that they seem."""

from typing import Any

import numpy as np

from solvers.arrays import Array, Indices, Mask, worst_first
from solvers.contract.options import MOST_CODES, Request
from solvers.contract.wording import listing, quote
from solvers.data.findings import UNMENDED, Finding
from solvers.data.flaws.angles import unwrapped_angles
from solvers.data.flaws.codes import find_codes
from solvers.data.flaws.placeholders import find_fillers, find_held
from solvers.data.flaws.repeats import find_originals
from solvers.data.groups import read_groups
from solvers.data.rows import Rows, clock_of, is_smoother


class Samples:
    """Unless it `mends`, it takes only the steps that the caller stated, and notes what the others would have done."""

    def __init__(self, request: Request, sent: Array, names: list[str], *, mends: bool) -> None:
        """`sent` is (samples, n)."""
        self._asked, self._names, self._mends = request.options.preprocess, names, mends
        self.findings: list[Finding] = []
        self.steps: dict[str, Any] = {}
        """The value that each option came to."""
        self.order = np.arange(len(sent))
        """The samples that are kept, by group and then in time."""
        self.values = sent
        """(len(order), n)"""
        self._blank_codes()
        groups, group_names, self.notices = read_groups(request.options.groups, self.values)
        self._clock = clock_of(request.times)
        self._sort(groups)
        originals = self._drop_repeats(groups)
        self.rows = Rows.of(self.order, groups, group_names, self._clock, originals)
        self.with_placeholders = self.values
        """As `values`, before placeholders became gaps. A label may explain those, as a habitat does the zeros."""
        self._blank_placeholders()
        self._unwrap_angles()

    def wants(self, option: str) -> bool:
        """Whether to look for the flaw that this option mends."""
        asked = getattr(self._asked, option)
        self.steps[option] = UNMENDED[option] if asked in ("auto", None) else asked
        return bool(asked != UNMENDED[option])

    def accepts(self, finding: Finding, *, always: bool = False) -> bool:
        """Notes a finding, and says whether to mend it."""
        self.findings.append(finding)
        if self._mends or always:
            self.steps[finding.option] = finding.value
        return bool(self.steps[finding.option] == finding.value)

    def _blank_codes(self) -> None:
        detects = self.wants("missing_codes") and self._asked.missing_codes is None
        if detects and (codes := find_codes(self.values)[:MOST_CODES]):
            cells, numbers = np.isin(self.values, codes), listing(f"{code:.12g}" for code in codes)
            nodes, rows = self._places(cells)
            seen = f"{cells.sum()} cells hold {numbers}, far from others, like a code for a gap, in: {_quoted(nodes)}."
            done = "They were taken as gaps."
            self.accepts(Finding("missing_codes", seen, done, "missing_codes", codes, nodes, rows))
        if codes := self.steps["missing_codes"]:
            self.values = np.where(np.isin(self.values, codes), np.nan, self.values)

    def _sort(self, groups: Indices) -> None:
        """Every method gets this, since rows out of order are misread and not flawed."""
        kept = np.flatnonzero(groups >= 0)
        order = kept[np.argsort(groups[kept], kind="stable")]
        if self.wants("order") and self._clock is not None:
            timed = order[np.lexsort((self._clock[order], groups[order]))]
            moved = timed != order
            if moved.any() and (self._asked.order == "time" or not is_smoother(self.values, order, timed)):
                seen, done = "The rows were not sent in order of time.", "They were sorted by it."
                self.accepts(Finding("unsorted_rows", seen, done, "order", "time", rows=order[moved]), always=True)
                order = timed
        if not np.array_equal(order, self.order):
            self.order, self.values = order, self.values[order]

    def _drop_repeats(self, groups: Indices) -> Indices:
        """For each sample as sent, the one that is kept in its place."""
        originals = np.arange(len(groups))
        if self.wants("repeats"):
            first = self.order[find_originals(self.values, groups[self.order])]
            if (copies := first != self.order).any():
                rows = np.sort(self.order[copies])
                seen = f"{len(rows):,} rows repeat others exactly, the first being row {rows[0]} (counting from 0)."
                if self.accepts(Finding("repeated_rows", seen, "Each was counted once.", "repeats", "drop", rows=rows)):
                    originals[self.order] = first
                    self.order, self.values = self.order[~copies], self.values[~copies]
        return originals

    def _blank_placeholders(self) -> None:
        if not self.wants("placeholders"):
            return
        if (cells := find_fillers(self.values)) is not None:
            numbers = listing(f"{value:.12g}" for value in np.unique(self.values[cells]))
            where = "in the same rows or far from their other values, as for an outage or a skipped question"
            self._blank("filler_values", f"hold {numbers} {where}", cells)
        if (cells := find_held(self.values)) is not None:
            self._blank("held_values", "repeat their last value, as if it were held until the next reading", cells)

    def _blank(self, code: str, seen: str, cells: Mask) -> None:
        nodes, rows = self._places(cells)
        seen, done = f"These nodes {seen}: {_quoted(nodes)}.", f"Those {cells.sum():,} cells were taken as gaps."
        if self.accepts(Finding(code, seen, done, "placeholders", "blank", nodes, rows)):
            self.values = np.where(cells, np.nan, self.values)

    def _unwrap_angles(self) -> None:
        if self.wants("angles") and (columns := unwrapped_angles(self.values)):
            nodes = [self._names[node] for node in sorted(columns)]
            seen = f"These nodes look like angles that wrap around, as 359 degrees does to 0: {_quoted(nodes)}."
            if self.accepts(Finding("wrapped_angles", seen, "They were unwrapped.", "angles", "unwrap", nodes)):
                self.values = self.values.copy()
                self.values[:, list(columns)] = np.column_stack(list(columns.values()))

    def _places(self, cells: Mask) -> tuple[list[str], Indices]:
        """The nodes, and the rows as sent, that hold any of these cells. Those with the most come first."""
        nodes = [self._names[node] for node in worst_first(cells.sum(axis=0))]
        return nodes, self.order[worst_first(cells.sum(axis=1))]


def _quoted(names: list[str]) -> str:
    return listing(map(quote, names))
