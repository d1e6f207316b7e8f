"""Files of typed columns: Parquet, Feather, and those of SPSS, Stata and SAS.

Their libraries are imported on use, since every reader process would otherwise pay for them.
"""

import io
import re
from typing import Any

import numpy as np

from app.intake.options import HEAD_ROWS, FileOptions, Limits
from solvers.tables.cells.table import Table
from solvers.tables.cells.typed import Column, of_columns, period_texts

_SAS_EPOCH, _SPSS_EPOCH = np.datetime64("1960-01-01"), np.datetime64("1582-10-14")
# For each program: its formats for dates and times, the period that they count, and from when. pyreadstat converts only
# a few of them, and hands over the rest as plain numbers.
_STATA = [(rf"%-?t{letter}.*", period, _SAS_EPOCH) for letter, period in zip("dwmqh", "DwMQH", strict=True)]
_STATA += [(r"%-?t[cC].*", "ms", _SAS_EPOCH), (r"%-?d.*", "D", _SAS_EPOCH), (r"%-?ty.*", "Y", np.datetime64("0000"))]
_SPSS = [(r"([AEJS]?DATE|DATETIME|QYR|MOYR|WKYR|YMDHMS)[\d.]*", "s", _SPSS_EPOCH)]
_SAS = [
    (r"(DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM[A-Z]*|(E|B|IS)8601D[NTXZ])[\d.]*", "s", _SAS_EPOCH),
    (
        r"(DATE|DAY|DOWNAME|(DDMM|MMDD|MM)YY[A-Z]?|YY[MQW][A-Z]*|MON(YY|NAME|TH)|JUL(DAY|IAN)|QTRR?|YEAR|WEEK[A-Z]+"
        r"|WORDDAT[EX]|NLDATE[A-Z]*|EURDF[A-Z]+|(E|B|IS)8601DA)[\d.]*",
        "D",
        _SAS_EPOCH,
    ),
]
_DATE_FORMATS = {"dta": _STATA, "sav": _SPSS, "por": _SPSS, "xpt": _SAS, "sas7bdat": _SAS}


def read_arrow(data: bytes, format: str, options: FileOptions, limits: Limits) -> Table:
    import arro3.core
    import arro3.io

    from solvers.tables.cells.arrow import of_arrow

    read = {"parquet": arro3.io.read_parquet, "feather": arro3.io.read_ipc, "arrow": arro3.io.read_ipc_stream}[format]
    reader = read(io.BytesIO(data))
    schema, batches, rows, size = reader.schema, [], 0, 0
    for batch in reader:
        batches.append(batch)
        rows, size = rows + batch.num_rows, size + batch.nbytes
        limits.check_cells(rows, batch.num_columns)
        limits.check_bytes(size, unpacked=True)
    table = arro3.core.Table.from_batches(batches, schema=schema)
    limits.check_samples(rows, options, lambda: of_arrow(table.slice(0, min(rows, HEAD_ROWS)), options.decimal))
    return of_arrow(table, options.decimal)


def read_statistics(data: bytes, format: str, options: FileOptions, limits: Limits) -> Table:
    """Values that the file declares missing are gaps, and a labelled value, such as 5 for "agree", is its number."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{'xport' if format == 'xpt' else format}")
    _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict")
    width, styles = len(about.column_names), about.original_variable_types

    def first_rows(most: int) -> Table:
        cells, _ = read(io.BytesIO(data), row_limit=most, output_format="dict")
        limits.check_cells(max(map(len, cells.values()), default=0), width)
        columns = [_column(name, list(column), styles.get(name) or "", format) for name, column in cells.items()]
        return of_columns(columns, (), options.decimal)

    limits.check_cells(about.number_rows or 0, width)
    limits.check_samples(about.number_rows or 0, options, lambda: first_rows(HEAD_ROWS))
    # Some of these formats do not state their length.
    return first_rows(0 if about.number_rows else 1 + limits.max_cells // max(width, 1))


def _column(name: str, cells: list[Any], style: str, format: str) -> Column:
    if not all(cell is None or isinstance(cell, int | float) for cell in cells):
        return Column(name, [None if cell != cell else cell for cell in cells])
    numbers = np.array(cells, dtype=np.float64)
    for pattern, period, epoch in _DATE_FORMATS[format]:
        if re.fullmatch(pattern, style if format == "dta" else style.upper()):
            return Column(name, period_texts(numbers, period, epoch))
    # Times of day, and the names of weekdays and months.
    if re.fullmatch(r"([DM]?TIME|TIMEAMPM|TOD|HHMM|WKDAY|MONTH|[EB]8601T[MZ])[\d.]*|%-?t[bg].*", style):
        return Column(name, [None if np.isnan(number) else f"{number:g}" for number in numbers], labels=True)
    return Column(name, numbers)
