"""The role of each column of a table, and the numbers in those that hold data."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, groupby

import numpy as np

from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.wording import counted, listing, quote
from solvers.tables.cells.table import Table
from solvers.tables.messages import Remark, column_letters, refusal
from solvers.tables.roles.lines import SAMPLED, Role, Roles, roles_of_nodes, roles_of_samples
from solvers.tables.vocabulary import denotes, is_date, is_gap_word, is_unnamed

MOST_ADVISED = 12
# Such as the answers to a question that allows several. Where there is only one, the cell is a plain number.
_LIST = re.compile(r"[\d.]+( ?[;|,] ?[\d.]+)+[;|,]?")


def roles_by_cells(table: Table, columns: Sequence[int]) -> Roles:
    """Columns of words, and empty ones, are not data. A few words among numbers are bad cells."""
    n_numbers = np.isfinite(table.values).sum(axis=0)
    n_words = np.isinf(table.values).sum(axis=0) if table.text else np.zeros_like(n_numbers)
    first = int(np.argmax(n_numbers + n_words > 0))
    data, aside = [], {}
    for column in columns:
        if n_words[column] and column in table.text and (role := _role_of_words(table, column, first=column == first)):
            aside[column] = role
        elif column in table.index:
            aside[column] = Role.TIMES if denotes(table.name(column), "time", "maybe time") else Role.IDS
        elif n_numbers[column] or not (table.text or table.header):
            data.append(column)
        elif table.name(column):
            aside[column] = Role.EMPTY
    return Roles(data, aside)


def _role_of_words(table: Table, column: int, *, first: bool) -> Role | None:
    """None for measurements with a few bad cells, which show by having more distinct numbers than distinct words."""
    values = table.values[:, column]
    words, numbers = np.flatnonzero(np.isinf(values)), values[np.isfinite(values)]
    sample = table.cells(column, words[:SAMPLED])
    if len(numbers) and all(map(is_gap_word, sample)):
        return None
    lists = sum(bool(_LIST.fullmatch(word)) for word in sample)
    varied = len(set(sample)) > max(2, len(np.unique(numbers[:SAMPLED]))) or lists > max(2, len(sample) / 2)
    named = denotes(table.name(column), "identity") or table.name(column).lower().startswith("chr")
    if varied or (named and not first) or column in table.index or len(words) >= len(numbers) * (1 if first else 9):
        return Role.DATES if is_date(sample[0]) else Role.LABELS
    return None


def roles_by_numbers(table: Table, roles: Roles, *, nodes_in_rows: bool) -> Roles:
    """Takes out of `roles.data` the columns of numbers that measure nothing."""
    if not roles.data:
        return roles
    labels = [table.name(column) for column in roles.data] if table.header else None
    judge = roles_of_samples if nodes_in_rows else roles_of_nodes
    found = judge(take_columns(table, roles.data).T, labels, in_rows=False)
    aside = roles.aside | {roles.data[place]: role for place, role in found.aside.items()}
    doubtful = {roles.data[place]: role for place, role in found.doubtful.items() if place not in found.aside}
    return Roles([column for column in roles.data if column not in aside], dict(sorted(aside.items())), doubtful)


def side_by_side(table: Table, roles: Roles) -> list[list[int]]:
    """The columns of each table, where several stand next to each other with an empty column between."""
    blocks = runs(sorted([*roles.data, *roles.aside]))
    if len(blocks) < 2 or table.levels or len(set(blocks[0]) & set(roles.data)) < 2:
        return []

    def outline(block: list[int]) -> tuple[bool, int, set[str]]:
        labelled = block[0] in roles.aside or denotes(table.name(block[0]), "time", "identity")
        return labelled, height(table, block), {table.name(column) for column in block} - {""}

    (labelled, rows, header), (also_labelled, other_rows, other_header) = outline(blocks[0]), outline(blocks[1])
    has_data = len(set(blocks[1]) & set(roles.data)) > 1
    apart = (labelled and also_labelled) or abs(rows - other_rows) > 1 or header & other_header
    return blocks if has_data and apart else []


def height(table: Table, columns: list[int]) -> int:
    """The number of rows down to the last that has something in these columns."""
    return 1 + int(np.nonzero(~np.isnan(table.values[:, columns]))[0].max(initial=-1))


def runs(columns: Sequence[int]) -> list[list[int]]:
    """Groups of columns that stand side by side."""
    return [[column for _, column in run] for _, run in groupby(enumerate(columns), lambda item: item[1] - item[0])]


def span(run: Sequence[int]) -> str:
    return column_letters(run[0]) + (f":{column_letters(run[-1])}" if len(run) > 1 else "")


def describe(table: Table, roles: Roles) -> str:
    numbers = listing([table.title(run[0]) if len(run) == 1 else span(run) for run in runs(roles.data)])
    parts = [part for part in (numbers and f"numbers in {numbers}", describe_aside(table, roles.aside)) if part]
    return f"The table has {counted(len(table.values), 'row')}, with {'; '.join(parts) or 'nothing in them'}."


def describe_aside(table: Table, aside: Mapping[int, Role]) -> str:
    return by_role({table.title(column): role for column, role in aside.items()})


def by_role(roles: Mapping[str, Role]) -> str:
    titles = defaultdict(list)
    for title, role in roles.items():
        titles[role].append(title)
    return "; ".join(f"{role} in {listing(lines, most=10)}" for role, lines in titles.items())


def transposing_hint(roles: Roles) -> str:
    """Nothing where the rows are known to be moments, since those must not become the nodes."""
    if roles.having(Role.DATES, Role.TIMES):
        return ""
    hint = " If each row is a node, set `layout` to `nodes_by_samples`"
    blocks = runs(roles.data)
    return hint + (f" and `columns` to the samples, such as {span(max(blocks, key=len))}." if blocks[1:] else ".")


def take_columns(table: Table, columns: Sequence[int]) -> Array:
    """Without a copy, where the columns stand side by side."""
    if len(runs(columns)) == 1:
        return table.values[:, columns[0] : columns[-1] + 1]
    return np.take(table.values, columns, axis=1)


def take_numbers(table: Table, columns: Sequence[int], marks: Collection[str]) -> tuple[Array, list[Remark]]:
    """Words for a gap become NaN, and any other word is refused."""
    matrix = take_columns(table, columns)
    bad = np.isinf(matrix)
    if not bad.any():
        return matrix, []
    matrix = np.where(bad, np.nan, matrix)
    words = {
        place: table.text[columns[place]][bad[:, place]].tolist()
        for place in np.flatnonzero(bad.any(axis=0)).tolist()
        if columns[place] in table.text
    }
    counts = Counter(chain.from_iterable(words.values()))
    # One letter in one cell is more likely a slip.
    guessed = {word for word, count in counts.items() if is_gap_word(word) and count * len(word) > 1} - set(marks)
    gaps, worded = guessed | set(marks), np.zeros_like(bad)
    for place, cells in words.items():
        worded[bad[:, place], place] = [cell in guessed for cell in cells]
        bad[bad[:, place], place] = [cell not in gaps for cell in cells]
    if bad.any():
        rows, places = np.nonzero(bad)
        whole_row = bad[rows[0]].all() or (rows[0] == 0 and table.header is None)
        faulty = [columns[place] for place in np.unique(places).tolist()]
        unknown = [word for word in counts if word not in gaps]
        mend = _mending_advice(table, faulty, unknown, spare=len(columns) - len(faulty))
        if whole_row and table.text and (table.header is None or all(map(is_unnamed, table.header))):
            mend += f" If this row holds the names, set `header_row` to {table.row_numbers[rows[0]]}."
        raise bad_cell(table, int(rows[0]), columns[places[0]], mend, others=len(rows) - 1)
    message = f"Cells that say {listing(sorted(map(quote, guessed)))} were read as gaps."
    return matrix, [Remark("words_as_gaps", message, worded)] if guessed else []


def _mending_advice(table: Table, faulty: list[int], words: list[str], *, spare: int) -> str:
    """It covers all the bad cells at once, so that following it does not lead to the next of them."""
    advice = ""
    if 0 < len(words) <= MOST_ADVISED:
        advice += (
            f" If such a word stands for a gap, list it in `missing_marks`: {listing(map(quote, words), MOST_ADVISED)}."
        )
    if any(np.isfinite(table.values[:, c][table.text[c] >= "A"]).any() for c in faulty[:1] if c in table.text):
        advice += " If it is a level of the column's scale, list all the levels in `word_order`."
    return advice + labelling_advice(list(map(table.reference, faulty)), spare=spare)


def labelling_advice(references: list[str], *, spare: int) -> str:
    """Nothing if too few columns would be left."""
    if spare < 2 or len(references) > MOST_ADVISED:
        return ""
    return f" To leave a column out, name it in `labels`: {listing(map(quote, references), MOST_ADVISED)}."


def bad_cell(table: Table, row: int, column: int, advice: str = "", *, others: int = 0) -> InputError:
    cell, mend = table.cell(row, column), f"Correct it.{advice}"
    if cell.replace(",", "").replace(".", "").lstrip("-").isdigit():
        mend = "Write every number with the same decimal mark, the one that `decimal` names."
    more = f" So it is with {counted(others, 'other cell')}." if others else ""
    place = f"Row {table.row_numbers[row]}, column {table.title(column)}"
    return refusal("bad_cell", f"{place}: {quote(cell)} is not a finite number.{more} {mend}")
