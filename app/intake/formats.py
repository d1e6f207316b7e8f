"""Opens a file of any format as cells, and hands them to `solvers.tables`."""

from dataclasses import dataclass
from typing import Any

from pydantic import Field

from app.intake import archives, arrays, columnar
from app.intake.counting import check_text
from app.intake.delimited import find_separator, read_delimited
from app.intake.encoding import decode
from app.intake.options import FileOptions, Limits
from app.intake.signatures import STATISTICS, UNREAD, format_of, format_of_zip, unread
from app.intake.workbook import read_workbook
from solvers.contract.errors import InputError
from solvers.contract.options import Options, Request
from solvers.contract.result import Notice, Record
from solvers.tables.cells.grid import Grid
from solvers.tables.cells.numbers import find_decimal
from solvers.tables.cells.table import Table
from solvers.tables.matrix.extract import Steering
from solvers.tables.messages import column_letters, notices, refusal
from solvers.tables.reading import interpret, interpret_grid


class Source(Record):
    """How a file was read."""

    format: str
    """Such as `text`, `xlsx`, `npy`, `mat`, `parquet`, `feather`, `sav` or `dta`."""
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    sheets: list[str] = Field(default_factory=list)
    """All of the file's sheets or variables."""
    header_row: int | None = None
    columns: list[str] = Field(default_factory=list)
    """The letters of the columns that hold the data."""
    label_columns: list[str] = Field(default_factory=list)
    """The columns whose labels repeat, named as `group_by` takes them."""
    group_by: list[str] = Field(default_factory=list)
    """Those of them that the rows were grouped by."""
    time: list[str] = Field(default_factory=list)
    """The columns that give each row's time."""


@dataclass(frozen=True)
class Reading:
    request: Request
    source: Source
    warnings: list[Notice]
    """What was guessed or set aside. They belong with the result's own."""


def read_file(data: bytes, filename: str, options: FileOptions, asked: Options, limits: Limits) -> Reading:
    cells, source = _open(data, filename, options, limits)
    del data  # A large file is freed before its cells are parsed.
    found: dict[str, Any] = {}
    steering = Steering(options, asked, limits.check_cells)
    if isinstance(cells, Grid):
        found["decimal"] = options.decimal or source.decimal or find_decimal(cells, semicolons=source.separator == ";")
        extract = interpret_grid(cells, found["decimal"], steering)
    else:
        extract = interpret(cells, steering)
    found |= {"header_row": extract.header_row, "columns": list(map(column_letters, extract.columns))}
    samples = extract.samples
    found |= {"group_by": samples.group_columns, "time": samples.time_columns}
    found["label_columns"] = [*samples.group_columns, *samples.label_columns]
    guessed = options.encoding is None and source.encoding and not source.encoding.startswith("utf")
    message = f"The file is not Unicode, and was read as {source.encoding}. If names look wrong, set `encoding`."
    warnings = [*notices(encoding_guessed=guessed and message), *extract.warnings]
    return Reading(extract.request(asked), source.model_copy(update=found), warnings)


def _open(data: bytes, filename: str, options: FileOptions, limits: Limits) -> tuple[Grid | Table, Source]:
    format = format_of(data, filename)
    if format in UNREAD:
        raise unread(format)
    if format == "text":
        text, encoding = decode(data, options.encoding)
        if text[:200].lstrip().startswith((b"{", b"[{", b"[[", b"[\n", b"<?xml", b"<!", b"<html", b"%PDF")):
            raise unread("markup")
        check_text(text, options, limits)
        separator = options.separator or find_separator(text)
        commas_in_cells = (b'"' if separator == "," else b",") in text
        source = Source(format=format, encoding=encoding, separator=separator, decimal=None if commas_in_cells else ".")
        return read_delimited(text, separator, limits), source
    try:
        return _open_binary(data, format, filename, options, limits)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # Each parser has many ways of its own to fail on a damaged file.
        raise refusal("bad_file", "The file is damaged or cut short. Save it again, or as CSV.") from error


def _open_binary(
    data: bytes, format: str, filename: str, options: FileOptions, limits: Limits
) -> tuple[Grid | Table, Source]:
    archive = archives.open_zip(data, limits) if format == "zip" else None
    format = format_of_zip(archive.namelist()) if archive else format
    if format in UNREAD:
        raise unread(format)
    if format in ("parquet", "feather", "arrow", *STATISTICS):
        read = columnar.read_statistics if format in STATISTICS else columnar.read_arrow
        return read(data, format, options, limits), Source(format=format)
    if format in ("xls", "xlsx", "ods"):
        grid, sheet, sheets = read_workbook(data, archive, options.sheet, limits)
        return grid, Source(format=format, sheet=sheet, sheets=sheets)
    if format == "npy":
        return arrays.as_table(arrays.load_npy(data, limits), [], options, limits), Source(format=format)
    if format in ("npz", "mat", "hdf5"):
        variables = arrays.load_npz(archive, limits) if archive else arrays.load_variables(data, format, limits)
        table, name = arrays.choose_variable(variables, options, limits)
        return table, Source(format="mat" if data.startswith(b"MATLAB") else format, sheet=name, sheets=list(variables))
    data, filename = archives.only_member(archive) if archive else archives.unpack(data, format, filename, limits)
    if format_of(data, filename) in ("zip", *archives.STREAMS):
        raise refusal("unsupported_file", "The file is an archive inside an archive. Unpack it first.")
    return _open(data, filename, options, limits)
