"""The names of the nodes and the labels of the samples, from a header or from columns."""

from collections import Counter

from solvers.contract.wording import listing, quote
from solvers.tables.cells.table import Table
from solvers.tables.messages import column_letters, refusal
from solvers.tables.roles.columns import describe, labelling_advice, transposing_hint
from solvers.tables.roles.lines import Role, Roles
from solvers.tables.vocabulary import denotes

# Two header rows cross, as fields and tickers do, if the columns cover this share of their pairs.
CROSSED = 0.8


def all_distinct(labels: list[str]) -> bool:
    return all(labels) and len(set(labels)) == len(labels)


def _first_repeat(labels: list[str]) -> list[int]:
    """The places of the first name that occurs more than once."""
    counts = Counter(labels)
    repeated = next((name for name in labels if counts[name] > 1), None)
    return [place for place, name in enumerate(labels) if name == repeated]


def _giving_nodes(labels: list[str]) -> str:
    return f"list {len(labels):,} names in `nodes`"


def header_names(table: Table, columns: list[int]) -> list[str]:
    """Of several header rows, those that vary over these columns."""
    levels = [[level[column] for column in columns] for level in table.levels]
    levels = [level for level in levels if all_distinct(level)][-1:] or [x for x in levels if len(set(x)) > 1]
    joined = [" ".join(filter(None, parts)) for parts in zip(*levels, strict=True)]
    return joined or [table.name(column) for column in columns]


def check_one_field(table: Table, columns: list[int]) -> None:
    """Under two crossed header rows each node has several columns, as it has in a long table with several values."""
    levels = [list(dict.fromkeys(level[column] for column in columns)) for level in table.levels]
    if len(levels) != 2 or min(map(len, levels)) < 2 or len(columns) < CROSSED * len(levels[0]) * len(levels[1]):
        return
    fields, nodes = sorted(levels, key=lambda level: -sum(denotes(name, "field") for name in level) / len(level))
    raise refusal(
        "ambiguous_values",
        f"Each of {listing(map(quote, nodes))} has several columns of values: "
        f"{listing(map(quote, fields), most=12)}. Set `columns` to one of these, such as {quote(fields[0])}. "
        "If you list several, each of their columns is a node.",
        "columns",
    )


def column_names(table: Table, roles: Roles) -> list[str] | None:
    if table.header is None:
        return None
    labels = header_names(table, roles.data)
    if unnamed := [column_letters(column) for column, name in zip(roles.data, labels, strict=True) if not name]:
        raise refusal(
            "missing_name",
            f"Column {unnamed[0]} has numbers but no name"
            + (f" in row {table.header_row}" if table.header_row else "")
            + f". Name it, or {_giving_nodes(labels)}."
            + labelling_advice(unnamed, spare=len(labels) - len(unnamed)),
        )
    if places := _first_repeat(labels):
        letters = listing([column_letters(roles.data[place]) for place in places])
        raise refusal(
            "repeated_names",
            f"Columns {letters} are all named {quote(labels[places[0]])}, so the columns cannot be the nodes as they "
            f"stand. {describe(table, roles)} Rename them, pick among them with `columns`, or {_giving_nodes(labels)}."
            f"{transposing_hint(roles)}",
        )
    return labels


def names_column(table: Table, roles: Roles) -> int | None:
    """Of the columns that are not data, the first that tells the rows apart. Words come before numbers."""
    candidates = [*table.index, *roles.having(Role.LABELS, Role.IDS, Role.COUNTER, Role.TIMES, Role.DATES)]
    distinct = (column for column in candidates if all_distinct(table.cells(column)))
    return next(distinct, candidates[0] if candidates else None)


def row_names(table: Table, column: int) -> list[str]:
    labels = table.cells(column)
    mend = f"Give each node a name of its own, or {_giving_nodes(labels)}."
    if "" in labels:
        row = table.row_numbers[labels.index("")]
        raise refusal("missing_name", f"Row {row}, column {table.title(column)}: the node has no name. {mend}")
    if places := _first_repeat(labels):
        rows = listing([str(table.row_numbers[place]) for place in places])
        detail = f"Rows {rows} are all named {quote(labels[places[0]])} in column {table.title(column)}. {mend}"
        raise refusal("repeated_names", detail)
    return labels


def row_labels(table: Table, roles: Roles) -> list[str] | None:
    """The rows' dates or times, joined from as many columns as it takes to tell them apart. Else their names."""
    for kinds in ((Role.DATES, Role.TIMES), (Role.COUNTER,)):
        labels = None
        for column in roles.having(*kinds):
            cells = table.cells(column)
            if labels is None:
                labels = cells
            elif len(set(joined := list(map(" ".join, zip(labels, cells, strict=True))))) > len(set(labels)):
                labels = joined
            if all_distinct(labels):
                break
        if labels:
            return labels
    return next(filter(all_distinct, map(table.cells, roles.having(Role.LABELS, Role.IDS))), None)
