"""Files of typed columns: Parquet, Feather, and those of SPSS, Stata and SAS.

Their libraries are imported on use, since every reader process would otherwise pay for them.
"""

import ast
import io
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from app.intake.options import Limits
from solvers.tables.cells.frames import Column, of_columns, with_levels
from solvers.tables.cells.table import Table
from solvers.tables.options import DecimalMark


def read_arrow(data: bytes, format: str, decimal: DecimalMark | None, limits: Limits) -> Table:
    import arro3.core
    import arro3.io

    read = {"parquet": arro3.io.read_parquet, "feather": arro3.io.read_ipc, "arrow": arro3.io.read_ipc_stream}[format]
    reader = read(io.BytesIO(data))
    schema = reader.schema
    table = arro3.core.Table.from_batches(list(_within_limits(reader, limits)), schema=schema)
    pandas = json.loads(schema.metadata.get(b"pandas", b"{}"))
    index = [name for name in pandas.get("index_columns", ()) if isinstance(name, str)]
    columns = [_arrow_column(name, cells) for name, cells in zip(table.column_names, table.columns, strict=True)]
    plain = [column for column in columns if column.name not in index]
    found = of_columns(plain, [column for column in columns if column.name in index], decimal)
    if len(pandas.get("column_indexes", ())) > 1:
        # pandas stores a name of several parts as the text of a tuple.
        return with_levels(found, [ast.literal_eval(column.name) for column in plain])
    return found


def _within_limits(batches: Iterable[Any], limits: Limits) -> Iterable[Any]:
    rows = size = 0
    for batch in batches:
        rows, size = rows + batch.num_rows, size + batch.nbytes
        limits.check_cells(rows, batch.num_columns)
        limits.check_bytes(size, unpacked=True)
        yield batch


def _arrow_column(name: str, cells: Any) -> Column:
    from arro3.core import DataType

    if DataType.is_numeric(cells.type):
        numbers = cells.cast(DataType.float64())
        return Column(name, np.array(numbers.to_pylist() if numbers.null_count else numbers.to_numpy(), np.float64))
    if DataType.is_timestamp(cells.type) or DataType.is_string(cells.type):
        return Column(name, cells.cast(DataType.large_string()).to_pylist())
    return Column(name, cells.to_pylist(), labels=DataType.is_dictionary(cells.type))


def read_statistics(data: bytes, format: str, decimal: DecimalMark | None, limits: Limits) -> Table:
    """Values that the file declares missing are gaps, and a labelled value, such as 5 for "agree", is its number."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{'xport' if format == 'xpt' else format}")
    _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
    width = len(about.column_names)
    limits.check_cells(about.number_rows or 0, width)
    # Some of these formats do not state their length.
    most = 0 if about.number_rows else 1 + limits.max_cells // max(width, 1)
    cells, _ = read(io.BytesIO(data), row_limit=most, output_format="dict")
    limits.check_cells(max(map(len, cells.values()), default=0), width)
    return of_columns([_statistics_column(name, list(column)) for name, column in cells.items()], (), decimal)


def _statistics_column(name: str, cells: list[Any]) -> Column:
    numeric = all(cell is None or isinstance(cell, int | float) for cell in cells)
    return Column(name, np.array(cells, dtype=np.float64) if numeric else cells)
