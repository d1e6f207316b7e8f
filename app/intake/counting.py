"""Refuses a file that is past the limits by counting its rows, which takes a small part of the time of parsing them."""

import io
import re
from statistics import median_low

import numpy as np
from numpy.lib import format as npy

from app.intake.delimited import SEPARATORS, find_separator, read_delimited
from app.intake.options import HEAD_ROWS, FileOptions, Limits
from solvers.contract.errors import InputError
from solvers.tables.cells.numbers import find_decimal, parse_grid
from solvers.tables.cells.table import Table, of_array
from solvers.tables.shape.rows import find_table

HEAD_BYTES = 2**16
STEP_BYTES = 2**22


def check_text(data: bytes, options: FileOptions, limits: Limits) -> None:
    """`data` is in an encoding that extends ASCII. Where in doubt this counts too few, and the parser counts again."""
    end = b"\n" if b"\n" in data else b"\r"
    if len(data) <= min(limits.max_cells, limits.max_samples):
        return
    head = data[: data.find(end, HEAD_BYTES) + 1 or None]
    separator = options.separator or find_separator(head[: 16 * HEAD_BYTES].decode(errors="replace").encode())
    lines = [line for line in re.sub(rb'"[^"]*"', b"q", head).split(end) if line.strip()]
    mark = SEPARATORS[separator].encode()
    width = median_low([len(line.split()) if mark == b" " else line.count(mark) + 1 for line in lines] or [0])
    most = data.count(end) + 1
    if most * width <= limits.max_cells and most <= limits.max_samples:
        return
    rows = _count_rows(data, end) - sum(line.startswith((b"#", b"%", b"`")) for line in lines)
    limits.check_cells(rows, width)
    try:
        grid = read_delimited(head.decode(errors="replace").encode(), separator, limits)
        decimal = options.decimal or find_decimal(grid, semicolons=separator == ";")
        with np.errstate(all="ignore"):
            table = find_table(grid, parse_grid(grid, decimal), options.header_row, 0)
    except InputError:
        return  # The parser names the fault.
    limits.check_samples(rows - (len(grid.text) - len(table.values)), options, lambda: table)


def _count_rows(data: bytes, end: bytes) -> int:
    """The lines that hold more than separators. A line end within quotes ends none."""
    count, quoted, last = 0, False, end
    blanks = b" \t,;|" + b"\r" * (end == b"\n")
    for start in range(0, len(data), STEP_BYTES):
        step = data[start : start + STEP_BYTES].replace(b'""', b"").translate(None, blanks)
        characters = np.frombuffer(last + step, np.uint8)
        ends = (characters[1:] == end[0]) & (characters[:-1] != end[0])
        if quoted or b'"' in step:
            inside = np.logical_xor.accumulate(characters[1:] == ord('"')) ^ quoted
            ends, quoted = ends & ~inside, bool(inside[-1:].any()) if step else quoted
        count, last = count + int(np.count_nonzero(ends)), step[-1:] or last
    return count + (last != end)


def check_npy(data: bytes, options: FileOptions, limits: Limits) -> None:
    stream = io.BytesIO(data)
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(stream)
        matrix = (
            np.ndarray(shape, dtype, data, stream.tell(), order="F" if by_columns else "C")
            if dtype.kind in "fiub"
            else None
        )
    except Exception:  # The parser names the fault.
        return
    if matrix is not None and matrix.ndim == 2:
        limits.check_cells(*matrix.shape)

        def head() -> Table:
            return of_array(matrix[:HEAD_ROWS].astype(np.float64))

        limits.check_samples(len(matrix), options, head)
