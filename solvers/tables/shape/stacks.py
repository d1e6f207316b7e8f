"""Several tables in one grid, one above the other."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array, Indices, Mask
from solvers.contract.result import Notice
from solvers.contract.wording import listing
from solvers.tables.cells.grid import Grid
from solvers.tables.cells.numbers import is_number
from solvers.tables.messages import notices
from solvers.tables.vocabulary import is_date

# A block of numbers above the table describes it, if it has so few rows or is so much smaller.
FEWEST_ROWS = 5
SMALLEST_SHARE = 0.05
MOST_OFFERED = 12


class Choice(NamedTuple):
    """One table: its titles and header lie from `top`, its data from `start`, and both before `stop`."""

    top: int
    start: int
    stop: int
    warnings: list[Notice]


def choose_table(grid: Grid, values: Array, header_row: int | None) -> Choice:
    """The first, or the one under `header_row`."""
    numbers = np.isfinite(values)
    counts = numbers.sum(axis=1)
    heads = _table_starts(grid, values, numbers, counts)
    if not heads:
        return Choice(0, 0, len(values), [])
    edges = [0, *heads, len(values)]
    blocks = [counts[start:stop] for start, stop in pairwise(edges)]
    tables = _large_blocks(blocks)
    below = np.flatnonzero((grid.row_numbers > (header_row or 0)) & (counts > 0))
    chosen = int(np.searchsorted(heads, below[0], side="right")) if header_row and below.size else tables[0]
    start, stop = edges[chosen], edges[chosen + 1]
    top = start if chosen > tables[0] else 0
    if header_row:
        top = min(top, int(np.searchsorted(grid.row_numbers, header_row)))
    others = [block for block in range(tables[0], len(blocks)) if block != chosen]
    headers = [row for block in others[:MOST_OFFERED] if (row := _row_of_names(grid, edges[block], blocks[block]))]
    pick = f"set `header_row` to its row of names: {listing(headers, MOST_OFFERED)}"
    last = start + int(np.flatnonzero(blocks[chosen])[-1])
    message = (
        f"The file holds {len(others) + 1} tables, and only the one that ends in row {grid.row_numbers[last]} was "
        f"read. To read another, {pick if headers else 'save it in a file of its own'}."
    )
    return Choice(top, start, stop, notices(several_tables=others and message))


def restarts(grid: Grid, values: Array) -> Mask:
    """Copies of the header that a logger writes as it starts again. They show by new dates, where a table has old."""
    found = np.zeros(len(values), dtype=bool)
    has_numbers = np.isfinite(values).sum(axis=1) > 0
    first = int(np.argmax(has_numbers))
    if not is_date(str(grid.text[first, 0])):
        return found
    above = set(map(tuple, grid.text[:first].tolist()))
    later = first + np.flatnonzero(~has_numbers[first:])
    found[later] = [tuple(grid.text[row].tolist()) in above for row in later]
    if found.any():
        cuts = np.cumsum(has_numbers)[found].tolist()
        parts = [set(part.tolist()) for part in np.split(grid.text[has_numbers, 0], cuts)]
        dates = set().union(*parts)
        # A title that differs from the first one's heads another table.
        found &= found[later].all() and len(dates) == sum(map(len, parts)) and all(map(is_date, dates))
    return found


def _table_starts(grid: Grid, values: Array, numbers: Mask, counts: Indices) -> list[int]:
    """Where each table but the first begins: just after the last numbers of the one before."""
    if counts[1:].all() and grid.row_numbers[-1] - grid.row_numbers[0] == len(counts) - 1 and not counts[0] > 2:
        return []  # Nothing interrupts the numbers, as in most large files.
    words = np.isinf(values)
    n_words = words.sum(axis=1)
    copies = _repeats_header(grid, counts, n_words)
    data = np.flatnonzero((counts > 0) & ~copies)
    if len(data) < 2:
        return []
    steps = np.diff(grid.row_numbers, prepend=grid.row_numbers[0])
    after_blank = steps > np.median(steps)
    blanks = np.cumsum(after_blank)
    most_from = np.maximum.accumulate(counts[::-1])[::-1]

    def names_columns(row: int, before: int) -> bool:
        after = data[np.searchsorted(data, row, side="right")]
        over = grid.text[row, words[row] & numbers[after]].tolist()
        if is_date(str(grid.text[row, 0])) or len(over) <= counts[row]:
            return False
        return len(set(over)) >= 2 or bool(blanks[row] > blanks[before] and 2 * len(over) > counts[after])

    def changes_width(row: int, before: int) -> bool:
        ragged = grid.lengths is not None and grid.lengths[row] != grid.lengths[before]
        return bool(after_blank[row] and (ragged or 2 * most_from[row] <= counts[before]))

    heads = set()
    for row in np.flatnonzero((counts == 0) | copies | after_blank).tolist():
        place = int(np.searchsorted(data, row))
        if not 0 < place < len(data):
            continue
        before = data[place - 1]
        if copies[row] or changes_width(row, before) or (row < data[-1] and names_columns(row, before)):
            # The next table's title may hold a number, as in "Year,2024".
            if place > 1 and after_blank[before] and 2 * counts[before] <= counts[data[place]]:
                before = data[place - 2]
            heads.add(int(before) + 1)
    return sorted(heads)


def _repeats_header(grid: Grid, counts: Indices, n_words: Indices) -> Mask:
    """Later copies of a header that is made of numbers, which show by a corner that is not one."""
    repeats = np.zeros(len(counts), dtype=bool)
    first = int(np.argmax(counts > 0))
    header = grid.text[first]
    under_words = n_words[:first].max(initial=0) >= counts[first]
    if counts[first] > 2 and not under_words and not is_number(header[0]) and len(set(header.tolist())) > counts[first]:
        alike = first + 1 + np.flatnonzero(grid.text[first + 1 :, 0] == header[0])
        if len(alike) < len(counts) // FEWEST_ROWS and not is_date(header[0]):
            repeats[alike] = (grid.text[alike] == header).all(axis=1)
    return repeats


def _large_blocks(blocks: list[Indices]) -> list[int]:
    """The blocks that are more than metadata. The largest always is."""
    largest = max(int(block.sum()) for block in blocks)
    return [
        place
        for place, block in enumerate(blocks)
        if 2 * block.sum() >= largest or ((block > 1).sum() >= FEWEST_ROWS and block.sum() >= SMALLEST_SHARE * largest)
    ]


def _row_of_names(grid: Grid, start: int, counts: Indices) -> str | None:
    """Of the rows above a block's data, the first with the most different cells."""
    first = int(np.argmax(2 * counts > counts.max()))
    distinct = [len(set(cells) - {""}) for cells in grid.text[start : start + first].tolist()]
    if 2 * max(distinct, default=0) > max(counts.max(), 2):
        return str(grid.row_numbers[start + np.argmax(distinct)])
    # A header of numbers is known by being the same as the first.
    repeated = (grid.text[: start or 1] == grid.text[start + first]).all(axis=1).any()
    return str(grid.row_numbers[start + first]) if repeated else None
