"""Covariances and correlations, whole or as a triangle.

Each node is given a row and a column: by its name if both sides have it, or else by its place. From there on one
assembly serves every form.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array, Mask
from solvers.contract.errors import InputError
from solvers.contract.wording import listing
from solvers.tables.cells.numbers import is_whole
from solvers.tables.cells.table import Table
from solvers.tables.matrix.extract import Extract
from solvers.tables.messages import about, notices, refusal
from solvers.tables.options import TableOptions
from solvers.tables.roles.columns import bad_cell, roles_by_cells
from solvers.tables.roles.lines import Roles
from solvers.tables.roles.names import all_distinct, column_names
from solvers.tables.roles.selection import resolve_columns
from solvers.tables.shape.printed import ordinal
from solvers.tables.shape.rows import rows_set_aside
from solvers.tables.vocabulary import denotes, is_date

ABSENT = -1
# SPSS prints three rows for each node. Titles, notes, means and deviations take a few more rows or columns.
ROWS_FOR_EACH_NODE, MARGIN = 4, 40
LABEL_COLUMNS = 3
CORNER = 30


@dataclass(frozen=True)
class Placement:
    """Each node's row and column. A triangle with no diagonal has one of each `ABSENT`."""

    rows: list[int]
    columns: list[int]
    side: list[str] | None
    """The names beside the rows."""
    by_name: bool = False
    declared: bool = False
    """The same words name both sides, so it is a covariance even if its numbers are at fault."""


def could_be_square(rows: int, columns: int) -> bool:
    return rows <= ROWS_FOR_EACH_NODE * columns + MARGIN and columns <= rows + MARGIN


def as_covariance(table: Table, options: TableOptions) -> Extract | None:
    """None if the table is not one."""
    if options.kind == "signals" or not (options.columns or could_be_square(*table.values.shape)):
        return None
    for square in (*_by_name(table), *_by_place(table, options)):
        said = square.declared or (options.kind == "covariance" and _is_whole_table(table, square))
        corner = replace(square, rows=square.rows[:CORNER], columns=square.columns[:CORNER])
        if said or (_is_symmetric(_cells(table, corner)) and _is_symmetric(_cells(table, square))):
            return _assemble(table, square, options)
    return None


def _is_whole_table(table: Table, square: Placement) -> bool:
    return len(square.rows) == len(table.values)


def _by_name(table: Table) -> Iterator[Placement]:
    """Labels such as "Age" or "1. Age", under a header that has "Age" or "1"."""
    if table.header is None:
        return
    above = [(ordinal(name) or (name,))[0] if not is_date(name) else name for name in table.header]
    for side in dict.fromkeys([*table.index, *range(min(LABEL_COLUMNS, table.width)), table.width - 1]):
        labelled = {row: label for row, label in enumerate(table.cells(side)) if label}
        parts = {row: ordinal(label) for row, label in labelled.items() if not is_date(label)}
        bare = {row: (parts.get(row) or ("", ""))[1] or label for row, label in labelled.items()}
        for header, keys in (
            (table.header, labelled),
            (above, {row: (parts.get(row) or (label,))[0] for row, label in labelled.items()}),
            (table.header, bare),
        ):
            place = {name: column for column, name in enumerate(header) if name and column != side}
            matched = {row: place[key] for row, key in keys.items() if key in place}
            if len(matched) < 2 or len(set(matched.values())) < len(matched):
                continue
            if square := _with_unmatched(table, matched, labelled if keys is labelled else bare, side):
                yield square
                return


