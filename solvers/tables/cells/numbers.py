"""Numbers as people write them."""

import math
import re
import unicodedata
from collections import Counter

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.wording import quote
from solvers.tables.cells.grid import Grid, Texts
from solvers.tables.messages import column_letters, refusal
from solvers.tables.options import DecimalMark

# A parsed cell is a finite number, NaN if it is missing, or this if it is anything else.
NOT_A_NUMBER = math.inf
LONGEST_NUMBER = 64
CELLS_AT_A_TIME = 50_000

_GAP = re.compile(r"[-*._?/:·\\ ]*|n/?a|#n/a|<na>|nan|null|none", re.IGNORECASE)
_DASHES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{RIGHT SINGLE QUOTATION MARK}", "---'")
_CURRENCIES = "$€£¥ "
_WRITTEN = {
    mark: re.compile(rf"[+-]?(\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d+)?(?:[eEdD][+-]?\d+)?")
    for mark, group in ((".", ","), (",", "."))
}


def parse_number(cell: str, decimal: DecimalMark) -> float:
    # `float` reads the label "2024_01" as a number.
    if "_" not in cell and (decimal == "." or "." not in cell):
        try:
            number = float(cell if decimal == "." else cell.replace(",", "."))
        except ValueError:
            pass
        else:
            return NOT_A_NUMBER if number == -math.inf else number
    return _parse_formatted(cell, decimal) if len(cell) <= LONGEST_NUMBER else NOT_A_NUMBER


def _parse_formatted(cell: str, decimal: DecimalMark) -> float:
    """Thousands marks, percentages, currencies, and the other ways to write a minus."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_DASHES).strip()
    if _GAP.fullmatch(text):
        return math.nan
    factor = 1.0
    if text.startswith("(") and text.endswith(")"):
        text, factor = text[1:-1], -1.0
    elif text.endswith("-") != text.startswith("-"):
        text, factor = text.strip("-"), -1.0
    if text.endswith("%"):
        text, factor = text[:-1], factor / 100
    text = text.strip(_CURRENCIES)
    if not _WRITTEN[decimal].fullmatch(text):
        return NOT_A_NUMBER
    digits = re.sub(rf"[^\d{decimal}eEdD+-]", "", text).replace(",", ".").lower().replace("d", "e")
    try:
        number = factor * float(digits)
    except ValueError:
        return NOT_A_NUMBER
    return number if math.isfinite(number) else NOT_A_NUMBER


def is_number(cell: str) -> bool:
    """Under either decimal mark."""
    return not cell.endswith(",") and (math.isfinite(parse_number(cell, ".")) or math.isfinite(parse_number(cell, ",")))


def is_whole(values: Array) -> Mask:
    whole: Mask = np.isfinite(values) & (values == np.round(values))
    return whole


def parse_grid(grid: Grid, decimal: DecimalMark) -> Array:
    values = np.full(grid.text.shape, np.nan) if grid.stored_numbers is None else grid.stored_numbers.copy()
    flat, cells = values.reshape(-1), grid.text.reshape(-1)
    for start in range(0, flat.size, CELLS_AT_A_TIME):
        part = slice(start, start + CELLS_AT_A_TIME)
        written = np.isnan(flat[part]) & (cells[part] != "")
        flat[part][written] = [parse_number(cell, decimal) for cell in cells[part][written].tolist()]
    return values


def find_decimal(grid: Grid, *, semicolons: bool) -> DecimalMark:
    """The mark that most cells need. A cell such as 1,234 reads under both, so it has no vote."""
    written = True if grid.stored_numbers is None else np.isnan(grid.stored_numbers)
    commas = np.strings.find(grid.text, ",") >= 0
    if not commas.any():
        return "."
    points = written & ~commas & (np.strings.find(grid.text, ".") >= 0)
    votes: Counter[tuple[bool, bool]] = Counter()
    for cells in (grid.text[commas], grid.text[points]):
        stride = 1 + cells.size // CELLS_AT_A_TIME
        for readings, count in _readings(cells[::stride]).items():
            votes[readings] += count * stride
    for_point, for_comma = votes[True, False], votes[False, True]
    if for_point or for_comma:
        return "," if for_comma > for_point else "."
    for row, column in np.argwhere(commas)[:CELLS_AT_A_TIME]:
        cell = grid.text[row, column]
        if not is_number(cell):
            continue
        if semicolons:
            return ","
        raise refusal(
            "ambiguous_number",
            f"Row {grid.row_numbers[row]}, column {column_letters(column)}: {quote(cell)} could be "
            f"{parse_number(cell, '.'):g} or {parse_number(cell, ','):g}. "
            "Set `decimal` to '.' for the first or ',' for the second.",
            "decimal",
        )
    return "."


def _readings(cells: Texts) -> Counter[tuple[bool, bool]]:
    return Counter(
        (math.isfinite(parse_number(cell, ".")), math.isfinite(parse_number(cell, ",")))
        for cell in np.strings.rstrip(cells, "*").tolist()
    )
