"""The options that name columns."""

import re
from collections import defaultdict
from collections.abc import Sequence

from solvers.contract.wording import listing, quote
from solvers.tables.cells.table import Table
from solvers.tables.messages import column_index, column_letters, refusal

MOST_RANGES = 100


def resolve_columns(table: Table, wanted: Sequence[str | int], field: str = "columns") -> list[int]:
    """Names come before letters, so that a column named "A" is found by its name."""
    width = len(table.header) if table.header else table.width
    by_name = defaultdict(list)
    for level in table.levels or [table.header or []]:
        for column, name in enumerate(level):
            by_name[name].append(column)

    def find(item: str | int) -> list[int]:
        if isinstance(item, str) and item.strip() in by_name:
            return by_name[item.strip()]
        text = str(item).strip()
        if re.fullmatch(r"\d{1,9}", text) and 1 <= int(text) <= width:
            return [int(text) - 1]
        if re.fullmatch(r"[A-Z]{1,4}", text) and column_index(text) < width:
            return [column_index(text)]
        names = listing([quote(name) for name in by_name if name], most=20)
        raise refusal(
            "unknown_column",
            f"The table has no column {quote(text)}. In `{field}`, give places from 1 to {width}, letters from A to "
            f"{column_letters(width - 1)}, ranges such as B:D" + (f", or names: {names}." if names else "."),
            field,
        )

    if sum(":" in str(item) and item not in by_name for item in wanted) > MOST_RANGES:
        raise refusal("invalid_request", f"`{field}` may hold at most {MOST_RANGES} ranges.", field)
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