def _with_unmatched(table: Table, matched: dict[int, int], labels: dict[int, str], side: int) -> Placement | None:
    """A triangle's first column and last row may have no partner. Means and deviations are not nodes."""

    def holds_node(name: str, line: Array) -> bool:
        known = line[np.isfinite(line)]
        small = np.abs(known).max(initial=0) <= max(1, np.abs(inner[np.isfinite(inner)]).max(initial=0))
        return bool(name and known.size and small and not denotes(name, "statistic", "total"))

    rows = sorted(matched, key=matched.__getitem__)
    columns = [matched[row] for row in rows]
    spare_rows = [row for row in labels if row not in matched and np.isfinite(table.values[row, columns]).any()]
    taken = {side, *columns}
    spare_columns = [c for c in range(table.width) if c not in taken and np.isfinite(table.values[rows, c]).any()]
    in_words = not any(labels[row].isdigit() for row in rows)
    if len(spare_rows) > (MARGIN if in_words else 1) or (not in_words and len(rows) < 3 and spare_rows):
        return None
    inner = table.values[np.ix_(rows[:CORNER], columns[:CORNER])]
    last = [row for row in spare_rows if holds_node(labels[row], table.values[row, columns])]
    first = [column for column in spare_columns if holds_node(table.name(column), table.values[rows, column])]
    nodes = [(ABSENT, column) for column in first] + list(zip(rows, columns, strict=True))
    nodes.sort(key=lambda node: node[1])
    for row in last:
        nodes.insert(0 if row < min(rows) else len(nodes), (row, ABSENT))
    if not in_words and side + 1 in table.text and np.isinf(table.values[rows, side + 1]).all():
        labels = dict(enumerate(table.cells(side + 1)))
    side_names = [table.name(column) if row == ABSENT else labels[row] for row, column in nodes]
    whole = not spare_rows and not spare_columns
    declared = in_words and (whole or (len(rows) > 2 and np.abs(inner[np.isfinite(inner)]).max(initial=0) <= 1))
    return Placement([row for row, _ in nodes], [column for _, column in nodes], side_names, True, declared)


def _by_place(table: Table, options: TableOptions) -> Iterator[Placement]:
    """The rectangle of numbers, with or without its row numbers and its means and deviations."""
    content = roles_by_cells(table, range(table.width))
    side = next((column for column in (*table.index, *content.aside) if sum(map(bool, table.cells(column))) > 1), None)
    finite = np.isfinite(table.values)
    every = [column for column in np.flatnonzero(finite.any(axis=0)).tolist() if column != side]
    if not every:
        return
    choices = [(every, side), ([c for c in every if not denotes(table.name(c), "statistic", "total")], side)]
    if table.text and is_whole(table.values[:, every[0]]).all() and all_distinct(table.cells(every[0])):
        choices.append((every[1:], every[0] if side is None else side))
    if options.columns:
        with contextlib.suppress(InputError):
            choices.append(([column for column in resolve_columns(table, options.columns) if column in every], side))
    for columns, side in choices:
        labels = table.cells(side) if side is not None else None
        rows = np.flatnonzero(finite[:, columns].any(axis=1)).tolist()
        if labels and len(rows) > len(columns):
            rows = [row for row in rows if labels[row] and not denotes(labels[row], "statistic", "total")]
        if len(rows) == len(columns) >= (2 if len(rows) == len(table.values) else 3):
            rows, columns = _with_diagonal(table, rows, columns, side)
            yield Placement(rows, columns, labels and [labels[row] if row != ABSENT else "" for row in rows])


def _with_diagonal(table: Table, rows: list[int], columns: list[int], side: int | None) -> tuple[list[int], list[int]]:
    """A triangle whose edge is not the diagonal has one more node than it has rows."""
    corner = table.values[np.ix_(rows[:CORNER], columns[:CORNER])]
    known = np.isfinite(corner)
    lower, upper = (not np.triu(half, 1).any() for half in (known, known.T))
    edge = corner.diagonal()
    if lower == upper or not np.isfinite(edge).all() or set(edge) in ({0}, {1}) or _bracketed(table, rows, columns):
        return rows, columns
    if np.abs(corner[known]).max() > 1:
        return rows, columns
    row, column = (rows[0] - 1, columns[-1] + 1) if lower else (rows[-1] + 1, columns[0] - 1)
    has_column = 0 <= column < table.width and column != side
    marks = [table.cell(r, c) for r, c in zip(rows, columns[1:] if lower else [], strict=False)]
    marks += [table.cell(r, c) for r, c in zip(rows[1:], [] if lower else columns, strict=False)]
    too_small = (edge <= 0).any() or (corner[known] ** 2 > np.outer(edge, edge)[known]).any()
    has_row = 0 <= row < len(table.values)
    named = (has_column and table.name(column)) or (has_row and side is not None and table.cell(row, side))
    if not (named or (marks and all(marks)) or too_small):
        return rows, columns
    row = row if has_row else ABSENT
    column = column if has_column else ABSENT
    return ([row, *rows], [*columns, column]) if lower else ([*rows, row], [column, *columns])


