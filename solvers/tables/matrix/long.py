"""Long tables, which have a row for each sample and node."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations
from unicodedata import normalize

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.result import Notice
from solvers.contract.wording import listing, quote
from solvers.tables.cells.numbers import is_whole
from solvers.tables.cells.table import Table, with_index
from solvers.tables.messages import column_letters, refusal
from solvers.tables.roles.columns import runs, span
from solvers.tables.roles.lines import Role, Roles
from solvers.tables.shape.headers import filled_forward
from solvers.tables.vocabulary import denotes

MOST_KEYS = 12
# In fewer rows, two columns of labels cross by chance.
FEWEST_ROWS = 8
# A long table is narrow. In a wider one, only columns that are known not to be measurements can be keys.
WIDEST = 40
# A pair of keys may repeat in this share of rows, so that a row entered twice does not hide the table's form.
MOST_REPEATS = 0.02
# The share of all pairs of a sample and a node that must be there: for any key, and for one that may be a measurement.
LEAST_FILL, LEAST_FILL_OF_NUMBERS = 0.3, 0.9
LEAST_ROWS_FOR_EACH = 1.5
DATE_FORMATS = ("%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%d/%m/%y", "%d-%m-%Y", "%d-%b-%Y", "%d-%b-%y", "%b %Y")


@dataclass(frozen=True)
class Key:
    """Columns that sort the rows into groups."""

    columns: tuple[int, ...]
    codes: Indices
    """Each row's group, numbered in order of appearance."""
    firsts: Indices
    """Each group's first row."""

    def __len__(self) -> int:
        return len(self.firsts)

    def fixes(self, values: Array | Indices) -> bool:
        """Whether the values are the same throughout each group."""
        return np.array_equal(values[self.firsts][self.codes], values, equal_nan=True)


@dataclass(frozen=True)
class Long:
    sample: Key
    node: Key
    values: list[int]
    """The columns of numbers that vary with both."""
    certain: bool
    """False where the groups may as well be samples of the value columns: patients on several days, say."""


def find_long(table: Table, roles: Roles, chosen: Sequence[int]) -> Long | None:
    """The two keys that tell the rows apart together, and leave the fewest holes."""
    rows = len(table.values)
    known = [column for column, role in roles.aside.items() if role not in (Role.EMPTY, Role.TOTALS)][:MOST_KEYS]
    keys = {column: key for column in known if _repeats(key := _key(table, column), rows)}
    if not keys or rows < FEWEST_ROWS:
        return None
    timed = [column for column in known if _is_time(table, roles, column)]
    if len(roles.data) > 1 and any(column not in keys and len(_key(table, column)) == rows for column in timed):
        return None
    finest = min(rows, math.prod(map(len, keys.values())))
    for column in roles.data if len(roles.data) <= WIDEST else ():
        line = table.values[:, column]
        could_be = is_whole(line).all() and (np.ptp(line) + 1) * finest >= rows
        if could_be and _repeats(key := _key(table, column), rows):
            keys[column] = key

    def of_samples(column: int) -> bool:
        return denotes(table.name(column), "sample")

    def rank(pair: tuple[Key, Key]) -> tuple[int, ...]:
        sample, node = pair
        column = node.columns[0]
        in_words = roles.aside.get(column) == Role.LABELS
        preference = column not in chosen, not set(sample.columns) & set(timed), of_samples(column)
        return len(node.columns), len(sample) * len(node), *preference, len(node), not in_words, column

    pairs = [pair for pair in _pairs(keys, roles, timed, of_samples) if len(pair[0]) * len(pair[1]) >= rows / 2]
    for sample, node in sorted(pairs, key=rank):
        both = sample.columns + node.columns
        guessed = [column for column in both if column in roles.data]
        values = [column for column in roles.data if column not in both]
        fill = rows / (len(sample) * len(node))
        if guessed and fill < LEAST_FILL_OF_NUMBERS:
            continue
        repeats = rows - len(np.unique(sample.codes * len(node) + node.codes))
        if repeats > (0 if guessed else max(rows > 20, MOST_REPEATS * rows)):
            continue
        values = [c for c in values if not node.fixes(table.values[:, c]) and not sample.fixes(table.values[:, c])]
        if not values or (len(values) > 1 and fill < LEAST_FILL):
            continue
        by_time = bool(set(sample.columns) & set(timed))
        # Nodes that are numbered 1, 2, 3 under no telling name may be the hours of a day.
        first = table.values[node.firsts, node.columns[0]]
        counts = roles.aside.get(node.columns[0]) != Role.IDS and np.ptp(first) == len(node) - 1
        certain = (by_time or all(map(of_samples, sample.columns))) and not counts and len(sample) > len(values)
        return Long(sample, node, values, certain and not any(map(of_samples, node.columns)))
    return None


def _is_time(table: Table, roles: Roles, column: int) -> bool:
    role, name = roles.aside[column], table.name(column)
    return role in (Role.DATES, Role.TIMES) or denotes(name, "time", *["maybe time"] * (role == Role.COUNTER))


def _repeats(key: Key, rows: int) -> bool:
    return 2 <= len(key) <= rows / LEAST_ROWS_FOR_EACH


