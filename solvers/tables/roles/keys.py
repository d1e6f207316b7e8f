"""Columns whose values sort the rows into groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from solvers.arrays import Array, Indices
from solvers.tables.cells.grid import CELLS_AT_A_TIME, distinct
from solvers.tables.cells.scales import plain
from solvers.tables.cells.table import Table

LEAST_ROWS_FOR_EACH = 1.5


@dataclass(frozen=True)
class Key:
    columns: tuple[int, ...]
    codes: Indices
    """(rows,): each row's group, numbered in order of appearance."""
    firsts: Indices
    """(groups,): each group's first row."""

    def __len__(self) -> int:
        return len(self.firsts)

    @property
    def repeats(self) -> bool:
        """Whether there are several groups, and most have several rows."""
        return 2 <= len(self) <= len(self.codes) / LEAST_ROWS_FOR_EACH

    def fixes(self, values: Array | Indices) -> bool:
        """Whether the values, (rows,), are the same throughout each group."""
        each = values[self.firsts]
        blocks = (slice(start, start + CELLS_AT_A_TIME) for start in range(0, len(values), CELLS_AT_A_TIME))
        return all(np.array_equal(each[self.codes[rows]], values[rows], equal_nan=True) for rows in blocks)

    def names(self, table: Table) -> list[str]:
        """Each group's cells, joined."""
        columns = [table.cells(column, _written_rows(table, column)[self.firsts]) for column in self.columns]
        return list(map(" ".join, zip(*columns, strict=True)))


def key_of(table: Table, column: int, *, typed: bool = False) -> Key:
    """Where labels are `typed` by hand, their case and a full stop do not count."""
    values = table.values[:, column]
    if np.isfinite(values).all() and (column not in table.text or np.abs(values).max() < 2**53):
        return _in_order_of_appearance((column,), values)
    words, codes = distinct(table.text[column] if column in table.text else table.cells(column))
    codes = distinct([normalize("NFKC", plain(word) if typed else word) for word in words])[1][codes]
    if "" in words:
        return _in_order_of_appearance((column,), codes[_written_rows(table, column)])
    return Key((column,), codes, np.searchsorted(np.maximum.accumulate(codes), np.arange(codes.max(initial=-1) + 1)))


def _written_rows(table: Table, column: int) -> Indices:
    """(rows,): where each row's label stands. A merged cell is saved in its first row only, and the rest are empty."""
    rows = np.arange(len(table.values))
    empty = np.isnan(table.values[:, column])
    if column in table.text and empty.any():
        empty &= table.text[column] == ""
    if not empty.any():
        return rows
    # Where labels repeat in the rows that follow each other, an empty cell is a gap.
    written = table.cells(column, np.flatnonzero(~empty)[:1000])
    merged = 2 * sum(map(str.__eq__, written, written[1:])) < max(len(written) - 1, 1) and empty.mean() >= 1 / 3
    return np.maximum.accumulate(np.where(empty, 0, rows)) if merged else rows


def joined(keys: Sequence[Key]) -> Key:
    whole = keys[0]
    for key in keys[1:]:
        whole = _in_order_of_appearance(whole.columns + key.columns, whole.codes * len(key) + key.codes)
    return whole


def count_distinct(codes: Indices, values: Array | Indices) -> int:
    """The number of different pairs of a code and a value, both (rows,)."""
    if values.dtype.kind == "f":
        values = np.unique(values, return_inverse=True)[1]
    pairs = codes * (values.max() + 1) + values
    pairs.sort()
    return 1 + int(np.count_nonzero(pairs[1:] != pairs[:-1]))


def _in_order_of_appearance(columns: tuple[int, ...], values: Array | Indices) -> Key:
    levels = np.unique(values)
    groups = np.searchsorted(levels, values)
    firsts = np.full(len(levels), len(values))
    np.minimum.at(firsts, groups, np.arange(len(values)))
    return Key(columns, np.argsort(np.argsort(firsts))[groups], np.sort(firsts))