def _bracketed(table: Table, rows: list[int], columns: list[int]) -> bool:
    """Whether the diagonal holds reliabilities, such as (.85)."""
    diagonal = [place for place in zip(rows[:CORNER], columns, strict=False) if ABSENT not in place]
    return 2 * sum(table.cell(*place).startswith("(") for place in diagonal) > len(diagonal)


def _cells(table: Table, square: Placement) -> Array:
    """With NaN for a triangle's other half, also where that is filled with zeros."""
    rows, columns = np.array(square.rows), np.array(square.columns)
    cells: Array = table.values[np.ix_(rows, columns)]
    cells[rows == ABSENT] = cells[:, columns == ABSENT] = np.nan
    above = np.triu(np.ones(cells.shape, dtype=bool), 1)
    for half, other in ((above, above.T), (above.T, above)):
        if len(cells) > 2 and not cells[half].any() and np.count_nonzero(cells[other]) > 0.75 * other.sum():
            cells[half] = np.nan
    return cells


def _is_symmetric(cells: Array) -> bool:
    """Up to rounding, where both halves are filled in. Nearly every pair needs a value."""
    known = np.isfinite(cells)
    diagonal = cells.diagonal()[known.diagonal()]
    np.fill_diagonal(known, False)
    size = len(cells)
    if (known | known.T).sum() < (0.8 if size > 4 else 1) * size * (size - 1):
        return False
    positive = len(diagonal) == size and bool((diagonal > 0).all())
    # A few counts or answers can be symmetric by chance.
    if not positive and (size < 3 or np.ptp(cells[known]) == 0 or (size < 6 and is_whole(cells[known]).all())):
        return False
    # Measured against the spread of the entries, since signals such as 1013.1 and 1013.2 all nearly agree.
    spread = np.ptp(cells[np.isfinite(cells)])
    tolerance = 1e-3 * (np.minimum(np.sqrt(np.outer(diagonal, diagonal)), spread) if positive else spread)
    return not (known & known.T & (np.abs(cells - cells.T) > tolerance)).any()


def _has_variances(table: Table, square: Placement, cells: Array) -> bool:
    """Else the diagonal holds marks, zeros or reliabilities, which beside correlations all stand for 1."""
    diagonal = cells.diagonal()
    known = diagonal[np.isfinite(diagonal)]
    places = [(r, c) for r in square.rows[:CORNER] for c in square.columns[:CORNER] if ABSENT not in (r, c)]
    starred = any(table.cell(*place).endswith("*") and np.isfinite(table.values[place]) for place in places)
    if 2 * len(known) <= len(diagonal) or not known.any() or _bracketed(table, square.rows, square.columns):
        return False
    return not ((known == 1).all() or (starred and (known <= 1).all()))