def _pairs(
    keys: dict[int, Key], roles: Roles, timed: list[int], of_samples: Callable[[int], bool]
) -> Iterator[tuple[Key, Key]]:
    """A sample may take several columns, as a year and a month do, and a node two, as a station and a variable do."""
    nodes = [key for column, key in keys.items() if column not in timed]
    in_words = [key for key in nodes if roles.aside.get(key.columns[0]) in (Role.LABELS, Role.IDS)]
    for node in nodes + [_joined(pair) for pair in combinations(in_words[:4], 2)]:
        partners = roles.aside if node.columns[0] in roles.data else keys
        free = {c: key for c, key in keys.items() if c in partners and not node.fixes(key.codes)}
        clock = [key for column, key in free.items() if column in timed]
        trials = [key for column, key in free.items() if column in timed or of_samples(column)]
        joined = [_joined(parts) for parts in (clock, trials) if len(parts) > 1]
        yield from ((sample, node) for sample in [*free.values(), *joined] if _repeats(sample, len(node.codes)))


def _key(table: Table, column: int) -> Key:
    values = table.values[:, column]
    if np.isfinite(values).all():
        return _numbered((column,), values)
    seen: dict[str, int] = {}
    return _numbered(
        (column,),
        np.array([seen.setdefault(normalize("NFKC", cell), len(seen)) for cell in filled_forward(table.cells(column))]),
    )


def _joined(keys: Sequence[Key]) -> Key:
    joined = keys[0]
    for key in keys[1:]:
        joined = _numbered(joined.columns + key.columns, joined.codes * len(key) + key.codes)
    return joined


def _numbered(columns: tuple[int, ...], codes: Array | Indices) -> Key:
    _, firsts, groups = np.unique(codes, return_index=True, return_inverse=True)
    return Key(columns, np.argsort(np.argsort(firsts))[groups], np.sort(firsts))


def _group_names(table: Table, key: Key) -> list[str]:
    columns = [filled_forward(table.cells(column)) for column in key.columns]
    return [" ".join(cells[row] for cells in columns) for row in key.firsts]


def describe_long(table: Table, long: Long) -> str:
    sample, node = (" with ".join(map(table.title, key.columns)) for key in (long.sample, long.node))
    return f"The table has a row for each {sample} and each {node}"


def several_values(table: Table, long: Long) -> str:
    """How to pick one column of values."""
    example = quote(table.name(long.values[0])) if table.header else column_letters(long.values[0])
    return (
        f"{describe_long(table, long)}, and several columns of values: "
        f"{listing(map(table.title, long.values), most=12)}. To take "
        f"{listing(map(quote, _group_names(table, long.node)), most=3)} as the nodes, set `columns` to one of "
        f"those, such as {example}."
    )


def interleaved(table: Table, roles: Roles) -> list[Notice]:
    """Several sensors that each keep their own time share no sample, so the table cannot be pivoted."""
    for column in roles.having(Role.LABELS, Role.IDS) if roles.having(Role.DATES, Role.TIMES) else ():
        if denotes(table.name(column), "node") and _repeats(_key(table, column), len(table.values)):
            message = (
                f"All rows were taken as samples of one system, whatever their {table.title(column)}. To take those "
                "as the nodes, round the times so that the rows of one sample share one."
            )
            return [Notice(code="rows_pooled", message=message)]
    return []


def pooling_hint(long: Long) -> str:
    columns = ",".join(map(span, runs(long.values)))
    return f"Only if the columns themselves are the nodes, and all rows samples of one system, list them: {columns}."


def pivot(table: Table, long: Long, values: Array, check_cells: Callable[[int, int], None]) -> Table:
    """A column for each node, and then one that labels the samples."""
    sample, node = long.sample, long.node
    check_cells(len(sample), len(node))
    matrix = np.full((len(sample), len(node)), np.nan)
    known = np.flatnonzero(np.isfinite(values))
    matrix[sample.codes[known], node.codes[known]] = values[known]
    if (clashes := known[matrix[sample.codes[known], node.codes[known]] != values[known]]).size:
        alike = (sample.codes == sample.codes[clashes[0]]) & (node.codes == node.codes[clashes[0]])
        rows = listing(map(str, table.row_numbers[alike]))
        detail = f"{describe_long(table, long)}, but rows {rows} give one such pair different values. Keep one of them."
        raise refusal("repeated_rows", detail)
    labels = _group_names(table, sample)
    order = _in_time_order(table, sample, labels)
    header = [*_group_names(table, node), ""]
    return with_index(matrix[order], table.row_numbers[sample.firsts[order]], header, [labels[row] for row in order])


def _in_time_order(table: Table, sample: Key, labels: list[str]) -> Indices:
    """The order of appearance is wrong where the rows are sorted by node, and the first node starts late."""
    numbers = table.values[sample.firsts][:, list(sample.columns)]
    if np.isfinite(numbers).all():
        # Years come before days, whichever column is first: the slowest to change decides.
        changes = (np.diff(numbers, axis=0) != 0).sum(axis=0)
        return np.lexsort(numbers.T[np.argsort(changes, kind="stable")[::-1]])
    for date_format in (None, *DATE_FORMATS):
        try:
            dates = [_moment(label, date_format) for label in labels]
            return np.array(sorted(range(len(dates)), key=dates.__getitem__))
        except (ValueError, TypeError):
            continue
    return np.arange(len(labels))


def _moment(label: str, date_format: str | None) -> datetime:
    if date_format is None:
        return datetime.fromisoformat(label + "-01" * (len(label) == len("2024-03")))
    return datetime.strptime(label, date_format + ["", " %H:%M", " %H:%M:%S"][min(label.count(":"), 2)])


def unused(roles: Roles, used: set[int]) -> dict[int, Role]:
    """The columns that a pivot leaves out. Those of numbers describe the node or the sample."""
    every = roles.aside | dict.fromkeys(roles.data, Role.ANNOTATIONS)
    return {column: role for column, role in sorted(every.items()) if column not in used}
