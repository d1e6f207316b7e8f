"""Text to cells: CSV, TSV and whitespace-separated tables."""

import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from app.intake.options import Limits
from solvers.tables.cells.decoding import may_hold_number
from solvers.tables.cells.grid import CELLS_AT_A_TIME, TEXT, Grid
from solvers.tables.cells.numbers import is_number
from solvers.tables.messages import refusal

SEPARATORS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "space": " "}
SAMPLE_ROWS = 200
SAMPLE_CHARACTERS = 200_000
# Short rows are padded to the longest, and that must not make a small file cost like a huge one.
MOST_PADDING = 10
_END = "\x00"
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
# Not the label "#1", nor a spreadsheet's "#N/A" or "#DIV/0!".
_COMMENT = re.compile(r"(?:#+(?!\d|N/A|[A-Z/0]+[!?])|%+ ) *")


def find_separator(data: bytes) -> str:
    """The one that splits the lines evenly, and else the one that leaves most of the text as numbers."""
    hint = _EXCEL_HINT.match(next(_lines(data), ""))
    for name, character in SEPARATORS.items():
        if hint and hint[1] == character:
            return name
    lines: list[str] = []
    size = 0
    for line in islice(filter(str.strip, _lines(data)), SAMPLE_ROWS):
        # Long lines are cut, so that the sample reaches past a wide header.
        lines.append(line[: SAMPLE_CHARACTERS // 50])
        size += len(lines[-1])
        if size > SAMPLE_CHARACTERS:
            break
    return max(SEPARATORS, key=lambda name: _fit(lines, name))


def _fit(lines: list[str], separator: str) -> tuple[bool, float, int]:
    rows = [[cell.strip() for cell in cells] for line in lines for cells in _split([line], separator, strict=False)]
    split = [cells for cells in rows if len(cells) > 1]
    numbers = [cell for cells in split for cell in cells if is_number(cell) or may_hold_number(cell)]
    widths = Counter(map(len, split))
    usual = max(widths.values(), default=0)
    # Lists within cells split the lines unevenly, whatever numbers they hold.
    even = usual == len(rows) > 2 and (separator != "space" or bool(numbers))
    digits = sum(sum(map(str.isdigit, cell)) for cell in numbers) * (usual / max(len(split), 1)) ** 0.5
    # Spaces also stand inside labels and dates, and commas inside numbers, so these two must win clearly.
    return even, digits * {"space": 0.6, ",": 0.9}.get(separator, 1.0), usual


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")


def _split(lines: Iterable[str], separator: str, *, strict: bool = True) -> Iterator[list[str]]:
    if separator == "space":
        yield from ([a or b for a, b in _WORD.findall(line)] if '"' in line else line.split() for line in lines)
        return
    # An open quote would swallow the rest of the file in silence. It shows by swallowing this last line too.
    reader = csv.reader(chain(lines, [_END]), delimiter=SEPARATORS[separator], skipinitialspace=True)
    number = 0
    with contextlib.suppress(csv.Error):
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                break
            number += 1
            yield cells
    if strict:
        raise refusal("bad_file", f"Row {number + 1} has a quote that is never closed, or a cell that is far too long.")


def _rows(data: bytes, separator: str) -> Iterator[list[str]]:
    """Every row of the file, with the comments at the top left empty."""
    lines = _lines(data)
    top: list[str] = []
    for line in lines:
        top.append("" if line.startswith("```") or _EXCEL_HINT.match(line) else line)
        if top[-1].strip() and not _COMMENT.match(line):
            break
    kept = [""] * (len(top) - 1) + top[-1:]
    for row in reversed(range(len(top) - 1)):
        if not (header := _commented_header(top[row], top[-1], separator)):
            break
        kept[row] = header
    if b"```" in data:
        lines = ("" if line.startswith("```") else line for line in lines)
    return _split(chain(kept, lines), separator)


def _commented_header(comment: str, first_row: str, separator: str) -> str | None:
    """numpy.savetxt writes its header as a comment, and loggers their names and units."""
    line = _COMMENT.sub("", comment, count=1)
    names, cells = (next(_split([text], separator, strict=False), []) for text in (line, first_row))
    return line if len(names) == len(cells) and ": " not in line else None


def _align_short_header(rows: list[list[str]]) -> None:
    """R writes no name above its row names, which leaves the header one cell short."""
    width = max(Counter(map(len, rows)).items(), key=lambda item: item[1], default=(0, 0))[0]
    first = next((index for index, cells in enumerate(rows) if len(cells) == width), 0)
    if first == 0 or width < 3 or not any(cells[-1].strip() for cells in rows[first:]):
        return
    header = [name.strip() for name in rows[first - 1]]
    counts = header[:2] in (["0", "1"], ["1", "2"]) and all(map(str.isdigit, header))
    if len(header) == width - 1 and (counts or 2 * sum(map(is_number, header)) < len(header)):
        rows[first - 1].insert(0, "")


def read_delimited(data: bytes, separator: str, limits: Limits) -> Grid:
    """`data` is UTF-8. Rows become arrays a block at a time, since Python's strings take four times the memory."""
    rows = _rows(data, separator)
    blocks: list[Grid] = []
    done = filled = width = cells = 0
    size = SAMPLE_ROWS
    while block := list(islice(rows, size)):
        if not blocks:
            _align_short_header([row for row in block if any(map(str.strip, row))])
        lengths = np.fromiter(map(len, block), np.int32)
        text = np.array(list(map(str.strip, chain.from_iterable(block))), dtype=TEXT)
        written = np.bincount(np.repeat(np.arange(len(block)), lengths), text != "", len(block)) > 0
        if written.any():
            text = text if written.all() else text[np.repeat(written, lengths)]
            blocks.append(Grid(text, 1 + done + np.flatnonzero(written), lengths=lengths[written]))
            filled, width, cells = filled + written.sum(), max(width, int(lengths[written].max())), cells + len(text)
            limits.check_cells(int(filled), width)
        done, size = done + len(block), 1 + CELLS_AT_A_TIME // max(width, 10)
    if not blocks:
        raise refusal("empty_file", "The file is empty.")
    numbers = np.concatenate([block.row_numbers for block in blocks])
    lengths = np.concatenate([block.lengths for block in blocks if block.lengths is not None])
    if filled * width > MOST_PADDING * max(cells, CELLS_AT_A_TIME):
        detail = f"Row {numbers[lengths.argmax()]} has {width:,} cells, far more than the others. Mend the row."
        raise refusal("ragged_rows", detail)
    # From the end, so that each block's memory is given back as the whole fills.
    padded, stop = np.zeros((filled, width), dtype=TEXT), filled
    while blocks:
        last = blocks.pop()
        part = slice(stop - len(last.row_numbers), stop)
        padded[part][np.arange(width) < lengths[part, None]], stop = last.text, part.start
    return Grid(padded, numbers, lengths=lengths)
