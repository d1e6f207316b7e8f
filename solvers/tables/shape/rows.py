"""The role of each row of a grid: a header, data, or something to set aside."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.contract.result import Notice
from solvers.contract.wording import counted, listing
from solvers.tables.cells.grid import Grid
from solvers.tables.cells.table import Table
from solvers.tables.messages import notices, refusal
from solvers.tables.shape.headers import best_header, distinguishing_levels, header_rows, is_header_of_numbers
from solvers.tables.vocabulary import count_summaries, denotes, is_date

# How many rows at either end may describe the data, or sum it up.
MOST_MARGIN_ROWS = 40
MOST_TOTAL_ROWS = 4


def find_table(grid: Grid, values: Array, header_row: int | None, start: int) -> Table:
    """The data begins no sooner than the row at `start`."""
    below = (grid.row_numbers > (header_row or 0)) & (np.arange(len(values)) >= start)
    numbers, words = np.isfinite(values) & below[:, None], np.isinf(values)
    if not numbers.any():
        raise refusal("no_numbers", f"The file has no numbers below row {header_row}. Check `header_row`.")
    dense = _dense_rows(numbers)
    numeric = numbers[dense].sum(axis=0) > words[dense].sum(axis=0)
    if not numeric.any():
        numeric = numbers.any(axis=0)
    body: Mask = numbers[:, numeric].sum(axis=1) > 0
    first = int(np.argmax(_dense_rows(numbers[:, numeric])))
    first = _with_dated_rows(grid, values, body, first)
    leading, trailing = _margin_rows(grid, values, first + np.flatnonzero(body[first:]))
    body[leading + trailing] = False

    warnings = []
    levels: list[list[str]] = []
    if header_row is not None:
        header = given_header(grid, header_row)
    else:
        wordy = header_rows(values, numeric, first)
        candidates = wordy + leading
        if not candidates and is_header_of_numbers(grid, values, numeric, first):
            candidates = [first]
        header = best_header(grid, numeric, candidates, wordy, max(first, max(candidates, default=0) + 1))
        if header is not None and header not in wordy:
            warnings += numeric_header(int(grid.row_numbers[header]))
        if header is not None and len(set(grid.text[header, numeric].tolist()) - {""}) < numeric.sum():
            above = [row for row in range(max(candidates) + 1) if not np.isnan(values[row, numeric]).all()]
            levels = distinguishing_levels(grid.text[above].tolist(), np.flatnonzero(numeric).tolist())
        body[: max(candidates, default=0)] = False

    if header is None and grid.lengths is not None:
        # A line such as "Year,2024" above a wider table is part of its title.
        body[:first] &= (grid.lengths[:first] >= grid.lengths[first]) | ~words[:first].any(axis=1)
    body[: 0 if header is None else header + 1] = False
    if not body.any():
        raise refusal("no_numbers", "The file has a header and no rows of numbers. Check `header_row`.")
    # Rows of NA belong to the data, and rows of words within it are bad cells. Titles and footnotes are neither.
    begin, stop = int(np.argmax(body)), len(body) - int(np.argmax(body[::-1]))
    written = (grid.text != "")[:, numeric]
    body[begin:stop] |= written[begin:stop].any(axis=1)
    body[stop:] |= written[stop:].all(axis=1) & np.isnan(values[stop:, numeric]).all(axis=1)
    body[leading + trailing] = False
    _drop_summaries(grid, values, numeric, body)
    _drop_interruptions(grid, numbers[:, numeric], body)
    _check_lengths(grid, body, header)

    warnings += rows_set_aside(grid.row_numbers[row] for row in np.flatnonzero(~body) if row != header)
    # A slice shares memory with the grid, where a mask would copy it.
    kept = np.flatnonzero(body)
    rows = slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] + 1 == len(kept) else kept
    table = table_under(grid, values, header, rows, warnings)
    if levels and table.header:
        merged = zip(table.header, levels[0], numeric, strict=True)
        table = replace(table, header=[name or (above if holds else "") for name, above, holds in merged])
    return replace(table, levels=levels)


def table_under(grid: Grid, values: Array, header: int | None, rows: slice | Indices, warnings: list[Notice]) -> Table:
    names, row = (None, None) if header is None else (grid.text[header].tolist(), int(grid.row_numbers[header]))
    text = dict(enumerate(grid.text[rows].T))
    return Table(values[rows], grid.row_numbers[rows], names, row, text=text, warnings=warnings)


def numeric_header(row_number: int) -> list[Notice]:
    return notices(numeric_header=f"Row {row_number} was read as names. If it is data, set `header_row` to 0.")


def rows_set_aside(row_numbers: Iterable[int]) -> list[Notice]:
    rows = list(map(str, row_numbers))
    message = (
        f"Set aside as titles, further headers, notes, totals, or rows that are empty or cut off: row {listing(rows)}."
    )
    return notices(rows_set_aside=rows and message)


def given_header(grid: Grid, header_row: int) -> int | None:
    if header_row == 0:
        return None
    if header_row not in grid.row_numbers:
        raise refusal("bad_header", f"`header_row` is {header_row}, but that row is empty.", "header_row")
    return int(np.searchsorted(grid.row_numbers, header_row))


def _dense_rows(numbers: Mask) -> Mask:
    """Rows with more than half the usual count of numbers."""
    counts = numbers.sum(axis=1, dtype=np.int32)
    dense: Mask = 2 * counts > np.median(counts[counts > 0], overwrite_input=True)
    return dense


def _label_column(grid: Grid, rows: Indices) -> int:
    return int(np.argmax(grid.text[rows[len(rows) // 2]] != ""))


def _with_dated_rows(grid: Grid, values: Array, body: Mask, first: int) -> int:
    """Adds to `body` the rows that carry on its dates with words for values, and returns the new first row."""
    rows = np.flatnonzero(body)
    column = _label_column(grid, rows)

    def dated(row: int) -> bool:
        return 0 < row < len(body) and is_date(str(grid.text[row, column])) and np.isinf(values[row]).sum() > 1

    last = int(rows[-1])
    if is_date(str(grid.text[last, column])):
        while dated(first - 1):
            first -= 1
            body[first] = True
        while dated(last + 1):
            last += 1
            body[last] = True
    return first


def _margin_rows(grid: Grid, values: Array, rows: Indices) -> tuple[list[int], list[int]]:
    """Rows of numbers at the top and the bottom that have a word where the others have a date or a rising number."""
    column = _label_column(grid, rows)

    def margin(end: Iterable[int]) -> list[int]:
        found = []
        for row in end:
            label = str(grid.text[row, column])
            if not np.isinf(values[row, column]) or is_date(label) or not any(map(str.isalpha, label)):
                break
            found.append(int(row))
        return found

    leading, trailing = margin(rows[:MOST_MARGIN_ROWS]), margin(rows[: -MOST_MARGIN_ROWS - 1 : -1])
    rest = rows[len(leading) : len(rows) - len(trailing)][:MOST_MARGIN_ROWS]
    dated = len(rest) > 1 and all(map(is_date, grid.text[rest, column].tolist()))
    counted_up = len(rest) > 4 and bool((np.diff(values[rest, column]) > 0).all())
    return (leading, trailing) if dated or counted_up else ([], [])


def _drop_summaries(grid: Grid, values: Array, numeric: Mask, body: Mask) -> None:
    """Totals under the table, known by their label or by being the sum of all above them."""
    rows = np.flatnonzero(body)
    last = rows[2:][-MOST_MARGIN_ROWS:]
    labels = [grid.text[row, np.isinf(values[row])].tolist() or [""] for row in last]
    count = count_summaries([next((word for word in words if denotes(word, "total")), words[0]) for words in labels])
    for _ in range(MOST_TOTAL_ROWS):
        end = len(rows) - count - 1
        if not _is_total(values[rows[end], numeric], values, rows[:end], numeric):
            break
        count += 1
    body[rows[len(rows) - count :]] = False


def _is_total(row: Array, values: Array, above: Indices, numeric: Mask) -> bool:
    known = np.isfinite(row)
    if len(above) < 4 or known.sum() < 2 or not row[known].all():
        return False
    pairs = zip(row[known], np.flatnonzero(numeric)[known], strict=True)
    return all(np.isclose(total, np.nansum(values[above, column]), rtol=1e-6, atol=0) for total, column in pairs)


def _drop_interruptions(grid: Grid, numbers: Mask, body: Mask) -> None:
    """In a dated log, short lines: messages, which hold no number, and a last one that was cut off."""
    last = len(body) - 1 - int(np.argmax(body[::-1]))
    if grid.lengths is not None and is_date(str(grid.text[np.argmax(body), 0])):
        short = np.flatnonzero(grid.lengths < np.bincount(grid.lengths[body]).argmax())
        body[short[(short == last) | ~numbers[short].any(axis=1)]] = False


def _check_lengths(grid: Grid, body: Mask, header: int | None) -> None:
    """Empty cells at the end of a row are harmless, but a row that is short or long has slipped."""
    if grid.lengths is None:
        return
    used = np.argmax((grid.text != "")[:, ::-1], axis=1)
    np.subtract(grid.text.shape[1], used, out=used)
    if header is None:
        least = most = int(np.bincount(used[body]).argmax())
        most = max(most, int(np.bincount(grid.lengths[body]).argmax()))
        model = "most rows have"
    else:
        least, most = int(used[header]), int(grid.lengths[header])
        model = f"the header in row {grid.row_numbers[header]} has"
    ragged = np.flatnonzero(body & ((grid.lengths < least) | (used > most)))
    if ragged.size:
        row = ragged[0]
        alike = header is not None and len(ragged) == int(body.sum()) > 1 and not np.ptp(grid.lengths[body])
        mend = "Mend the row" + ", or set `header_row` to 0 if there is no header" * alike
        raise refusal(
            "ragged_rows",
            f"Row {grid.row_numbers[row]} has {counted(int(grid.lengths[row]), 'cell')}, but {model} {least}. "
            f"{mend}. A missing value needs an empty cell or NA, and a cell that holds the `separator` needs quotes.",
        )
