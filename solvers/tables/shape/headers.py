"""Which of the rows above the data names the columns."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from solvers.arrays import Array, Mask
from solvers.tables.cells.grid import Grid
from solvers.tables.cells.numbers import is_whole
from solvers.tables.vocabulary import denotes, is_date, is_unit, is_unnamed

MOST_TITLE_ROWS = 200
MOST_LEVELS = 6
# Longer than this, the usual cell of a row is a question or a description.
LONGEST_PLAIN_NAME = 24


def header_rows(values: Array, numeric: Mask, first: int) -> list[int]:
    """The rows above `first` that have words where the data has numbers."""
    top = max(0, first - MOST_TITLE_ROWS)
    cells = values[top:first, numeric]
    n_numbers, n_words = np.isfinite(cells).sum(axis=1), np.isinf(cells).sum(axis=1)
    wordy = (n_words >= n_numbers) & ((n_words >= 2) | (2 * (n_words + n_numbers) > numeric.sum())) & (n_words > 0)
    return list((top + np.flatnonzero(wordy)).tolist())


def best_header(grid: Grid, numeric: Mask, rows: Sequence[int], wordy: Sequence[int], first: int) -> int | None:
    """The row that best tells the columns apart. Of equals, the top one of those that stand right above the data."""
    adjoining = first
    while adjoining - 1 in rows and (
        adjoining == first or grid.row_numbers[adjoining] - grid.row_numbers[adjoining - 1] == 1
    ):
        adjoining -= 1

    def merit(row: int) -> tuple[int, ...]:
        cells = [name for name in grid.text[row, numeric].tolist() if not is_unnamed(name)]
        fits = grid.lengths is None or grid.lengths[row] == grid.lengths[first]
        units = sum(map(is_unit, cells))
        prose = bool(cells) and np.median([len(name) for name in cells]) > LONGEST_PLAIN_NAME
        place = len(grid.text) - row if row >= adjoining else row - len(grid.text)
        plain = 2 * units <= len(cells), not prose, row in wordy
        return len(set(cells)), fits, *plain, denotes(str(grid.text[row, 0]), "time"), place

    return max(rows, key=merit, default=None)


def distinguishing_levels(rows: Sequence[list[str]], numeric: Sequence[int]) -> list[list[str]]:
    """The fewest header rows that tell the columns apart together, where no single one does."""
    filled = [filled_forward("" if is_unnamed(name) else name for name in row) for row in rows[-MOST_LEVELS:]]
    for size in (2, 3):
        for levels in combinations(filled, size):
            if len({tuple(level[column] for level in levels) for column in numeric}) == len(numeric):
                # A question with one column needs nothing under it.
                above = Counter(levels[0][column] for column in numeric)
                shared = [column for column in numeric if above[levels[0][column]] > 1]
                return list(levels) if "" not in above and all(level[c] for level in levels for c in shared) else []
    return []


def filled_forward(cells: Iterable[str]) -> list[str]:
    """A merged cell is saved in its first place only."""
    filled = [""]
    for cell in cells:
        filled.append(cell or filled[-1])
    return filled[1:]


def is_header_of_numbers(grid: Grid, values: Array, numeric: Mask, row: int) -> bool:
    """Columns are often named by numbers: pandas' 0, 1, 2, sensor ids, years."""
    top, rest = values[row, numeric], values[row + 1 :]
    numbers = top[np.isfinite(top)]
    if len(rest) < 2 or len(np.unique(numbers)) < max(2, len(numbers)):
        return False
    filled = np.flatnonzero(grid.text[row + 1] != "")[0]
    corner, under_corner = str(grid.text[row, filled]), grid.text[row + 1 : row + 4, filled].tolist()
    if denotes(corner, "time", "identity") or (corner and not is_date(corner) and all(map(is_date, under_corner))):
        return True
    index = rest[:, filled]
    if not corner and (np.isinf(index).all() or is_whole(index).all()):
        # An empty corner above labels or row numbers, unless it is a gap in a table of counts.
        return bool(np.isinf(index).all() or (np.diff(index) > 0).all() or not is_whole(rest[:, numeric]).all())
    if not is_whole(numbers).all() or any("." in name for name in grid.text[row, numeric].tolist()):
        return False
    # Whole numbers above columns that hardly ever hold one.
    below = rest[:1000, numeric]
    chance = float(np.prod((is_whole(below).sum(axis=0) + 1) / (len(below) + 2)))
    counts_up = numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
    return (counts_up and (len(numbers) > 4 or chance < 0.05)) or (chance < 1e-4 and _stands_out(top, below))


def _stands_out(top: Array, below: Array) -> bool:
    """Ids rise along the row, or lie far from the values, which a first sample of round numbers does not."""
    finite = np.where(np.isfinite(below), below, np.nan)
    low, high = np.fmin.reduce(finite), np.fmax.reduce(finite)
    outside = (top < 2 * low - high) | (top > 2 * high - low)
    return bool(outside.mean() > 0.5 or (len(top) > 4 and (top[1:] > top[:-1]).all()))
