"""The names of the nodes, from a header or from a column."""

from collections import Counter

from app.intake.columns import Roles, describe, transposing_hint
from app.intake.table import Table
from app.intake.wording import column_letters, listed, quoted, refusal


def all_distinct(names: list[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _first_repeat(names: list[str]) -> list[int]:
    """The places of the first name that occurs more than once."""
    counts = Counter(names)
    repeated = next((name for name in names if counts[name] > 1), None)
    return [place for place, name in enumerate(names) if name == repeated]


def column_names(table: Table, roles: Roles) -> list[str] | None:
    if table.header is None:
        return None
    names = [table.name(column) for column in roles.data]
    if "" in names:
        raise refusal(
            "missing_name",
            f"Column {column_letters(roles.data[names.index('')])} has numbers but no name in row {table.header_row}. "
            "Name it, leave it out with `columns`, or set `header_row` to the row of names (0 for none).",
        )
    if places := _first_repeat(names):
        letters = listed([column_letters(roles.data[place]) for place in places])
        raise refusal(
            "repeated_names",
            f"Columns {letters} are all named {quoted(names[places[0]])}, so the columns cannot be the nodes as they "
            f"stand. {describe(table, roles)} {transposing_hint(roles)} Otherwise rename them, or give `nodes`.",
        )
    return names


def names_column(table: Table, roles: Roles) -> int | None:
    """Of the columns that are not data, the first that tells the rows apart. Words come before numbers."""
    candidates = [
        column
        for kind in ("labels", "row numbers, times or ids", "dates")
        for column, held in roles.aside.items()
        if held == kind
    ]
    distinct = (column for column in candidates if all_distinct(table.cells(column)))
    return next(distinct, candidates[0] if candidates else None)


def row_names(table: Table, column: int) -> list[str]:
    names = table.cells(column)
    mend = "Give each node a name of its own, or give `nodes`."
    if "" in names:
        row = table.row_numbers[names.index("")]
        raise refusal("missing_name", f"Row {row}, column {table.title(column)}: the node has no name. {mend}")
    if places := _first_repeat(names):
        rows = listed([str(table.row_numbers[place]) for place in places])
        detail = f"Rows {rows} are all named {quoted(names[places[0]])} in column {table.title(column)}. {mend}"
        raise refusal("repeated_names", detail)
    return names
