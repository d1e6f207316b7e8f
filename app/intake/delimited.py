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
from solvers.tables.cells.grid import CELLS_AT_A_TIME, TEXT, Grid
from solvers.tables.cells.numbers import is_number
from solvers.tables.cells.quantities import may_hold_number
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


def _split(lines: Iterable[str], separator: str, number: int = 0, *, strict: bool = True) -> Iterator[list[str]]:
    """`number` is how many rows came before."""
    if separator == "space":
        yield from ([a or b for a, b in _WORD.findall(line)] if '"' in line else line.split() for line in lines)
        return
    # An open quote would swallow the rest of the file in silence. It shows by swallowing this last line too.
    reader = csv.reader(chain(lines, [_END]), delimiter=SEPARATORS[separator], skipinitialspace=True)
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


def _uncommented(data: bytes, separator: str) -> Iterator[str]:
    """Every line of the file, with the comments at the top left empty."""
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
    return chain(kept, lines)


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


def _blocks(lines: Iterator[str], separator: str) -> Iterator[tuple[list[str], list[int]]]:
    """The cells of some rows at a time, and the length of each row."""
    head = list(islice(_split(lines, separator), SAMPLE_ROWS))
    _align_short_header([row for row in head if any(map(str.strip, row))])
    yield list(chain.from_iterable(head)), list(map(len, head))
    mark, done = SEPARATORS[separator], len(head)
    size = 1 + CELLS_AT_A_TIME // max(10, *map(len, head), 0)
    while block := list(islice(lines, size)):
        joined = mark.join(block)
        if separator != "space" and '"' not in joined:
            # Several times faster than the csv module.
            cells, lengths = joined.split(mark), [line.count(mark) + 1 for line in block]
        else:
            # A quoted cell may span lines, so the rows can take more of them than the block has.
            cells, lengths = [], []
            for row in islice(_split(chain(block, lines), separator, done), len(block)):
                cells += row
                lengths.append(len(row))
        done += len(lengths)
        yield cells, lengths


def read_delimited(data: bytes, separator: str, limits: Limits) -> Grid:
    """`data` is UTF-8."""
    # Room for every line at once. Memory that is never written costs nothing.
    lines = 1 + data.count(b"\n") + (b"\r" in data and data.count(b"\r"))
    text, numbers, lengths = np.zeros((0, 0), dtype=TEXT), [], []
    done = filled = count = width = longest = 0
    for block, counts in _blocks(_uncommented(data, separator), separator):
        # Python's strings take four times the memory.
        cells, sizes = np.array(list(map(str.strip, block)), dtype=TEXT), np.array(counts, dtype=np.int32)
        owners = np.repeat(np.arange(len(sizes)), sizes)
        written = np.bincount(owners, cells != "", len(sizes)) > 0
        numbers.append(1 + done + np.flatnonzero(written))
        lengths.append(sizes := sizes[written])
        start, done, filled, count = filled, done + len(written), filled + len(sizes), count + int(sizes.sum())
        if sizes.max(initial=0) > width:
            width, longest = int(sizes.max()), int(numbers[-1][sizes.argmax()])
        limits.check_cells(filled, width)
        if filled * width > MOST_PADDING * max(count, CELLS_AT_A_TIME):
            raise refusal("ragged_rows", f"Row {longest} has {width:,} cells, far more than the others. Mend the row.")
        if width > text.shape[1] or filled > len(text):
            room = min(lines, limits.max_cells // width, MOST_PADDING * len(data) // width)
            text, before = np.zeros((max(room, filled), width), dtype=TEXT), text[:start]
            text[:start, : before.shape[1]] = before
        cells = cells if written.all() else cells[written[owners]]
        if len(cells) == len(sizes) * width:
            text[start:filled] = cells.reshape(len(sizes), width)
        else:
            text[start:filled][np.arange(width) < sizes[:, None]] = cells
    if not filled:
        raise refusal("empty_file", "The file is empty.")
    return Grid(text[:filled], np.concatenate(numbers), lengths=np.concatenate(lengths))
