"""Finds the table among a file's cells: its header, and the rows of data below it."""

import re
from dataclasses import dataclass, field

import numpy as np

from app.intake.grid import Grid, Indices, Mask, Texts
from app.intake.labels import is_date, names_an_index
from app.intake.wording import column_title, counted, listed, refusal
from solvers.arrays import Array
from solvers.contract.result import Notice

MOST_TITLE_ROWS = 200
_SUMMARY = re.compile(r"(grand )?(totals?|totale?|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne):?", re.I)
_UNIT = re.compile(r"[(\[].*[)\]]|.*[°%/].*|[kmcuµn]?(m|g|s|V|A|W|Hz|Pa|l|L|mol)|hPa|K|ppm|degC|dB|USD|EUR")


@dataclass(frozen=True)
class Table:
    values: Array
    """NaN where a cell is missing, and infinite where it is not a number."""
    row_numbers: Indices
    header: list[str] | None = None
    header_row: int | None = None
    text: Texts | None = None
    """The cells as they were written, unless the file was an array."""
    warnings: list[Notice] = field(default_factory=list)

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def title(self, column: int) -> str:
        return column_title(column, self.name(column))

    def cell(self, row: int, column: int) -> str:
        return f"{self.values[row, column]:.15g}" if self.text is None else str(self.text[row, column])

    def cells(self, column: int) -> list[str]:
        return [self.cell(row, column) for row in range(len(self.values))]


def is_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(name))


def find_table(grid: Grid, values: Array, header_row: int | None) -> Table:
    below = grid.row_numbers > (header_row or 0)
    numbers, words = np.isfinite(values) & below[:, None], np.isinf(values)
    if not numbers.any():
        raise refusal(
            "no_numbers",
            f"The file has {counted(len(values), 'row')} and no numbers"
            + (f" below row {header_row}. Check `header_row`." if header_row else ". Send a table of numbers."),
        )
    dense = _dense_rows(numbers)
    numeric = numbers[dense].sum(axis=0) > words[dense].sum(axis=0)
    if not numeric.any():
        numeric = numbers.any(axis=0)
    n_numbers, n_words = numbers[:, numeric].sum(axis=1), words[:, numeric].sum(axis=1)
    first = int(np.argmax(_dense_rows(numbers[:, numeric])))

    warnings = []
    if header_row is not None:
        header = _given_header(grid, header_row)
    else:
        header = _header_of_words(grid, numeric, n_numbers[:first], n_words[:first])
        if _is_header_of_numbers(grid, values, numeric, first, under_words=header is not None):
            header = first
            message = f"Row {grid.row_numbers[first]} was read as names. If it is data, set `header_row` to 0."
            warnings.append(Notice(code="numeric_header", message=message))

    body = n_numbers > 0
    start = 0 if header is None else header + 1
    if header is None and grid.lengths is not None:
        # A line such as "Year,2024" above a wider table is part of its title.
        body[:first] &= (grid.lengths[:first] >= grid.lengths[first]) | ~words[:first].any(axis=1)
    body[:start] = False
    if not body.any():
        raise refusal("no_numbers", "The file has a header and no rows of numbers. Check `header_row`.")
    # Rows of NA belong to the data, and rows of words within it are bad cells. Titles and footnotes are neither.
    start, stop = int(np.argmax(body)), len(body) - int(np.argmax(body[::-1]))
    written = (grid.text != "")[:, numeric]
    body[start:stop] |= written[start:stop].any(axis=1)
    body[stop:] |= written[stop:].all(axis=1) & (n_words[stop:] == 0)
    _drop_summaries(grid, values, numeric, body)
    _check_lengths(grid, body, header)

    aside = [str(grid.row_numbers[row]) for row in np.flatnonzero(~body) if row != header]
    if aside:
        message = f"Set aside as titles, notes, totals or rows with no values: row {listed(aside)}."
        warnings.append(Notice(code="rows_set_aside", message=message))
    # A slice shares memory with the grid, where a mask would copy it.
    kept = np.flatnonzero(body)
    rows = slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] + 1 == len(kept) else kept
    return Table(
        values[rows],
        grid.row_numbers[rows],
        header=None if header is None else grid.text[header].tolist(),
        header_row=None if header is None else int(grid.row_numbers[header]),
        text=grid.text[rows],
        warnings=warnings,
    )


def _dense_rows(numbers: Mask) -> Mask:
    """Rows with more than half the usual count of numbers."""
    counts = numbers.sum(axis=1)
    dense: Mask = 2 * counts > np.median(counts[counts > 0])
    return dense


def _given_header(grid: Grid, header_row: int) -> int | None:
    if header_row == 0:
        return None
    if header_row not in grid.row_numbers:
        raise refusal("bad_header", f"`header_row` is {header_row}, but that row is empty.", "header_row")
    return int(np.searchsorted(grid.row_numbers, header_row))


