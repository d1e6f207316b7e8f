"""Spreadsheets to cells."""

import io
import math
import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import cache
from itertools import islice
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from app.intake.options import Limits, choose_sheet
from solvers.tables.cells.decoding import provisional_values
from solvers.tables.cells.grid import TEXT, Grid
from solvers.tables.cells.numbers import is_number, parse_grid
from solvers.tables.messages import column_index, refusal
from solvers.tables.options import TableOptions

SAMPLE_ROWS = 200
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,7})["']""")
# Cells that have content. An empty one that only carries a format closes its own tag.
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})(\d{1,7})["'][^<>]*(?<!/)>(?!</)""")
_ERROR_CELL = re.compile(rb"""<c(\s[^<>]*?\bt="e"[^<>]*)>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>([^<]{1,20})</v>""")


def read_workbook(
    data: bytes, archive: zipfile.ZipFile | None, wanted: str | int | None, limits: Limits
) -> tuple[Grid, str, list[str]]:
    """The chosen sheet's cells, its name, and the names of all sheets."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise refusal("bad_file", "The workbook is protected by a password. Save a copy without one.") from None
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    visible = {sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible}
    parts = _sheet_parts(archive) if archive and "xl/workbook.xml" in archive.namelist() else {}

    def markup(name: str) -> bytes:
        return archive.read(parts[name]) if archive and name in parts else b""

    def load(name: str) -> CalamineSheet:
        _check_extent(markup(name), limits)
        return book.get_sheet_by_name(name)

    @cache
    def holding(test: Callable[[list[list[str]]], bool]) -> set[str]:
        heads = {name: load(name).to_python(nrows=SAMPLE_ROWS) for name in visible}
        return {name for name, rows in heads.items() if test([list(map(str, row)) for row in rows])}

    name = choose_sheet(names, wanted, "sheet", lambda name: name in (holding(_has_numbers) or holding(_has_words)))
    return _grid(load(name), _error_cells(markup(name)), limits), name, names


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in an xlsx file each sheet is stored."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {item.get("Id"): posixpath.join("/xl", item.get("Target", "")).lstrip("/") for item in relations}
    members = set(archive.namelist())
    return {
        sheet.get("name", ""): targets[relation]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, relation in sheet.items()
        if attribute.endswith("}id") and targets.get(relation) in members
    }


def _check_extent(markup: bytes, limits: Limits) -> None:
    """Calamine fills the whole rectangle, so one stray cell in the far corner would cost it 500 GB."""
    letters, last_row = set(), 0
    for cell in _FILLED_CELL.finditer(markup):
        letters.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    limits.check_cells(last_row, max((column_index(column.decode()) + 1 for column in letters), default=0))


def _error_cells(markup: bytes) -> dict[tuple[int, int], str]:
    """Calamine reads #DIV/0! as an empty cell, which would pass for a gap."""
    errors = {}
    for attributes, error in _ERROR_CELL.findall(markup) if b't="e"' in markup else ():
        if place := _REFERENCE.search(attributes):
            errors[int(place[2]) - 1, column_index(place[1].decode())] = error.decode(errors="replace")
    return errors


def _has_numbers(rows: list[list[str]]) -> bool:
    return sum(len(list(islice(filter(is_number, row), 2))) == 2 for row in rows) >= 2


def _has_words(rows: list[list[str]]) -> bool:
    """Whether several columns hold words that stand for numbers."""
    if not rows:
        return False
    grid = Grid(np.strings.strip(np.array(rows, dtype=TEXT)), np.arange(len(rows)))
    return bool(np.isfinite(provisional_values(grid, parse_grid(grid, "."), ".", TableOptions())).any(axis=0).sum() > 1)


def _grid(sheet: CalamineSheet, errors: dict[tuple[int, int], str], limits: Limits) -> Grid:
    if sheet.start is None or sheet.end is None:
        raise refusal("empty_file", "The sheet is empty.")
    shape = (sheet.end[0] + 1, sheet.end[1] + 1)
    limits.check_cells(*shape)
    text, numbers = np.zeros(shape, dtype=TEXT), np.full(shape, np.nan)
    for index, row in enumerate(sheet.to_python(skip_empty_area=False)):
        text[index] = [f"{cell:.15g}" if type(cell) is float else str(cell).strip() for cell in row]
        numbers[index] = [cell if type(cell) in (float, int) else math.nan for cell in row]
    for (row_index, column), error in errors.items():
        if row_index < shape[0] and column < shape[1]:
            text[row_index, column] = error
    filled = np.flatnonzero((text != "").any(axis=1))
    if not filled.size:
        raise refusal("empty_file", "The sheet is empty.")
    return Grid(text[filled], filled + 1, stored_numbers=numbers[filled])