def _assemble(table: Table, square: Placement, options: TableOptions) -> Extract:
    cells = _cells(table, square)
    nodes = _node_names(table, square)
    diagonal = np.eye(len(cells), dtype=bool)
    ones = not _has_variances(table, square, cells) and not (cells.diagonal() == 1).all()
    if ones:
        cells[diagonal] = 1.0
    gaps: Mask = np.isnan(cells)
    # One gap in a full matrix is a slip, which the other half must not paper over.
    mirrored = bool(2 * (gaps != gaps.T).sum() > (~diagonal).sum())
    if mirrored:
        cells = np.where(gaps, cells.T, cells)

    keep = _kept(table, square, nodes, options.columns)
    cells = cells[np.ix_(keep, keep)] if options.columns else cells
    _check_cells(table, cells, [square.rows[node] for node in keep], [square.columns[node] for node in keep])
    if ones and np.abs(cells).max() > 1:
        detail = (
            "The table is symmetric, but it has no variances on its diagonal, and its entries are too large for "
            "correlations. Fill in the diagonal, or any decimal points that were left out. "
            "A table of distances cannot be used."
        )
        raise refusal("bad_cell", detail)

    used_rows, used_columns = set(square.rows), set(square.columns)
    numbers = np.isfinite(table.values).sum(axis=0)
    spare = [table.title(c) for c in range(table.width) if numbers[c] and table.name(c) and c not in used_columns]
    above = [table.name(column) for column in square.columns]
    differ = not square.by_name and nodes == above and square.side not in (None, above) and all(square.side or [""])
    warnings = table.warnings + notices(
        read_as_covariance=not options.kind and "The table was read as a covariance. If it holds signals, set `kind`.",
        triangle_mirrored=mirrored and "Only one triangle of the covariance was filled in, and it was mirrored.",
        diagonal_filled=ones and "The diagonal has no variances, and was set to 1 as for correlations.",
        columns_set_aside=spare and not options.columns and f"Set aside as no part of the matrix: {listing(spare)}.",
    )
    if differ:
        message = (
            "The names beside the rows differ from those above the columns. Those above were used, in their order."
        )
        odd = [name for name, other in zip(above, square.side or above, strict=True) if name != other]
        warnings += about(notices(names_differ=message), nodes=odd)
    warnings += rows_set_aside(number for row, number in enumerate(table.row_numbers) if row not in used_rows)
    columns = [square.columns[node] for node in keep if square.columns[node] != ABSENT]
    return Extract("covariance", cells, nodes and [nodes[node] for node in keep], columns, table.header_row, warnings)


def _node_names(table: Table, square: Placement) -> list[str] | None:
    side = square.side or [""] * len(square.rows)
    above = ["" if column == ABSENT else table.name(column) for column in square.columns]
    numbered = all((ordinal(name) or ("", name))[1] == "" for name in above)
    choices = (side, above) if square.by_name or numbered else (above, side)
    for labels in (*choices, [first or second for first, second in zip(*choices, strict=True)]):
        if all_distinct(labels):
            return labels
    # The header's fault is named, if there is one.
    return None if ABSENT in square.columns else column_names(table, Roles(square.columns, {}))


def _kept(table: Table, square: Placement, nodes: list[str] | None, wanted: Sequence[str | int] | None) -> list[int]:
    """`columns` picks the matching rows too. It may name a node that has no column."""
    if not wanted:
        return list(range(len(square.rows)))
    places = [table.width if column == ABSENT else column for column in square.columns]
    header = [*(table.header or [""] * table.width), *[""] * (ABSENT in square.columns)]
    for place, name in zip(places, nodes or (), strict=False):
        header[place] = name
    node_at = {place: node for node, place in enumerate(places)}
    keep = [node_at[place] for place in resolve_columns(replace(table, header=header), wanted) if place in node_at]
    if not keep:
        raise refusal("no_numbers", "The table is a covariance, and `columns` picks none of its nodes.", "columns")
    return keep


def _check_cells(table: Table, cells: Array, rows: list[int], columns: list[int]) -> None:
    for node, other in np.argwhere(~np.isfinite(cells))[: 2 * CORNER].tolist():
        if ABSENT in (rows[node], columns[other]):
            continue
        if np.isinf(table.values[rows[node], columns[other]]):
            raise bad_cell(table, rows[node], columns[other])
        if not np.isinf(cells[node, other]):
            where = f"Row {table.row_numbers[rows[node]]}, column {table.title(columns[other])}"
            raise refusal("bad_cell", f"{where} has no value, and a covariance can have no gaps. Fill it in.")
    if not np.isfinite(cells).all():
        raise refusal("bad_shape", "The table is only a part of a covariance. Give each node a row and a column.")
