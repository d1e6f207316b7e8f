"""Numbers as people write them."""

import contextlib
import math
import re
import unicodedata
from collections import Counter

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.wording import quote
from solvers.tables.cells.grid import CELLS_AT_A_TIME, Grid, Texts
from solvers.tables.messages import column_letters, refusal
from solvers.tables.options import DecimalMark

# A parsed cell is a finite number, NaN if it is missing, or this if it is anything else.
NOT_A_NUMBER = math.inf
LONGEST_NUMBER = 64
MOST_REMEMBERED = 10**6
STRETCH = 1000

_GAP = re.compile(r"[-*._?/:·\\ ]*|n/?a|#n/a|<na>|nan|null|none", re.IGNORECASE)
_DASHES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{RIGHT SINGLE QUOTATION MARK}", "---'")
CURRENCIES = "$€£¥₹₩₽"
_DRESSED = re.compile(r"[<>≤≥]?=? ?(-?[\d.,]*\d)(?:\*+| ?(?:[^\W\d_]|°)\S{0,15})?")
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
    text, factor = text.strip(CURRENCIES + " "), 1.0
    if text == "-":
        return 0.0  # Accountants write "$ -".
    if text.startswith("(") and text.endswith(")"):
        text, factor = text[1:-1], -1.0
    elif text.endswith("-") != text.startswith("-"):
        text, factor = text.strip("-"), -1.0
    if text.endswith("%"):
        text, factor = text[:-1], factor / 100
    text = text.strip(CURRENCIES + " ")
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


class _Parsed(dict[str, float]):
    """Remembers the words, which are slow to rule out as numbers, and which a long table repeats in every row."""

    def __init__(self, decimal: DecimalMark) -> None:
        self.decimal = decimal

    def __missing__(self, cell: str) -> float:
        number = parse_number(cell, self.decimal)
        if not math.isfinite(number) and len(self) < MOST_REMEMBERED:
            self[cell] = number
        return number

    def stretch(self, cells: list[str]) -> list[float]:
        with contextlib.suppress(ValueError):
            if self.decimal == "." and "_" not in "".join(cells):
                return list(map(float, cells))
        return list(map(self.__getitem__, cells))


def parse_grid(grid: Grid, decimal: DecimalMark) -> Array:
    values, parsed = np.full(grid.text.shape, np.nan), _Parsed(decimal)
    # Along a column, or along a node's row, most stretches hold nothing but plain numbers.
    rows, columns = len(values), grid.text.shape[1]
    lines = zip(values.T, grid.text.T, strict=True) if rows > columns else zip(values, grid.text, strict=True)
    for numbers, cells in lines:
        for start in range(0, len(cells), STRETCH):
            numbers[start : start + STRETCH] = parsed.stretch(cells[start : start + STRETCH].tolist())
    values[values == -math.inf] = NOT_A_NUMBER
    return (
        values if grid.stored_numbers is None else np.where(np.isnan(grid.stored_numbers), values, grid.stored_numbers)
    )


def find_decimal(grid: Grid, *, semicolons: bool) -> DecimalMark:
    """The mark that most cells need. A cell such as 1,234 reads under both, so it has no vote."""
    written = True if grid.stored_numbers is None else np.isnan(grid.stored_numbers)
    commas = _containing(grid.text, ",")
    if not commas.any():
        return "."
    votes: Counter[tuple[bool, bool]] = Counter()
    for voters in (commas, written & ~commas & _containing(grid.text, ".")):
        places = np.flatnonzero(voters)
        stride = 1 + places.size // CELLS_AT_A_TIME
        for readings, count in _readings(grid.text.reshape(-1)[places[::stride]]).items():
            votes[readings] += count * stride
    for_point, for_comma = votes[True, False], votes[False, True]
    if for_point or for_comma:
        return "," if for_comma > for_point else "."
    if semicolons:
        return ","
    for row, column in np.argwhere(commas)[:CELLS_AT_A_TIME]:
        cell = grid.text[row, column]
        if not is_number(cell):
            continue
        raise refusal(
            "ambiguous_number",
            f"Row {grid.row_numbers[row]}, column {column_letters(column)}: {quote(cell)} could be "
            f"{parse_number(cell, '.'):g} or {parse_number(cell, ','):g}. "
            "Set `decimal` to '.' for the first or ',' for the second.",
            "decimal",
        )
    return "."


def _containing(text: Texts, character: str) -> Mask:
    blocks = np.array_split(text, 1 + text.size // CELLS_AT_A_TIME)
    return np.concatenate([np.strings.find(block, character) >= 0 for block in blocks])


def _readings(cells: Texts) -> Counter[tuple[bool, bool]]:
    """Whether each cell's number reads under a point, and under a comma. Stars, limits and units are left off."""
    numbers = (match[1] if (match := _DRESSED.fullmatch(cell)) else cell for cell in cells.tolist())
    return Counter((math.isfinite(parse_number(cell, ".")), math.isfinite(parse_number(cell, ","))) for cell in numbers)
