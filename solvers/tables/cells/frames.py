"""Tables whose columns have types: DataFrames, and the files that store them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from solvers.arrays import Array
from solvers.tables.cells.grid import TEXT, Grid, Texts
from solvers.tables.cells.numbers import NOT_A_NUMBER, find_decimal, parse_grid
from solvers.tables.cells.table import Table, of_array
from solvers.tables.messages import refusal
from solvers.tables.options import DecimalMark
from solvers.tables.shape.headers import distinguishing_levels

_MIDNIGHT = re.compile(r"(?<=\d{4}-\d\d-\d\d)[T ]00:00:00$")


class Frame(Protocol):
    """A DataFrame, of any library."""

    @property
    def columns(self) -> Any: ...


@dataclass(frozen=True)
class Column:
    name: str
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
    text = {}
    for place, column in enumerate(every):
        if isinstance(column.cells, np.ndarray):
            values[:, place] = column.cells
            continue
        text[place] = _texts(column.cells)
        grid = Grid(text[place][:, None], np.arange(1, len(values) + 1))
        values[:, place] = parse_grid(grid, decimal or find_decimal(grid, semicolons=False))[:, 0]
        if column.labels:
            values[text[place] != "", place] = NOT_A_NUMBER
    if not np.isfinite(values[:, : len(columns)]).any():
        # True and False are labels beside measurements, and are the measurements where there are no others.
        for place, cells in text.items():
            if set(cells.tolist()) <= {"True", "False", ""}:
                values[:, place] = np.where(cells == "", np.nan, cells == "True")
    table = of_array(values, [column.name for column in every])
    return replace(table, text=text, index=range(len(columns), len(every)))


def _texts(cells: Iterable[Any]) -> Texts:
    texts = ["" if cell is None else str(cell).strip().encode(errors="replace").decode() for cell in cells]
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


def is_frame(data: Any) -> bool:
    """Of pandas, polars, pyarrow or another library that narwhals knows. None of them is imported to tell."""
    if not hasattr(type(data), "columns"):
        return False
    import narwhals  # Arrays do not pay for it.

    return bool(narwhals.dependencies.is_into_dataframe(data) or narwhals.dependencies.is_polars_lazyframe(data))


def of_frame(frame: Any) -> Table:
    import narwhals

    if narwhals.dependencies.is_pandas_like_dataframe(frame):
        return _of_pandas(frame)
    wrapped = narwhals.from_native(frame)
    return of_columns(
        [
            Column(series.name, series.cast(narwhals.Float64).to_numpy())
            if series.dtype.is_numeric()
            else Column(series.name, series.to_list(), series.dtype in (narwhals.Categorical, narwhals.Enum))
            for series in (wrapped.collect() if isinstance(wrapped, narwhals.LazyFrame) else wrapped).iter_columns()
        ]
    )


def _of_pandas(frame: Any) -> Table:
    """Narwhals has no place for an index, nor for names that repeat or have several parts."""

    def column(name: str, series: Any) -> Column:
        if series.dtype.kind in "fiu":
            return Column(name, series.to_numpy(dtype=np.float64, na_value=np.nan))
        cells = [None if gap else cell for cell, gap in zip(series.tolist(), series.isna().tolist(), strict=True)]
        return Column(name, cells, labels=series.dtype.name == "category")

    header = _texts(frame.columns).tolist()
    columns = [column(name, series) for name, (_, series) in zip(header, frame.items(), strict=True)]
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    plain = (
        frame.index.names == [None]
        and frame.index.dtype.kind == "i"
        and frame.index.tolist() == list(range(len(frame)))
    )
    index = [] if plain else [column("" if level.name is None else str(level.name), level) for level in levels]
    table = of_columns(columns, index)
    return with_levels(table, frame.columns.tolist()) if frame.columns.nlevels > 1 else table
