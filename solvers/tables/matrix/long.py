"""Long tables, which have a row for each sample and node."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.result import Notice
from solvers.contract.wording import listing, quote
from solvers.tables.cells.numbers import is_whole
from solvers.tables.cells.table import Table, with_index
from solvers.tables.messages import column_letters, refusal
from solvers.tables.roles.columns import roles_by_cells, roles_by_numbers, runs, span
from solvers.tables.roles.keys import Key, count_distinct, joined, key_of
from solvers.tables.roles.lines import Role, Roles
from solvers.tables.roles.times import find_times, time_columns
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
# A column with so few whole values may number a node's instruments, or be a part of its name, as a depth is.
MOST_INSTRUMENTS = 12


@dataclass(frozen=True)
class Long:
    sample: Key
    node: Key
    values: list[int]
    """The columns of numbers that vary with both."""
    certain: bool
    """False where the groups may as well be samples of the value columns: patients on several days, say."""
    averaged: bool = False
    """A node has several values in some samples by design, as where a site has two monitors."""


def find_long(table: Table, roles: Roles, chosen: Sequence[int], group_by: Sequence[int]) -> Long | None:
    """The two keys that tell the rows apart together, and leave the fewest holes. A group is never a node."""
    rows = len(table.values)
    known = [column for column, role in roles.aside.items() if role not in (Role.EMPTY, Role.TOTALS)][:MOST_KEYS]
    keys = {column: key for column in known if (key := key_of(table, column)).repeats}
    if not keys or rows < FEWEST_ROWS:
        return None
    timed = [column for column in time_columns(table, roles) if column in known]
    if len(roles.data) > 1 and any(column not in keys and len(key_of(table, column)) == rows for column in timed):
        return None
    finest = min(rows, math.prod(map(len, keys.values())))
    for column in roles.data if len(roles.data) <= WIDEST else ():
        line = table.values[:, column]
        could_be = is_whole(line).all() and (np.ptp(line) + 1) * finest >= rows
        if could_be and (key := key_of(table, column)).repeats:
            keys[column] = key

    def of_samples(column: int) -> bool:
        return column in group_by or denotes(table.name(column), "sample")

    def rank(pair: tuple[Key, Key]) -> tuple[int, ...]:
        sample, node = pair
        column = node.columns[0]
        in_words = roles.aside.get(column) == Role.LABELS
        preference = column not in chosen, not set(sample.columns) & set(timed), of_samples(column)
        return len(node.columns), len(sample) * len(node), *preference, len(node), not in_words, column

    pairs = [
        (sample, node)
        for sample, node in _pairs(keys, roles, timed, of_samples)
        if len(sample) * len(node) >= rows / MOST_INSTRUMENTS and not set(node.columns) & set(group_by)
    ]
    found = (_as_long(table, roles, sample, node, timed, of_samples) for sample, node in sorted(pairs, key=rank))
    averaged = None
    for long in filter(None, found):
        if not long.averaged:
            return long
        averaged = averaged or long
    return averaged


def _as_long(
    table: Table, roles: Roles, sample: Key, node: Key, timed: list[int], of_samples: Callable[[int], bool]
) -> Long | None:
    rows, both = len(table.values), sample.columns + node.columns
    guessed = [column for column in both if column in roles.data]
    fill = rows / (len(sample) * len(node))
    if guessed and fill < LEAST_FILL_OF_NUMBERS:
        return None
    repeats = rows - count_distinct(sample.codes, node.codes)
    by_time = bool(set(sample.columns) & set(timed))
    if repeats and (guessed or (not by_time and repeats > max(rows > 20, MOST_REPEATS * rows))):
        return None
    values = [column for column in roles.data if column not in both]
    values = [c for c in values if not node.fixes(table.values[:, c]) and not sample.fixes(table.values[:, c])]
    instruments = [c for c in values[: WIDEST * bool(repeats)] if _tells_apart(table.values[:, c], sample, node)]
    values = [column for column in values if column not in instruments] or values
    by_design = repeats > max(rows > 20, MOST_REPEATS * rows)
    of_nodes = denotes(table.name(node.columns[0]), "node")
    if by_design and not (len(values) == 1 or (instruments and of_nodes and 3 * repeats < rows)):
        return None
    if not values or (len(values) > 1 and fill < LEAST_FILL):
        return None
    # Nodes that are numbered 1, 2, 3 under no telling name may be the hours of a day.
    first = table.values[node.firsts, node.columns[0]]
    counts = roles.aside.get(node.columns[0]) != Role.IDS and np.ptp(first) == len(node) - 1
    certain = (by_time or all(map(of_samples, sample.columns))) and not counts and len(sample) > len(values)
    certain = certain and not any(map(of_samples, node.columns))
    return Long(sample, node, values, certain, by_design or bool(set(instruments) - set(values)))


def _tells_apart(line: Array, sample: Key, node: Key) -> bool:
    """Whether a few whole numbers are all that separates the rows of one sample and node."""
    few = is_whole(line).all() and len(np.unique(line)) <= MOST_INSTRUMENTS
    return bool(few and count_distinct(sample.codes * len(node) + node.codes, line) == len(line))


def could_be_long(head: Table) -> bool:
    """Judged by the first rows, in which one key of a long table repeats, or has not changed yet."""
    with np.errstate(all="ignore"):
        roles = roles_by_numbers(head, roles_by_cells(head, range(head.width)), nodes_in_rows=False)
    counts = {column: len(key_of(head, column)) for column in range(head.width)}
    repeating = [c for c, count in counts.items() if count < len(head.values) and (c in roles.aside or count == 1)]
    return head.width > 2 and bool(repeating) and bool(roles.aside) and max(counts.values()) > 1


def _pairs(
    keys: dict[int, Key], roles: Roles, timed: list[int], of_samples: Callable[[int], bool]
) -> Iterator[tuple[Key, Key]]:
    """A sample may take several columns, as a year and a month do, and a node two, as a station and a variable do."""
    nodes = [key for column, key in keys.items() if column not in timed]
    in_words = [key for key in nodes if roles.aside.get(key.columns[0]) in (Role.LABELS, Role.IDS)]
    in_numbers = [key for key in nodes if key.columns[0] in roles.data and len(key) <= MOST_INSTRUMENTS]
    # Each site has each depth, but only some have a second monitor.
    crossed = [key for a, b in product(in_words[:2], in_numbers[:2]) if len(key := joined((a, b))) == len(a) * len(b)]
    for node in nodes + [joined(pair) for pair in combinations(in_words[:4], 2)] + crossed:
        partners = roles.aside if node.columns[0] in roles.data else keys
        free = {c: key for c, key in keys.items() if c in partners and not node.fixes(key.codes)}
        clock = [key for column, key in free.items() if column in timed]
        trials = [key for column, key in free.items() if column in timed or of_samples(column)]
        together = [joined(parts) for parts in (clock, trials) if len(parts) > 1]
        yield from ((sample, node) for sample in [*free.values(), *together] if sample.repeats)


def describe_long(table: Table, long: Long) -> str:
    sample, node = (" with ".join(map(table.title, key.columns)) for key in (long.sample, long.node))
    return f"The table has a row for each {sample} and each {node}"


def several_values(table: Table, long: Long) -> str:
    """How to pick one column of values."""
    example = quote(table.name(long.values[0])) if table.header else column_letters(long.values[0])
    return (
        f"{describe_long(table, long)}, and several columns of values: "
        f"{listing(map(table.title, long.values), most=12)}. To take "
        f"{listing(map(quote, long.node.names(table)), most=3)} as the nodes, set `columns` to one of "
        f"those, such as {example}."
    )


def interleaved(table: Table, roles: Roles) -> list[Notice]:
    """Several sensors that each keep their own time share no sample, so the table cannot be pivoted."""
    for column in roles.having(Role.LABELS, Role.IDS) if roles.having(Role.DATES, Role.TIMES) else ():
        if denotes(table.name(column), "node") and key_of(table, column).repeats:
            message = (
                f"All rows were taken as samples of one system, whatever their {table.title(column)}. To take those "
                "as the nodes, round the times so that the rows of one sample share one."
            )
            return [Notice(code="rows_pooled", message=message)]
    return []


def pooling_hint(table: Table, long: Long) -> str:
    columns = ",".join(map(span, runs(long.values)))
    groups = listing(quote(table.reference(column)) for column in long.node.columns)
    return (
        f"If the columns themselves are the nodes, set `group_by` to {groups}. "
        f"Only if all rows are also samples of one system, list the nodes in `columns`: {columns}."
    )


def pivot(table: Table, long: Long, values: Array, check_cells: Callable[[int, int], None]) -> tuple[Table, Indices]:
    """A column for each node, and then one that labels the samples. Also (samples,): the first row of each."""
    sample, node = long.sample, long.node
    check_cells(len(sample), len(node))
    names = node.names(table)
    if "" in names:
        place = f"Row {table.row_numbers[node.firsts[names.index('')]]}, column {table.title(node.columns[0])}"
        raise refusal("missing_name", f"{place}: the node has no name. Fill it in.")
    order, labels = _in_time_order(table.part(sample.firsts), sample.columns), sample.names(table)
    firsts, matrix = sample.firsts[order], _spread(table, long, values)[order]
    return with_index(matrix, table.row_numbers[firsts], [*names, ""], [labels[row] for row in order]), firsts


def _spread(table: Table, long: Long, values: Array) -> Array:
    """(samples, nodes), from `values`, which is (rows,)."""
    shape = len(long.sample), len(long.node)
    # A slice shares memory, where a mask would copy.
    known = np.isfinite(values) if np.isnan(values).any() else slice(None)
    cells, values = np.ravel_multi_index((long.sample.codes, long.node.codes), shape)[known], values[known]
    matrix = np.full(math.prod(shape), np.nan)
    matrix[cells] = values
    if long.averaged:
        matrix = np.bincount(cells, values, matrix.size) / np.bincount(cells, None, matrix.size)
    elif np.isfinite(matrix).sum() < len(cells) and (clashes := cells[matrix[cells] != values]).size:
        rows = listing(map(str, table.row_numbers[known][cells == clashes[0]]))
        detail = f"{describe_long(table, long)}, but rows {rows} give one such pair different values. Keep one of them."
        raise refusal("repeated_rows", detail)
    return matrix.reshape(shape)


def _in_time_order(samples: Table, columns: Sequence[int]) -> Indices:
    """The order of appearance is wrong where the rows are sorted by node, and the first node starts late."""
    numbers, order = samples.values[:, list(columns)], np.arange(len(samples.values))
    if np.isfinite(numbers).all():
        # Years come before days, whichever column is first: the slowest to change decides.
        changes = (np.diff(numbers, axis=0) != 0).sum(axis=0)
        return np.lexsort(numbers.T[np.argsort(changes, kind="stable")[::-1]])
    times = find_times(samples, columns, np.zeros_like(order), order, checked=False).times
    dated = times is not None and times.dtype.kind == "M" and len(np.unique(times)) == len(times)
    return np.argsort(times, kind="stable") if times is not None and dated else order


def unused(roles: Roles, used: set[int]) -> dict[int, Role]:
    """The columns that a pivot leaves out. Those of numbers describe the node or the sample."""
    every = roles.aside | dict.fromkeys(roles.data, Role.ANNOTATIONS)
    return {column: role for column, role in sorted(every.items()) if column not in used}
