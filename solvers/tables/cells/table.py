"""A table whose header is known."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.result import Notice
from solvers.tables.cells.grid import TEXT, Texts
from solvers.tables.messages import column_letters, column_title
from solvers.tables.options import DecimalMark


@dataclass(frozen=True)
class Table:
    values: Array
    """NaN where a cell is missing, and infinite where it is not a number."""
    row_numbers: Indices
    header: list[str] | None = None
    header_row: int | None = None
    levels: Sequence[list[str]] = ()
    """Header rows, top first, that tell the columns apart only together: tickers under fields."""
    text: Mapping[int, Texts] = field(default_factory=dict)
    """The cells as they were written, for each column that is not stored as numbers."""
    index: Sequence[int] = ()
    """The columns that are declared to label the rows, as a DataFrame's index is."""
    warnings: list[Notice] = field(default_factory=list)
    decimal: DecimalMark = "."
    units: Mapping[int, Texts] = field(default_factory=dict)
    """The unit of each cell, for the columns whose cells have one."""

    @property
    def width(self) -> int:
        return int(self.values.shape[1])

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def names(self, columns: Iterable[int]) -> list[str]:
        return list(filter(None, map(self.name, columns)))

    def title(self, column: int) -> str:
        return column_title(column, self.name(column))

    def cell(self, row: int, column: int) -> str:
        return str(self.text[column][row]) if column in self.text else _written(self.values[row, column])

    def cells(self, column: int, rows: Indices | slice = slice(None)) -> list[str]:
        if column in self.text:
            return list(self.text[column][rows].tolist())
        return list(map(_written, self.values[rows, column].tolist()))

    def reference(self, column: int) -> str:
        """How an option names the column."""
        name = self.name(column)
        return name if name and (self.header or []).count(name) == 1 else column_letters(column)

    def part(self, rows: Indices | slice) -> "Table":
        text, units = ({column: cells[rows] for column, cells in held.items()} for held in (self.text, self.units))
        return replace(self, values=self.values[rows], row_numbers=self.row_numbers[rows], text=text, units=units)


def of_array(values: Array, header: list[str] | None = None) -> Table:
    return Table(values, np.arange(1, len(values) + 1), header)


def with_index(values: Array, row_numbers: Indices, header: list[str] | None, labels: Sequence[str]) -> Table:
    """`values` is (rows, columns). The labels of the rows become one more column."""
    last, cells = values.shape[1], np.column_stack([values, np.full(len(values), np.inf)])
    return Table(cells, row_numbers, header, text={last: np.array(labels, dtype=TEXT)}, index=[last])


def _written(value: float) -> str:
    return "" if value != value else f"{value:.15g}"
