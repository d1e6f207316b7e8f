"""Tells a file's format by its content, and takes it from bytes to a matrix."""

import zipfile
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from app.intake import archives, arrays
from app.intake.delimited import find_separator, read_delimited
from app.intake.encoding import decode
from app.intake.grid import Grid
from app.intake.meaning import interpret
from app.intake.numbers import find_decimal, parse_grid
from app.intake.options import FileOptions, Limits
from app.intake.table import Table, find_table
from app.intake.wording import column_letters, refusal
from app.intake.workbook import read_workbook
from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.options import Kind
from solvers.contract.result import Notice, Record

GZIP, ZIP, NPY, MAT, OLD_OFFICE = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY", b"MATLAB ", b"\xd0\xcf\x11\xe0"
PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}


class Source(Record):
    """How a file was read."""

    format: str
    """`text`, `xlsx`, `xls`, `ods`, `npy`, `npz` or `mat`."""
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
    source: Source
    warnings: list[Notice]


@dataclass(frozen=True)
class _Opened:
    table: Table
    source: Source
    warnings: tuple[Notice, ...] = ()
    name_lists: tuple[list[str], ...] = ()


def is_plain(data: bytes, filename: str) -> bool:
    """Whether the file needs neither unpacking nor a native parser."""
    return not data.startswith((GZIP, ZIP, OLD_OFFICE)) and not _is_mat(data, filename)


def read_file(
    data: bytes, filename: str, options: FileOptions, limits: Limits, *, need_names: bool
) -> tuple[Array, Findings]:
    # Cells that are not numbers stand as infinities, and arithmetic on those must not print warnings.
    with np.errstate(all="ignore"):
        opened = _open(data, filename, options, limits)
        meaning = interpret(opened.table, options, need_names=need_names)
    nodes = meaning.nodes
    if nodes is None and options.layout == "nodes_by_samples":
        nodes = _only_fit(opened.name_lists, len(meaning.matrix))
    source = opened.source.model_copy(
        update={"header_row": opened.table.header_row, "columns": list(map(column_letters, meaning.columns))}
    )
    warnings = [*opened.warnings, *opened.table.warnings, *meaning.warnings]
    return meaning.matrix, Findings(kind=meaning.kind, nodes=nodes, source=source, warnings=warnings)


def _is_mat(data: bytes, filename: str) -> bool:
    # Version 4 has no mark, and begins with a small integer. `save -ascii` writes text under the same extension.
    return (data.startswith(MAT) and b"MAT-file" in data[:24]) or (
        filename.lower().endswith(".mat") and data[:4].count(0) >= 2 and data[4:20].count(0) > 8
    )


def _open(data: bytes, filename: str, options: FileOptions, limits: Limits) -> _Opened:
    if is_plain(data, filename) and not data.startswith(NPY):
        return _open_text(data, options, limits)
    try:
        return _open_binary(data, filename, options, limits)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each parser has many ways of its own to fail on a damaged file.
        raise refusal("bad_file", "The file is damaged or cut short. Save it again, or as CSV.") from error


def _open_binary(data: bytes, filename: str, options: FileOptions, limits: Limits) -> _Opened:
    if data.startswith(NPY):
        return _from_array(arrays.read_npy(data, limits), "npy")
    if _is_mat(data, filename):
        return _from_array(arrays.read_mat(data, options.sheet, limits), "mat")
    if data.startswith(OLD_OFFICE):
        return _open_workbook(data, None, "xls", options, limits)
    if data.startswith(GZIP):
        inner, name = archives.gunzip(data, limits), filename.removesuffix(".gz")
    else:
        archive = archives.open_zip(data, limits)
        members = archive.namelist()
        for part, name in WORKBOOK_PARTS.items():
            if part in members:
                return _open_workbook(data, archive, name, options, limits)
        if members and all(member.endswith(".npy") for member in members):
            return _from_array(arrays.read_npz(archive, options.sheet, limits), "npz")
        inner, name = archives.only_member(archive)
    if inner.startswith((GZIP, ZIP)):
        raise refusal("unsupported_file", "The file is an archive inside an archive. Unpack it first.")
    return _open(inner, name, options, limits)


def _open_text(data: bytes, options: FileOptions, limits: Limits) -> _Opened:
    if data.startswith(PICKLES):
        raise refusal("unsupported_file", "The file is a Python pickle, which is never opened. Save it as CSV or npy.")
    text, encoding, guessed = decode(data, options.encoding)
    if text[:200].lstrip().startswith(("{", "[[", "[\n", "<?xml", "<!", "<html", "%PDF")):
        detail = "The file is JSON, markup or a PDF, not a table. Save it as CSV. A JSON request goes to POST /v1/jobs."
        raise refusal("unsupported_file", detail)
    separator = options.separator or find_separator(text)
    grid = read_delimited(text, separator, limits)
    del text
    message = f"The file is not Unicode, and was read as {encoding}. If names look wrong, set `encoding`."
    warnings = (Notice(code="encoding_guessed", message=message),) if guessed else ()
    return _from_grid(grid, Source(format="text", encoding=encoding, separator=separator), options, warnings)


def _open_workbook(
    data: bytes, archive: zipfile.ZipFile | None, format: str, options: FileOptions, limits: Limits
) -> _Opened:
    grid, sheet, sheets = read_workbook(data, archive, options.sheet, limits)
    return _from_grid(grid, Source(format=format, sheet=sheet, sheets=sheets), options)


def _from_grid(grid: Grid, source: Source, options: FileOptions, warnings: tuple[Notice, ...] = ()) -> _Opened:
    decimal = options.decimal or find_decimal(grid, semicolons=source.separator == ";")
    table = find_table(grid, parse_grid(grid, decimal), options.header_row)
    return _Opened(table, source.model_copy(update={"decimal": decimal}), warnings)


def _from_array(stored: arrays.Stored, format: str) -> _Opened:
    rows, columns = stored.matrix.shape
    name_lists = tuple(stored.name_lists)
    table = Table(stored.matrix, np.arange(1, rows + 1), header=_only_fit(name_lists, columns))
    return _Opened(table, Source(format=format, sheet=stored.variable, sheets=stored.variables), name_lists=name_lists)


def _only_fit(name_lists: tuple[list[str], ...], size: int) -> list[str] | None:
    fitting = [names for names in name_lists if len(names) == len(set(names) - {""}) == size]
    return fitting[0] if len(fitting) == 1 else None
