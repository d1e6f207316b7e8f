"""Cells of a correlation matrix as a journal or a statistics program prints them."""

import re
from dataclasses import replace

import numpy as np

from solvers.arrays import Array, Mask
from solvers.tables.cells.grid import TEXT, Grid
from solvers.tables.cells.numbers import LONGEST_NUMBER, is_number, parse_grid, parse_number
from solvers.tables.options import DecimalMark

# Far more than any page holds.
MOST_PRINTED_CELLS = 250_000
_STARRED = re.compile(
    r"([-+\u2212\u2013]? ?\d*[.,]?\d+) ?(?:[*\u2217†‡+^]+|\(?n\.?s\.?\)?|[a-dᵃᵇᶜ])?(?: ?[(\[].*[)\]])?"
)
_INTERVAL_OR_BOUND = re.compile(r"[(\[<].*\d.*")
_NOTE = re.compile(r"(notes?[.:]|[*†‡+]+ ?p\b|\(?n ?=)", re.IGNORECASE)
_COUNT = re.compile(r"(?:^|\b[nN] ?= ?)(\d{1,3}(?:,\d{3}){1,3}|\d{1,12})(?![\d.,]?\d| ?(?:-|\u2013|to))")
_ORDINAL = re.compile(r"\(?(\d{1,3})(?:[.)]\s*|\s+|$)(\D.*)?")


def ordinal(label: str) -> tuple[str, str] | None:
    """The two parts of "1. Age" or "(1) Age". The second may be empty."""
    match = _ORDINAL.fullmatch(label)
    return (match[1], match[2] or "") if match else None


def notes(grid: Grid) -> Mask:
    """Rows such as "N = 200" and "* p < .05", whose numbers would pass for entries."""
    found = np.array([bool(_NOTE.match(" ".join(cells))) for cells in grid.text[:, :2].tolist()])
    # Tetrad and LISREL put the count of samples alone on a line, above the names.
    if len(found) > 3 and grid.text[0, 0].isdigit() and not any(grid.text[0, 1:]):
        names = [cell for cell in grid.text[1].tolist() if cell]
        found[0] |= len(names) > 1 and not any(map(is_number, names))
    return found


def stated_count(notes: Grid) -> int | None:
    """The number of samples, if the notes give just one."""
    counts = [match[1] for cells in notes.text.tolist() for match in _COUNT.finditer(" ".join(cells).strip())]
    return count if len(counts) == 1 and (count := int(counts[0].replace(",", ""))) >= 2 else None


def without_stars(grid: Grid, values: Array, decimal: DecimalMark) -> Array:
    """The values, with ".52**" as a number and with intervals and bounds as gaps."""
    if values.size > MOST_PRINTED_CELLS:
        return values
    entries = values.copy()
    for row, column in np.argwhere(np.isinf(values)).tolist():
        cell = str(grid.text[row, column])
        if len(cell) > LONGEST_NUMBER:
            continue
        if (match := _STARRED.fullmatch(cell)) and not (ordinal(cell) and column == 0):
            entries[row, column] = parse_number(match[1].replace(" ", ""), decimal)
        elif _INTERVAL_OR_BOUND.fullmatch(cell) and not ordinal(cell):
            entries[row, column] = np.nan
    return entries


def aligned(grid: Grid, entries: Array, decimal: DecimalMark) -> Grid | None:
    """Rows of uneven length, with each label in one cell and each entry under its name. None if the rows are even.

    Spaces between cells lose the empty half of an upper triangle, and split a label of several words.
    """
    if grid.lengths is None or entries.size > MOST_PRINTED_CELLS or len(set(grid.lengths.tolist())) < 3:
        return None
    rows = [[cell for cell in cells if cell not in ("", "|")] for cells in grid.text.tolist()]
    line = Grid(np.array([[cell for cells in rows for cell in cells]], dtype=TEXT), np.ones(1, dtype=np.intp))
    parsed = np.split(without_stars(line, parse_grid(line, decimal), decimal)[0], np.cumsum(list(map(len, rows)))[:-1])
    labels, tails = map(list, zip(*map(_split_label, rows, parsed), strict=True))
    first = next((row for row, values in enumerate(parsed) if np.isfinite(values).sum() > (len(labels[row]) > 0)), 0)
    header = max(range(first + 1), key=lambda row: len(rows[row]) * _is_header(rows[row], parsed[row]))
    if _is_header(rows[header], parsed[header]):
        cells = rows[header]
        corner = any(labels[header + 1 :]) and not ordinal(cells[0]) and cells[0] not in labels[header + 1 :]
        corner = corner and (bool(ordinal(cells[1])) or cells[1] in labels or len(cells) > len(rows) - header - 1)
        labels[header], tails[header] = ("", cells[corner:])
    else:
        header = -1
    counts = [len(tail) for tail in tails[header + 1 :] if tail]
    width = max(map(len, tails))
    if len(counts) > 1 and counts[0] > counts[-1]:
        tails = [[""] * (width - len(tail)) + tail for tail in tails]
    text = [[label, *tail] + [""] * (width - len(tail)) for label, tail in zip(labels, tails, strict=True)]
    return replace(grid, text=np.array(text, dtype=TEXT), lengths=None)


def _is_header(cells: list[str], values: Array) -> bool:
    numbered = [parts[0] for parts in map(ordinal, cells) if parts and not parts[1]]
    return len(cells) > 1 and (bool(np.isinf(values).all()) or numbered[:2] == ["1", "2"])


def _split_label(cells: list[str], values: Array) -> tuple[str, list[str]]:
    """The label ends at the last word, unless that is a mark on the diagonal."""
    words = [place for place in np.flatnonzero(np.isinf(values)) if place == 0 or cells[place].lower() != "x"]
    end = words[-1] + 1 if words and cells[words[-1]].lower() != "x" else 0
    return " ".join(cells[:end]), cells[end:]
