"""The DataFrames of pandas, polars, pyarrow and others. None of these libraries is imported."""

from typing import Any, Protocol

import numpy as np

from solvers.tables.cells.table import Table
from solvers.tables.cells.typed import Column, number_column, of_columns, with_levels


class Frame(Protocol):
    """A DataFrame, of any library."""

    @property
    def columns(self) -> Any: ...


def is_frame(data: Any) -> bool:
    if not hasattr(type(data), "columns"):
        return False
    from narwhals import dependencies  # Arrays do not pay for it.

    return bool(_is_arrow(data) or dependencies.is_into_dataframe(data) or dependencies.is_polars_lazyframe(data))


def _is_arrow(frame: Any) -> bool:
    return hasattr(type(frame), "column_names") and hasattr(type(frame), "__arrow_c_stream__")


def of_frame(frame: Any) -> Table:
    import narwhals

    if _is_arrow(frame):
        from solvers.tables.cells.arrow import of_arrow

        return of_arrow(frame)
    if narwhals.dependencies.is_pandas_like_dataframe(frame):
        return _of_pandas(frame)

    def column(series: Any) -> Column:
        if series.dtype.is_integer():
            return number_column(series.name, np.array(series.to_list()) if series.null_count() else series.to_numpy())
        if series.dtype.is_numeric():
            return Column(series.name, series.cast(narwhals.Float64).to_numpy())
        return Column(series.name, series.to_list(), series.dtype in (narwhals.Categorical, narwhals.Enum))

    wrapped = narwhals.from_native(frame)
    eager = wrapped.collect() if isinstance(wrapped, narwhals.LazyFrame) else wrapped
    return of_columns(list(map(column, eager.iter_columns())))


def _of_pandas(frame: Any) -> Table:
    """Narwhals has no place for an index, nor for names that repeat or have several parts."""

    def column(name: Any, series: Any) -> Column:
        if series.dtype.kind == "f":
            return Column(name, series.to_numpy(dtype=np.float64, na_value=np.nan))
        if series.dtype.kind in "iu":
            return number_column(name, series.to_numpy(object, na_value=None) if series.hasnans else series.to_numpy())
        cells = [None if gap else cell for cell, gap in zip(series.tolist(), series.isna().tolist(), strict=True)]
        return Column(name, cells, labels=series.dtype.name == "category")

    columns = [column(name, series) for name, series in frame.items()]
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    plain = (
        frame.index.names == [None]
        and frame.index.dtype.kind == "i"
        and frame.index.tolist() == list(range(len(frame)))
    )
    table = of_columns(columns, [] if plain else [column(level.name, level) for level in levels])
    return with_levels(table, frame.columns.tolist()) if frame.columns.nlevels > 1 else table
