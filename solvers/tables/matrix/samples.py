"""What the columns beside the data say of each sample: its group, its time, and its other labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from solvers.arrays import Array, Indices
from solvers.contract.options import Options, Times
from solvers.contract.result import Notice, Remedy
from solvers.contract.wording import counted, listing
from solvers.tables.cells.grid import distinct
from solvers.tables.cells.table import Table
from solvers.tables.messages import about, notices
from solvers.tables.roles.keys import LEAST_ROWS_FOR_EACH, Key, count_distinct, joined, key_of
from solvers.tables.roles.lines import Role, Roles
from solvers.tables.roles.times import find_times, time_columns
from solvers.tables.vocabulary import denotes

MOST_LABEL_COLUMNS = 12
# A person's rows are split further, by session or run, only if that leaves this many in each part.
FEWEST_ROWS_OF_A_RUN = 5
NO_LABEL = "(blank)"
_POOL = Remedy(label="Pool all rows", fields={"group_by": []})


@dataclass(frozen=True)
class Samples:
    groups: list[str] | None = None
    times: Times | None = None
    label_columns: dict[str, list[str]] = field(default_factory=dict)
    """The other columns whose labels repeat. Here and below, each is named as `group_by` takes it."""
    group_columns: list[str] = field(default_factory=list)
    time_columns: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def describe_samples(table: Table, roles: Roles, matrix: Array, group_by: list[int] | None, asked: Options) -> Samples:
    """`table` and `matrix` have a row for each sample."""
    given = _given_groups(table, asked.groups)
    if not roles.aside and not group_by:
        return Samples(given)
    contents = number_rows(matrix)
    timed = time_columns(table, roles)
    key, guessed = None, False
    if group_by:
        key = joined([_groups_of(table, column) for column in group_by])
    elif group_by is None and asked.groups is None and asked.method == "auto":
        key, guessed = plain_groups(table, roles, contents), True
    grouping = key.columns if key is not None else ()
    groups = key.codes if key is not None else np.zeros(len(matrix), dtype=np.intp)
    if given is not None:
        groups = distinct(given)[1]
    timing = find_times(table, [column for column in timed if column not in grouping], groups, contents, checked=True)
    others = [c for c in roles.having(Role.LABELS, Role.IDS, Role.COUNTER) if c not in (*grouping, *timed)]
    keys = [other for column in others[:MOST_LABEL_COLUMNS] if (other := key_of(table, column)).repeats]
    message = key is not None and (
        f"The rows were taken as {counted(len(key), 'group')} by {listing(map(table.title, grouping))}, and the graph "
        "was learned within them. To group by other columns, set `group_by`. To pool all rows, set it empty."
    )
    return Samples(
        given if key is None else _labels(table, key),
        timing.times,
        {table.reference(other.columns[0]): _labels(table, other) for other in keys},
        list(map(table.reference, grouping)),
        list(map(table.reference, timing.columns)),
        about(notices(groups_found=guessed and message), remedy=_POOL) + timing.warnings,
    )


def _groups_of(table: Table, column: int) -> Key:
    """P01 and p01 are one person, but Aa and aa are two genotypes."""
    return key_of(table, column, typed=denotes(table.name(column), "person", "run", "identity"))


def _given_groups(table: Table, groups: list[str] | None) -> list[str] | None:
    """The caller's labels, if there is one for each sample, or for each row from the header down to the last sample."""
    rows = table.row_numbers - (table.header_row or 0) - 1
    if groups is None or len(groups) == len(rows):
        return groups
    return [groups[row] for row in rows.tolist()] if len(groups) == rows[-1] + 1 else None


def number_rows(matrix: Array) -> Indices:
    """(rows,): a number that rows with the same values share. It compares one random mixture of the columns."""
    cells = np.nan_to_num(matrix[:, :: 1 + matrix.shape[1] // 100], nan=np.pi, posinf=np.e)
    mixture = (cells * np.random.default_rng(0).random(cells.shape[1])).sum(axis=1)
    return np.unique(mixture, return_inverse=True)[1]


def plain_groups(table: Table, roles: Roles, contents: Indices) -> Key | None:
    """By the columns that are named as a person or a run. `contents` is what `number_rows` gives."""
    candidates = roles.having(Role.LABELS, Role.IDS, Role.COUNTER)
    named = [column for topic in ("person", "run") for column in candidates if denotes(table.name(column), topic)]
    found = None
    for key in (_groups_of(table, column) for column in dict.fromkeys(named)):
        # A trial that changes from each row to the next counts the rows, unless something else gives their time.
        counts_rows = denotes(table.name(key.columns[0]), "run") and (np.diff(key.codes) != 0).mean() > 0.5
        if counts_rows and not time_columns(table, roles):
            continue
        both = key if found is None else joined([found, key])
        fewest = LEAST_ROWS_FOR_EACH if found is None else FEWEST_ROWS_OF_A_RUN
        # A respondent who was entered twice is one row, not a group.
        large = count_distinct(both.codes, contents) >= fewest * len(both)
        if large and len(both) > (1 if found is None else len(found)):
            found = both
    return found


def _labels(table: Table, key: Key) -> list[str]:
    names: Sequence[str] = [name.strip() or NO_LABEL for name in key.names(table)]
    if len(set(names)) < len(names):
        # "a b" with "c", and "a" with "b c", are two groups.
        names = [f"{name} ({place})" for place, name in enumerate(names, 1)]
    return [names[code] for code in key.codes.tolist()]
