"""Arrow tables, whether they come from pyarrow or from a Parquet or Feather file."""

import ast
import json
from typing import Any

import numpy as np
from arro3.core import DataType
from arro3.core import Table as ArrowTable

from solvers.tables.cells.table import Table
from solvers.tables.cells.typed import Column, number_column, of_columns, period_texts, with_levels
from solvers.tables.options import DecimalMark

# The first letter of a pandas frequency, and the period that it counts from 1970.
_PERIODS = {
    "Y": "Y",
    "A": "Y",
    "Q": "Q",
    "M": "M",
    "W": "W",
    "D": "D",
    "B": "B",
    "h": "h",
    "H": "h",
    "T": "m",
    "S": "s",
}


def of_arrow(source: Any, decimal: DecimalMark | None = None) -> Table:
    """pandas leaves a note in the schema of which columns are its index, and of names that have several parts."""
    table = ArrowTable.from_arrow(source)
    pandas = json.loads(table.schema.metadata.get(b"pandas", b"{}"))
    index = [name for name in pandas.get("index_columns", ()) if isinstance(name, str)]
    columns = [_column(table.schema.field(place), cells) for place, cells in enumerate(table.columns)]
    plain = [column for column in columns if column.name not in index]
    found = of_columns(plain, [column for column in columns if column.name in index], decimal)
    depth = len(pandas.get("column_indexes", ()))
    return with_levels(found, [_name_parts(column.name, depth) for column in plain]) if depth > 1 else found


def _column(field: Any, cells: Any) -> Column:
    if field.metadata.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = (
            json.loads(field.metadata[b"ARROW:extension:metadata"])["freq"].lstrip("0123456789").partition("-")[0]
        )
        period = "m" if frequency == "min" else _PERIODS.get(frequency[0], frequency)
        return Column(field.name, period_texts(np.array(cells.to_pylist(), dtype=np.float64), period))
    if DataType.is_integer(cells.type):
        return number_column(field.name, np.array(cells.to_pylist()) if cells.null_count else cells.to_numpy())
    if DataType.is_numeric(cells.type):
        numbers = cells.cast(DataType.float64())
        return Column(field.name, np.array(numbers.to_pylist() if numbers.null_count else numbers.to_numpy(), float))
    if DataType.is_timestamp(cells.type) or DataType.is_string(cells.type):
        return Column(field.name, cells.cast(DataType.large_string()).to_pylist())
    if DataType.is_duration(cells.type):
        # Python's own type holds no nanoseconds.
        cells = cells.cast(DataType.duration("us"))
    return Column(field.name, cells.to_pylist(), labels=DataType.is_dictionary(cells.type))


def _name_parts(name: str, depth: int) -> list[Any]:
    """pandas writes the text of a tuple, with a bare `nan` for a missing part. A column added later is plain."""
    try:
        parts = ast.parse(name, mode="eval").body
    except (SyntaxError, ValueError):
        parts = None
    if not isinstance(parts, ast.Tuple) or len(parts.elts) != depth:
        return [name] * depth
    texts = [str(part.value) if isinstance(part, ast.Constant) else ast.unparse(part) for part in parts.elts]
    return [None if text in ("nan", "None") else text for text in texts]
