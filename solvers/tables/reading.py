"""Runs the stages in order, from cells to a matrix. A table is a covariance, or long, or wide."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.options import Options
from solvers.contract.wording import counted, listing
from solvers.tables.cells.grid import Grid
from solvers.tables.cells.numbers import is_whole, parse_grid
from solvers.tables.cells.table import Table
from solvers.tables.matrix import long as long_tables
from solvers.tables.matrix.covariance import as_covariance, could_be_square
from solvers.tables.matrix.extract import Extract
from solvers.tables.matrix.wide import as_wide, aside_warnings
from solvers.tables.messages import notices, refusal
from solvers.tables.options import DecimalMark, TableOptions
from solvers.tables.roles.columns import (
    describe,
    height,
    roles_by_cells,
    roles_by_numbers,
    side_by_side,
    span,
    take_numbers,
)
from solvers.tables.roles.lines import Roles
from solvers.tables.roles.selection import resolve_columns
from solvers.tables.shape.printed import aligned, notes, without_stars
from solvers.tables.shape.rows import find_table, given_header, numeric_header, rows_set_aside, table_under
from solvers.tables.shape.stacks import choose_table

# Room for a few matrices, one above the other, with several rows for each node.
MOST_PRINTED_ROWS_FOR_EACH_COLUMN = 20


@dataclass(frozen=True)
class Context:
    """What the rest of the request says."""

    asked: Options
    check_cells: Callable[[int, int], None] = lambda rows, columns: None
    """Refuses a table of that shape if it is too large."""


def interpret_grid(grid: Grid, decimal: DecimalMark, options: TableOptions, context: Context) -> Extract:
    # Cells that are not numbers stand as infinities, and arithmetic on those must not print warnings.
    with np.errstate(all="ignore"):
        values = parse_grid(grid, decimal)
        # Stars must not make a row of correlations look like the header of another table.
        narrow = len(values) > MOST_PRINTED_ROWS_FOR_EACH_COLUMN * values.shape[1]
        entries = values if narrow else without_stars(grid, values, decimal)
        choice = choose_table(grid, entries, options.header_row)
        rows = slice(choice.start, choice.stop)
        extract = _as_printed_matrix(grid.part(rows), entries[rows], decimal, options)
        if extract is None:
            rows = slice(choice.top, choice.stop)
            table = find_table(grid.part(rows), values[rows], options.header_row, choice.start - choice.top)
            extract = interpret(table, options, context)
    return replace(extract, warnings=[*choice.warnings, *extract.warnings])


def _as_printed_matrix(grid: Grid, entries: Array, decimal: DecimalMark, options: TableOptions) -> Extract | None:
    """The rows of a printed triangle differ too much for `find_table`, so each likely header is tried instead."""
    if options.kind == "signals" or not could_be_square(*entries.shape):
        return None
    is_note = notes(grid)
    aside = rows_set_aside(grid.row_numbers[is_note])
    if is_note.all():
        return None
    if aside:
        grid, entries = grid.part(~is_note), entries[~is_note]
    if options.header_row and options.header_row not in grid.row_numbers:
        return None
    forms = [(grid, entries)]
    if straight := aligned(grid, entries, decimal):
        # Without empty cells as padding, an entry's place in its row is unreliable, so the aligned form comes first.
        packed = ((grid.text != "").sum(axis=1) + 1 >= grid.lengths).all()
        forms.insert(not packed, (straight, without_stars(straight, parse_grid(straight, decimal), decimal)))
    faults = []
    for form in forms:
        try:
            for table in _under_each_header(*form, options.header_row):
                if extract := as_covariance(table, options):
                    return replace(extract, warnings=[*extract.warnings, *aside])
        except InputError as fault:
            faults.append(fault)
    if faults:
        raise faults[0]
    return None


def _under_each_header(grid: Grid, entries: Array, header_row: int | None) -> Iterator[Table]:
    first = int(np.argmax(np.isfinite(entries).any(axis=1)))
    n_words = np.isinf(entries[:first]).sum(axis=1)
    in_words = (
        int(np.argmax(n_words)) if 2 * n_words.max(initial=0) > max(2, np.isfinite(entries).sum(axis=1).max()) else None
    )
    numbers = entries[first][np.isfinite(entries[first])]
    headers = [in_words]
    if is_whole(numbers).all() and len(numbers) > 2 and (np.diff(np.abs(numbers)) == 1).all():
        # With row numbers beside it, a header of 0, 1, 2 is a symmetric border.
        headers.insert(in_words is not None or bool(np.isfinite(entries[first, 0])), first)
    for header in headers if header_row is None else [given_header(grid, header_row)]:
        start = 0 if header is None else header + 1
        warnings = rows_set_aside(grid.row_numbers[: header or 0])
        if header_row is None and header == first:
            warnings += numeric_header(int(grid.row_numbers[first]))
        if start < len(entries):
            yield table_under(grid, entries, header, slice(start, None), warnings)


def interpret(table: Table, options: TableOptions, context: Context) -> Extract:
    with np.errstate(all="ignore"):
        return as_covariance(table, options) or _as_signals(table, options, context)


def _as_signals(table: Table, options: TableOptions, context: Context) -> Extract:
    content = roles_by_cells(table, range(table.width))
    chosen = resolve_columns(table, options.columns) if options.columns else []
    if blocks := side_by_side(table, content):
        table, content = _one_of(table, content, blocks, chosen)
    roles = roles_by_numbers(table, content, nodes_in_rows=False)
    long = None if table.levels else long_tables.find_long(table, roles, chosen)
    if long:
        keys = long.sample.columns + long.node.columns
        values = [column for column in chosen if column in content.data and column not in keys] or long.values
        if len(values) == 1:
            return _pivoted(table, replace(long, values=values), roles, options, context)
        if not chosen and options.layout != "nodes_by_samples":
            advice = long_tables.several_values(table, long)
            if long.certain:
                raise refusal("ambiguous_values", f"{advice} {long_tables.pooling_hint(long)}", "columns")
            table.warnings.extend(notices(rows_pooled=f"All rows were taken as samples of one system. {advice}"))
    elif not chosen:
        table.warnings.extend(long_tables.interleaved(table, roles))
    if options.kind == "covariance":
        roles = roles_by_cells(table, chosen) if chosen else content
        detail = f"A covariance is square, but this is {len(table.values):,} by {len(roles.data):,}."
        raise refusal("bad_shape", f"{detail} {describe(table, roles)} Check `kind` and `columns`.", "kind")
    return as_wide(table, content, roles, chosen, options, context.asked.nodes)


def _one_of(table: Table, content: Roles, blocks: list[list[int]], chosen: list[int]) -> tuple[Table, Roles]:
    """The first of the tables that stand side by side, or those that `columns` reaches into."""
    columns = [column for block in blocks if set(block) & set(chosen) for column in block] or blocks[0]
    rows = slice(height(table, columns))
    others = [[column for column in block if column in content.data] for block in blocks[1:]]
    others = [roles_by_numbers(table, Roles(block, {}), nodes_in_rows=False).data for block in others]
    message = (
        f"Tables stand side by side, and only the one in columns {span(blocks[0])} was read. "
        f"To read another, set `columns` to its numbers: {listing([span(block) for block in others if block])}."
    )
    table.warnings.extend(notices(several_tables=not chosen and message))
    text = {column: cells[rows] for column, cells in table.text.items()}
    table = replace(table, values=table.values[rows], row_numbers=table.row_numbers[rows], text=text)
    return table, roles_by_cells(table, columns)


def _pivoted(table: Table, long: long_tables.Long, roles: Roles, options: TableOptions, context: Context) -> Extract:
    values, warnings = take_numbers(table, long.values, options.missing_marks or ())
    wide = long_tables.pivot(table, long, values[:, 0], context.check_cells)
    message = (
        f"{long_tables.describe_long(table, long)}. It was pivoted to {counted(len(long.node), 'node')} and "
        f"{counted(len(long.sample), 'sample')} of {table.title(long.values[0])}."
    )
    warnings = [*table.warnings, *warnings, *notices(pivoted=message)]
    if not options.columns:
        used = {*long.sample.columns, *long.node.columns, *long.values}
        warnings += aside_warnings(table, long_tables.unused(roles, used), overrulable=False)
    # A list of pairs and their correlations pivots to a square.
    if square := as_covariance(wide, TableOptions(kind=options.kind)):
        return replace(square, columns=long.values, header_row=table.header_row, warnings=warnings + square.warnings)
    if options.kind == "covariance":
        raise refusal("bad_shape", f"{message} That is no covariance. Check `kind`.", "kind")
    matrix = wide.values[:, :-1].T if options.layout == "nodes_by_samples" else wide.values[:, :-1]
    nodes = [wide.name(column) for column in range(wide.width - 1)]
    return Extract("signals", matrix, nodes, long.values, table.header_row, warnings, wide.cells(wide.width - 1))
