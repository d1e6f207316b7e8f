"""Takes a file from bytes to a matrix, whatever its format."""

import zipfile
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from app.intake import archives, arrays, columnar
from app.intake.delimited import find_separator, read_delimited
from app.intake.encoding import decode
from app.intake.options import FileOptions, Limits
from app.intake.signatures import STATISTICS, UNREAD, format_of, unread
from app.intake.workbook import read_workbook
from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.options import Kind
from solvers.contract.result import Notice, Record
from solvers.tables.cells.grid import Grid
from solvers.tables.cells.numbers import find_decimal
from solvers.tables.cells.table import Table, of_array
from solvers.tables.messages import column_letters, refusal
from solvers.tables.reading import Context, interpret, interpret_grid

# A zip file is known by a part that it holds.
WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
UNREAD_PARTS = {"xl/workbook.bin": "xlsb", "Index/Document.iwa": "numbers", "word/document.xml": "word"}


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


class Findings(Record):
    """All that a file says, but for its matrix."""

    kind: Kind
    nodes: list[str] | None
    row_labels: list[str] | None
    source: Source
    warnings: list[Notice]


@dataclass(frozen=True)
class _Opened:
    content: Grid | Table
    source: Source
    warnings: tuple[Notice, ...] = ()


def is_plain(data: bytes, filename: str) -> bool:
    """Whether the file needs neither unpacking nor a native parser."""
    return format_of(data, filename) in ("text", "npy", *UNREAD)


def read_file(
    data: bytes, filename: str, options: FileOptions, limits: Limits, n_names: int | None
) -> tuple[Array, Findings]:
    """`n_names` is how many names the request brings of its own."""
    opened = _open(data, filename, options, limits)
    source, context = opened.source, Context(n_names, limits.check_cells)
    if isinstance(opened.content, Grid):
        decimal = options.decimal or find_decimal(opened.content, semicolons=source.separator == ";")
        source = source.model_copy(update={"decimal": decimal})
        meaning = interpret_grid(opened.content, decimal, options, context)
    else:
        meaning = interpret(opened.content, options, context)
    source = source.model_copy(
        update={"header_row": meaning.header_row, "columns": list(map(column_letters, meaning.columns))}
    )
    warnings = [*opened.warnings, *meaning.warnings]
    return meaning.matrix, Findings(
        kind=meaning.kind, nodes=meaning.nodes, row_labels=meaning.row_labels, source=source, warnings=warnings
    )


def _open(data: bytes, filename: str, options: FileOptions, limits: Limits) -> _Opened:
    format = format_of(data, filename)
    if format in UNREAD:
        raise unread(format)
    if format == "text":
        return _open_text(data, options, limits)
    try:
        return _open_binary(data, format, filename, options, limits)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # Each parser has many ways of its own to fail on a damaged file.
        raise refusal("bad_file", "The file is damaged or cut short. Save it again, or as CSV.") from error


def _open_binary(data: bytes, format: str, filename: str, options: FileOptions, limits: Limits) -> _Opened:
    if format == "npy":
        return _from_array(arrays.read_npy(data, limits), format, options)
    if format == "mat":
        return _from_array(arrays.read_mat(data, options.sheet, limits), format, options)
    if format == "hdf5":
        stored = arrays.read_hdf5(data, options.sheet, limits)
        return _from_array(stored, "mat" if data.startswith(b"MATLAB") else format, options)
    if format in ("parquet", "feather", "arrow", *STATISTICS):
        read = columnar.read_statistics if format in STATISTICS else columnar.read_arrow
        return _Opened(read(data, format, options.decimal, limits), Source(format=format))
    if format == "xls":
        return _open_workbook(data, None, format, options, limits)
    if format == "zip":
        return _open_zip(data, options, limits)
    return _open_inner(archives.unpack(data, format, limits), filename.rpartition(".")[0], options, limits)


def _open_zip(data: bytes, options: FileOptions, limits: Limits) -> _Opened:
    archive = archives.open_zip(data, limits)
    members = archive.namelist()
    for part, format in UNREAD_PARTS.items():
        if part in members:
            raise unread(format)
    for part, format in WORKBOOK_PARTS.items():
        if part in members:
            return _open_workbook(data, archive, format, options, limits)
    if members and all(member.endswith(".npy") for member in members):
        return _from_array(arrays.read_npz(archive, options.sheet, limits), "npz", options)
    return _open_inner(*archives.only_member(archive), options, limits)


def _open_inner(data: bytes, filename: str, options: FileOptions, limits: Limits) -> _Opened:
    if format_of(data, filename) in ("zip", *archives.STREAMS):
        raise refusal("unsupported_file", "The file is an archive inside an archive. Unpack it first.")
    return _open(data, filename, options, limits)


def _open_text(data: bytes, options: FileOptions, limits: Limits) -> _Opened:
    text, encoding, guessed = decode(data, options.encoding)
    if text[:200].lstrip().startswith(("{", "[{", "[[", "[\n", "<?xml", "<!", "<html", "%PDF")):
        raise unread("markup")
    separator = options.separator or find_separator(text)
    message = f"The file is not Unicode, and was read as {encoding}. If names look wrong, set `encoding`."
    warnings = (Notice(code="encoding_guessed", message=message),) if guessed else ()
    source = Source(format="text", encoding=encoding, separator=separator)
    return _Opened(read_delimited(text, separator, limits), source, warnings)


def _open_workbook(
    data: bytes, archive: zipfile.ZipFile | None, format: str, options: FileOptions, limits: Limits
) -> _Opened:
    grid, sheet, sheets = read_workbook(data, archive, options.sheet, limits)
    return _Opened(grid, Source(format=format, sheet=sheet, sheets=sheets))


def _from_array(stored: arrays.Stored, format: str, options: FileOptions) -> _Opened:
    rows, columns = stored.matrix.shape
    table = of_array(stored.matrix, _only_fit(stored.name_lists, columns))
    beside = _only_fit(stored.name_lists, rows)
    if beside and (rows != columns or options.layout == "nodes_by_samples"):
        values = np.column_stack([table.values, np.full(rows, np.inf)])
        header = [*table.header, ""] if table.header and rows != columns else None
        table = replace(table, values=values, header=header, text={columns: np.array(beside)}, index=[columns])
    return _Opened(table, Source(format=format, sheet=stored.variable, sheets=stored.variables))


def _only_fit(name_lists: list[list[str]], size: int) -> list[str] | None:
    fitting = [names for names in name_lists if len(names) == len(set(names) - {""}) == size]
    return fitting[0] if len(fitting) == 1 else None
