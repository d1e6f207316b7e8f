"""Columns that have types, as in a DataFrame or a file that stores one."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array
from solvers.tables.cells.grid import TEXT, Grid, Texts
from solvers.tables.cells.numbers import NOT_A_NUMBER, find_decimal, parse_grid
from solvers.tables.cells.table import Table, of_array
from solvers.tables.messages import refusal
from solvers.tables.options import DecimalMark
from solvers.tables.shape.headers import distinguishing_levels

_UNIX_EPOCH = np.datetime64("1970-01-01")
_MIDNIGHT = re.compile(r"(?<=\d{4}-\d\d-\d\d)[T ]00:00:00$")


@dataclass(frozen=True)
class Column:
    name: Any
    cells: Array | Sequence[Any]
    """An array of numbers, or else any objects, with None for a gap."""
    labels: bool = False
    """Its type is that of a category, so that even numbers in it are only names."""


def of_columns(columns: Sequence[Column], index: Sequence[Column] = (), decimal: DecimalMark | None = None) -> Table:
    """The index comes last, so that the other columns keep their places."""
    every = [*columns, *index]
    if not columns or not len(columns[0].cells):
        raise refusal("empty_file", "The table is empty.")
    values = np.empty((len(every), len(every[0].cells))).T
    text, marks = {}, set()
    for place, column in enumerate(every):
        if isinstance(column.cells, np.ndarray):
            values[:, place] = column.cells
            continue
        text[place] = _texts(column.cells)
        grid = Grid(text[place][:, None], np.arange(1, len(values) + 1))
        marks.add(mark := decimal or find_decimal(grid, semicolons=False))
        values[:, place] = parse_grid(grid, mark)[:, 0]
        if column.labels:
            values[np.isfinite(values[:, place]), place] = NOT_A_NUMBER
    table = of_array(values, [*_texts(c.name for c in columns).tolist(), *_texts(c.name for c in index).tolist()])
    return replace(table, text=text, index=range(len(columns), len(every)), decimal="," if "," in marks else ".")


def number_column(name: str, numbers: NDArray[Any]) -> Column:
    """`numbers` may hold None. Whole numbers too long for a float keep their text, since they may be ids."""
    floats = numbers.astype(np.float64)
    long = numbers.dtype.kind != "f" and np.fmax.reduce(np.abs(floats), initial=0) >= 1e15
    return Column(name, numbers.tolist() if long else floats)


def period_texts(counts: Array, period: str, epoch: np.datetime64 = _UNIX_EPOCH) -> list[str | None]:
    """The dates that lie so many periods after `epoch`.

    A period is a unit of NumPy's, or `Q`, `H`, `B` or `w`: a quarter, half a year, a weekday, or a 52nd of a year.
    """
    whole = np.nan_to_num(counts).astype(np.int64)
    if period == "w":
        dates = (epoch.astype("M8[Y]") + whole // 52).astype("M8[D]") + whole % 52 * 7
    elif period == "B":
        dates = np.busday_offset(epoch, whole)
    else:
        size, unit = {"Q": (3, "M"), "H": (6, "M"), "W": (7, "D")}.get(period, (1, period))
        dates = epoch.astype(f"M8[{unit}]") + size * whole
    texts = np.datetime_as_string(dates, {"Y": "M", "h": "m"}.get(period)).tolist()  # type: ignore[arg-type]
    return [None if gap else text for text, gap in zip(texts, np.isnan(counts).tolist(), strict=True)]


def _texts(cells: Iterable[Any]) -> Texts:
    texts = [
        ""
        if cell is None or (isinstance(cell, float) and math.isnan(cell))
        else str(cell).strip().encode(errors="replace").decode()
        for cell in cells
    ]
    if all(_MIDNIGHT.search(text) for text in texts if text):
        texts = [_MIDNIGHT.sub("", text) for text in texts]
    return np.array(texts, dtype=TEXT)


def with_levels(table: Table, names: Sequence[Sequence[Any]]) -> Table:
    """Gives the first columns names that have several parts, as a pandas MultiIndex does."""
    rest = (table.header or [])[len(names) :]
    rows = [_texts(level).tolist() + rest for level in zip(*names, strict=True)]
    numeric = np.flatnonzero(np.isfinite(table.values[:, : len(names)]).any(axis=0)).tolist()
    header = max(rows, key=lambda row: len({row[column] for column in numeric}))
    levels = distinguishing_levels(rows, numeric) if len({header[column] for column in numeric}) < len(numeric) else []
    return replace(table, header=[name or rows[0][column] for column, name in enumerate(header)], levels=levels)