def _header_of_words(grid: Grid, numeric: Mask, n_numbers: Indices, n_words: Indices) -> int | None:
    """Of the rows above the data, the one that best tells the columns apart: not a title, groups or units."""

    def merit(row: int) -> tuple[int, bool, int, int]:
        names = grid.text[row, numeric].tolist()
        fits = grid.lengths is None or grid.lengths[row] == grid.lengths[len(n_words)]
        units = sum(bool(_UNIT.fullmatch(name)) for name in names if len(name) < 12)
        distinct = len(set(names) - {""}) - int(n_numbers[row])
        return distinct, bool(fits), int((grid.text[row] != "").sum()) - units, row

    wordy = (n_words >= n_numbers) & ((n_words >= 2) | (2 * (n_words + n_numbers) > numeric.sum())) & (n_words > 0)
    return max(np.flatnonzero(wordy)[-MOST_TITLE_ROWS:].tolist(), key=merit, default=None)


def _is_header_of_numbers(grid: Grid, values: Array, numeric: Mask, row: int, *, under_words: bool) -> bool:
    """Columns are often named by numbers: pandas' 0, 1, 2, sensor ids, years."""
    top, rest = values[row, numeric], values[row + 1 :]
    names = top[np.isfinite(top)]
    if under_words or len(rest) < 2 or len(np.unique(names)) < max(2, len(names)):
        return False
    filled = np.flatnonzero(grid.text[row + 1] != "")[0]
    corner, under_corner = str(grid.text[row, filled]), grid.text[row + 1 : row + 4, filled].tolist()
    if names_an_index(corner) or (corner and not is_date(corner) and all(map(is_date, under_corner))):
        return True
    index = rest[:, filled]
    if not corner and (np.isinf(index).all() or _whole(index).all()):
        # An empty corner above labels or row numbers, unless it is a gap in a table of counts.
        return bool(np.isinf(index).all() or (np.diff(index) > 0).all() or not _whole(rest[:, numeric]).all())
    if not _whole(names).all() or any("." in name for name in grid.text[row, numeric].tolist()):
        return False
    # Whole numbers above columns that hardly ever hold one.
    below = rest[:1000, numeric]
    chance = float(np.prod((_whole(below).sum(axis=0) + 1) / (len(below) + 2)))
    counts_up = names[0] in (0, 1) and bool((np.diff(names) == 1).all())
    return (counts_up and (len(names) > 4 or chance < 0.05)) or (chance < 1e-4 and _stands_out(top, below))


def _stands_out(top: Array, below: Array) -> bool:
    """Ids rise along the row, or lie far from the values, which a first sample of round numbers does not."""
    finite = np.where(np.isfinite(below), below, np.nan)
    low, high = np.fmin.reduce(finite), np.fmax.reduce(finite)
    outside = (top < 2 * low - high) | (top > 2 * high - low)
    return bool(outside.mean() > 0.5 or (len(top) > 4 and (top[1:] > top[:-1]).all()))


def _whole(values: Array) -> Mask:
    whole: Mask = np.isfinite(values) & (values == np.round(values))
    return whole


def _drop_summaries(grid: Grid, values: Array, numeric: Mask, body: Mask) -> None:
    """Totals under the table, known by their label or by being the sum of all above them."""
    rows = np.flatnonzero(body).tolist()
    while len(rows) > 2:
        last = rows.pop()
        labelled = any(map(is_summary, grid.text[last, np.isinf(values[last])].tolist()))
        if not labelled and not _is_total(values[last, numeric], values[rows][:, numeric]):
            return
        body[last] = False
        if body.size - last > 4:
            return


def _is_total(row: Array, above: Array) -> bool:
    known = np.isfinite(row)
    if len(above) < 4 or known.sum() < 2 or not row[known].all():
        return False
    return bool(np.allclose(row[known], np.nansum(above[:, known], axis=0), rtol=1e-6, atol=0))


def _check_lengths(grid: Grid, body: Mask, header: int | None) -> None:
    """Empty cells at the end of a row are harmless, but a row that is short or long has slipped."""
    if grid.lengths is None:
        return
    used = grid.text.shape[1] - np.argmax((grid.text != "")[:, ::-1], axis=1)
    if header is None:
        least = most = int(np.bincount(used[body]).argmax())
        most = max(most, int(np.bincount(grid.lengths[body]).argmax()))
        model, mend = "most rows have", "Mend the row"
    else:
        least, most = int(used[header]), int(grid.lengths[header])
        model, mend = f"the header in row {grid.row_numbers[header]} has", "Mend the row, or set `header_row`"
    ragged = np.flatnonzero(body & ((grid.lengths < least) | (used > most)))
    if ragged.size:
        row = ragged[0]
        raise refusal(
            "ragged_rows",
            f"Row {grid.row_numbers[row]} has {counted(int(grid.lengths[row]), 'cell')}, but {model} {least}. "
            f"{mend}. A missing value needs an empty cell or NA, and a cell that holds the `separator` needs quotes.",
        )
