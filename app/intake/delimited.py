"""Text to cells: CSV, TSV and whitespace-separated tables."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from app.intake.options import Limits
from solvers.tables.cells.grid import TEXT, Grid, Texts
from solvers.tables.cells.numbers import CELLS_AT_A_TIME, is_number
from solvers.tables.messages import refusal

Row = tuple[int, list[str]]

SEPARATORS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "space": " "}
SAMPLE_ROWS = 200
SAMPLE_CHARACTERS = 200_000
# Short rows are padded to the longest, and that must not make a small file cost like a huge one.
MOST_PADDING = 10
_END = "\x00"
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
# Not the label "#1", nor a spreadsheet's "#N/A" or "#DIV/0!".
_COMMENT = re.compile(r"(?:#+(?!\d|N/A|[A-Z/0]+[!?])|%+ ) *")


def find_separator(text: str) -> str:
    """The one that leaves most of the text as numbers."""
    hint = _EXCEL_HINT.match(text)
    for name, character in SEPARATORS.items():
        if hint and hint[1] == character:
            return name
    lines: list[str] = []
    size = 0
    for line in islice(filter(str.strip, _lines(text)), SAMPLE_ROWS):
        # Long lines are cut, so that the sample reaches past a wide header.
        lines.append(line[: SAMPLE_CHARACTERS // 50])
        size += len(lines[-1])
        if size > SAMPLE_CHARACTERS:
            break
    return max(SEPARATORS, key=lambda name: _fit(lines, name))


def _fit(lines: list[str], separator: str) -> tuple[float, int]:
    rows = [cells for line in lines for _, cells in _split([line], separator, strict=False) if len(cells) > 1]
    in_numbers = sum(sum(map(str.isdigit, cell)) for cells in rows for cell in cells if is_number(cell))
    # Spaces also stand inside labels and dates, and commas inside numbers, so these two must win clearly.
    return in_numbers * {"space": 0.6, ",": 0.9}.get(separator, 1.0), len(rows)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def _split(lines: Iterable[str], separator: str, *, strict: bool = True) -> Iterator[Row]:
    if separator == "space":
        for number, line in enumerate(lines, 1):
            yield number, [a.strip() or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
        return
    # An open quote would swallow the rest of the file in silence. It shows by swallowing this last line too.
    reader = csv.reader(chain(lines, [_END]), delimiter=SEPARATORS[separator], skipinitialspace=True)
    number = 0
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            number += 1
            yield number, list(map(str.strip, cells))
    except csv.Error:
        pass
    if strict:
        raise refusal("bad_file", f"Row {number + 1} has a quote that is never closed, or a cell that is far too long.")


def _rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that hold something, without the comments at the top."""
    lines = ("" if line.startswith("```") or _EXCEL_HINT.match(line) else line for line in _lines(text))
    top: list[str] = []
    for line in lines:
        top.append(line)
        if line.strip() and not _COMMENT.match(line):
            break
    kept = [""] * (len(top) - 1) + top[-1:]
    for row in reversed(range(len(top) - 1)):
        if not (header := _commented_header(top[row], top[-1], separator)):
            break
        kept[row] = header
    return ((number, cells) for number, cells in _split(chain(kept, lines), separator) if any(cells))


def _commented_header(comment: str, first_row: str, separator: str) -> str | None:
    """numpy.savetxt writes its header as a comment, and loggers their names and units."""
    line = _COMMENT.sub("", comment, count=1)
    names, cells = (next(_split([text], separator, strict=False), (0, []))[1] for text in (line, first_row))
    return line if len(names) == len(cells) and ": " not in line else None


def _align_short_header(rows: list[Row]) -> None:
    """R writes no name above its row names, which leaves the header one cell short."""
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    first = next(index for index, (_, cells) in enumerate(rows) if len(cells) == width)
    if first == 0 or width < 3 or not any(cells[-1] for _, cells in rows[first:]):
        return
    header = rows[first - 1][1]
    counts = header[:2] in (["0", "1"], ["1", "2"]) and all(map(str.isdigit, header))
    if len(header) == width - 1 and (counts or 2 * sum(map(is_number, header)) < len(header)):
        header.insert(0, "")


def read_delimited(text: str, separator: str, limits: Limits) -> Grid:
    rows = _rows(text, separator)
    head = list(islice(rows, SAMPLE_ROWS))
    if not head:
        raise refusal("empty_file", "The file is empty.")
    _align_short_header(head)
    numbers: list[int] = []
    lengths: list[int] = []
    blocks: list[Texts] = []
    pending: list[str] = []
    width = 0
    for number, cells in chain(head, rows):
        numbers.append(number)
        lengths.append(len(cells))
        width = max(width, len(cells))
        limits.check_cells(len(numbers), width)
        pending += cells
        if len(pending) > CELLS_AT_A_TIME:
            blocks.append(np.array(pending, dtype=TEXT))
            pending = []
    blocks.append(np.array(pending, dtype=TEXT))
    if len(numbers) * width > MOST_PADDING * max(sum(lengths), CELLS_AT_A_TIME):
        detail = f"Row {numbers[lengths.index(width)]} has {width:,} cells, far more than the others. Mend the row."
        raise refusal("ragged_rows", detail)
    padded = np.zeros((len(numbers), width), dtype=TEXT)
    padded[np.arange(width) < np.array(lengths)[:, None]] = np.concatenate(blocks)
    return Grid(padded, np.array(numbers), lengths=np.array(lengths))
