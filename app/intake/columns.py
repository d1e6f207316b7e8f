"""Which columns of a table hold data."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.intake.labels import is_date, is_index, names_a_place
from app.intake.table import Table, is_summary
from app.intake.wording import column_index, column_letters, counted, listed, quoted, refusal
from solvers.arrays import Array
from solvers.contract.options import Kind
from solvers.contract.result import Notice

MOST_RANGES = 100


@dataclass(frozen=True)
class Roles:
    data: list[int]
    aside: dict[int, str]
    """What each of the other columns holds."""


@dataclass(frozen=True)
class Meaning:
    """What a table comes to, and the columns that it was taken from."""

    kind: Kind
    matrix: Array
    nodes: list[str] | None
    columns: list[int]
    warnings: list[Notice]


def resolve_columns(table: Table, wanted: Sequence[str | int]) -> list[int]:
    """Names come before letters, so that a column named "A" is found by its name."""
    width = table.values.shape[1]
    by_name = defaultdict(list)
    for column, name in enumerate(table.header or ()):
        by_name[name].append(column)

    def find(item: str | int) -> list[int]:
        if isinstance(item, str) and item.strip() in by_name:
            return by_name[item.strip()]
        text = str(item).strip()
        if re.fullmatch(r"\d{1,9}", text) and 1 <= int(text) <= width:
            return [int(text) - 1]
        if re.fullmatch(r"[A-Z]{1,4}", text) and column_index(text) < width:
            return [column_index(text)]
        names = listed([quoted(name) for name in by_name if name], most=20)
        raise refusal(
            "unknown_column",
            f"The table has no column {quoted(text)}. In `columns`, give places from 1 to {width}, letters from A to "
            f"{column_letters(width - 1)}, ranges such as B:D" + (f", or names: {names}." if names else "."),
            "columns",
        )

    if sum(":" in str(item) and item not in by_name for item in wanted) > MOST_RANGES:
        raise refusal("invalid_request", f"`columns` may hold at most {MOST_RANGES} ranges.", "columns")
    chosen: dict[int, None] = {}
    repeated = False
    for item in dict.fromkeys(wanted):
        if isinstance(item, str) and item.strip() not in by_name and item.count(":") == 1:
            ends = item.split(":")
            # In "G:R", G is a letter even if some column is named R.
            as_letters = all(re.fullmatch(r"[A-Z]{1,4}", end) and column_index(end) < width for end in ends)
            places = [column_index(end) for end in ends] if as_letters else find(ends[0]) + find(ends[1])
            chosen |= dict.fromkeys(range(min(places), max(places) + 1))
        else:
            found = find(item)
            repeated |= len(found) > 1
            chosen |= dict.fromkeys(found)
    return sorted(chosen) if repeated else list(chosen)


def sort_by_content(table: Table, columns: Sequence[int]) -> Roles:
    """Columns of words, and empty ones, are not data. A few words among numbers are bad cells."""
    if table.text is None:
        return Roles(list(columns), {})
    n_numbers, n_words = np.isfinite(table.values).sum(axis=0), np.isinf(table.values).sum(axis=0)
    first = int(np.argmax(n_numbers + n_words > 0))
    data, aside = [], {}
    for column in columns:
        if n_words[column] and n_words[column] >= n_numbers[column] * (1 if column == first else 9):
            word = table.cell(int(np.argmax(np.isinf(table.values[:, column]))), column)
            aside[column] = "dates" if is_date(word) else "labels"
        elif n_numbers[column]:
            data.append(column)
        elif table.name(column):
            aside[column] = "no values"
    return Roles(data, aside)


def set_aside_indexes(table: Table, roles: Roles, *, nodes_in_rows: bool) -> Roles:
    """Columns of numbers that measure nothing: row numbers, times, ids and totals."""
    data: list[int] = []
    aside = dict(roles.aside)
    for column in roles.data:
        name = table.name(column) if table.header else None
        if is_index(table.values[:, column], name, first=not data and not _all_rise(table, roles.data[:8])):
            aside[column] = "row numbers, times or ids"
        elif nodes_in_rows and name and names_a_place(name):
            aside[column] = "positions"
        else:
            data.append(column)
    if len(data) > 2 and is_summary(table.name(data[-1])):
        aside[data.pop()] = "totals"
    return Roles(data, dict(sorted(aside.items())))


def _all_rise(table: Table, columns: list[int]) -> bool:
    """In a table of running totals, a first column that rises is like any other."""
    values = table.values[:, columns]
    counts_rows = len(values) > 4 and np.array_equal(values[:, 0] - values[0, 0], np.arange(len(values)))
    return not counts_rows and bool((values[1:] > values[:-1]).all())


def runs(columns: Sequence[int]) -> list[list[int]]:
    """Groups of columns that stand side by side."""
    groups: list[list[int]] = []
    for column in columns:
        if groups and groups[-1][-1] == column - 1:
            groups[-1].append(column)
        else:
            groups.append([column])
    return groups


def span(run: Sequence[int]) -> str:
    return column_letters(run[0]) + (f":{column_letters(run[-1])}" if len(run) > 1 else "")


def describe(table: Table, roles: Roles) -> str:
    numbers = listed([table.title(run[0]) if len(run) == 1 else span(run) for run in runs(roles.data)])
    parts = [part for part in (numbers and f"numbers in {numbers}", describe_aside(table, roles.aside)) if part]
    return f"The table has {counted(len(table.values), 'row')}, with {'; '.join(parts) or 'nothing in them'}."


def describe_aside(table: Table, aside: dict[int, str]) -> str:
    titles = defaultdict(list)
    for column, held in aside.items():
        titles[held].append(table.title(column))
    return "; ".join(f"{held} in {listed(columns)}" for held, columns in titles.items())


def transposing_hint(roles: Roles) -> str:
    hint = "If each row is a node, set `layout` to `nodes_by_samples`"
    blocks = runs(roles.data)
    return hint + (f" and `columns` to the samples, such as {span(max(blocks, key=len))}." if blocks[1:] else ".")


def take_numbers(table: Table, columns: list[int]) -> Array:
    matrix = np.take(table.values, columns, axis=1)
    bad = np.isinf(matrix)
    if not bad.any():
        return matrix
    row, place = np.unravel_index(np.argmax(bad), bad.shape)
    mend = "Correct it, leave it empty if it is missing, or leave the column out with `columns`."
    if table.text is not None and (bad[row].all() or (row == 0 and table.header is None)):
        mend = f"Correct it, or if this row holds the names, set `header_row` to {table.row_numbers[row]}."
    cell = table.cell(int(row), columns[place])
    if cell.replace(",", "").replace(".", "").lstrip("-").isdigit():
        mend = "Write every number with the same decimal mark, the one that `decimal` names."
    others = f" So it is with {counted(int(bad.sum()) - 1, 'other cell')}." if bad.sum() > 1 else ""
    raise refusal(
        "bad_cell",
        f"Row {table.row_numbers[row]}, column {table.title(columns[place])}: {quoted(cell)} is not a finite number."
        f"{others} {mend}",
    )
