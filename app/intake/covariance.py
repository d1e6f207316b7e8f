"""Reads a square table as a covariance."""

import numpy as np

from app.intake.columns import Meaning, Roles, describe, take_numbers
from app.intake.names import all_distinct, column_names, row_names
from app.intake.table import Table
from app.intake.wording import refusal
from solvers.arrays import Array
from solvers.contract.options import Kind
from solvers.contract.result import Notice


def as_covariance(table: Table, everything: Roles, chosen: Roles, kind: Kind | None) -> Meaning | None:
    """None if the table is not one, and nobody said that it was."""
    size = len(table.values)
    square = chosen.data if len(chosen.data) == size else everything.data
    side = next((column for column, held in everything.aside.items() if held != "no values"), None)
    if len(square) == size + 1 and table.text is not None and _names_rows(table, square):
        side, square = square[0], square[1:]
    if len(square) != size:
        if kind is None:
            return None
        detail = f"A covariance is square, but this is {size:,} by {len(chosen.data):,}. {describe(table, chosen)}"
        raise refusal("bad_shape", f"{detail} Check `kind`, `columns` and `header_row`.", "kind")

    above = [table.name(column) for column in square] if table.header else None
    beside = None if side is None else table.cells(side)
    same_names = above is not None and beside is not None and all_distinct(above) and set(above) == set(beside)
    order = np.arange(size)
    if above and beside and same_names:
        row_of = {name: row for row, name in enumerate(beside)}
        order = np.array([row_of[name] for name in above])
    matrix, mirrored = _mirror_triangle(table.values[order][:, square])
    counting = above is not None and all(name.isdigit() for name in above)
    if kind is None and not (_is_symmetric(matrix) or (same_names and not counting)):
        return None

    wanted = chosen.data if chosen is not everything else square
    place_of = {column: place for place, column in enumerate(square)}
    keep = [place_of[column] for column in wanted if column in place_of]
    columns = [square[place] for place in keep]
    take_numbers(table, columns)
    matrix = matrix[np.ix_(keep, keep)]
    if np.isnan(matrix).any():
        row, place = np.argwhere(np.isnan(matrix))[0]
        where = f"Row {table.row_numbers[order[keep[row]]]}, column {table.title(columns[place])}"
        raise refusal("bad_cell", f"{where} has no value, and a covariance can have no gaps. Fill it in.")
    nodes = column_names(table, Roles(columns, {}))
    if nodes is None and side is not None:
        names = row_names(table, side)
        nodes = [names[place] for place in keep]

    notes = {
        "read_as_covariance": kind is None and "The table was read as a covariance. If it holds signals, set `kind`.",
        "triangle_mirrored": mirrored and "Only one triangle of the covariance was filled in, and it was mirrored.",
        "names_differ": bool(above and beside and not same_names)
        and "The names beside the rows differ from those above the columns. Those above were used, in their order.",
    }
    warnings = [Notice(code=code, message=message) for code, message in notes.items() if message]
    return Meaning("covariance", matrix, nodes, columns, warnings)


def _names_rows(table: Table, columns: list[int]) -> bool:
    """Whether the first of these columns holds numbers that name the rows."""
    first = table.values[:, columns[0]]
    return bool((first == np.round(first)).all()) and all_distinct(table.cells(columns[0]))


def _mirror_triangle(matrix: Array) -> tuple[Array, bool]:
    gaps = np.isnan(matrix)
    upper = np.triu(np.ones_like(gaps), 1)
    if gaps.any() and (np.array_equal(gaps, upper) or np.array_equal(gaps, upper.T)):
        return np.where(gaps, matrix.T, matrix), True
    return matrix, False


def _is_symmetric(matrix: Array) -> bool:
    """With a positive diagonal, and up to rounding."""
    if len(matrix) < 2 or not np.isfinite(matrix).all() or not (np.diag(matrix) > 0).all():
        return False
    spread = np.sqrt(np.diag(matrix))
    # Measured against the spread of the entries, since signals such as 1013.1 and 1013.2 all nearly agree.
    tolerance = 1e-3 * np.minimum(np.outer(spread, spread), np.ptp(matrix))
    return bool((np.abs(matrix - matrix.T) <= tolerance).all())
