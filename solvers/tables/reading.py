"""Runs the stages in order, from cells to a matrix. A table is a covariance, or long, or wide."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.wording import counted, listing
from solvers.tables.cells.decoding import decode_words, order_advice, provisional_values
from solvers.tables.cells.grid import Grid
from solvers.tables.cells.numbers import is_whole, parse_grid
from solvers.tables.cells.table import Table
from solvers.tables.matrix import long as long_tables
from solvers.tables.matrix.covariance import as_covariance, could_be_square
from solvers.tables.matrix.extract import Extract, Steering
from solvers.tables.matrix.pivoted import as_pivoted
from solvers.tables.matrix.wide import as_wide
from solvers.tables.messages import notices, refusal
from solvers.tables.options import DecimalMark
from solvers.tables.roles.columns import (
    describe,
    height,
    roles_by_cells,
    roles_by_numbers,
    side_by_side,
    span,
)
from solvers.tables.roles.lines import Roles
from solvers.tables.roles.selection import resolve_columns
from solvers.tables.shape.printed import aligned, notes, stated_count, without_stars
from solvers.tables.shape.rows import find_table, given_header, numeric_header, rows_set_aside, table_under
from solvers.tables.shape.stacks import choose_table, restarts
from solvers.tables.vocabulary import denotes

# Room for a few matrices, one above the other, with several rows for each node.
MOST_PRINTED_ROWS_FOR_EACH_COLUMN = 20


def interpret_grid(grid: Grid, decimal: DecimalMark, steering: Steering) -> Extract:
    options = steering.options
    # Cells that are not numbers stand as infinities, and arithmetic on those must not print warnings.
    with np.errstate(all="ignore"):
        values = parse_grid(grid, decimal)
        decoded = provisional_values(grid, values, decimal, options)
        again = restarts(grid, decoded) & (options.header_row is None)
        repeats = rows_set_aside(grid.row_numbers[again])
        if repeats:
            grid, values, decoded = grid.part(~again), values[~again], decoded[~again]
        # Stars must not make a row of correlations look like the header of another table.
        narrow = len(values) > MOST_PRINTED_ROWS_FOR_EACH_COLUMN * values.shape[1]
        entries = values if narrow else without_stars(grid, values, decimal)
        choice = choose_table(
            grid, decoded if narrow else np.where(np.isinf(entries), decoded, entries), options.header_row
        )
        rows = slice(choice.start, choice.stop)
        extract = _as_printed_matrix(grid.part(rows), entries[rows], decimal, steering)
        if extract is None and not np.isfinite(decoded).any():
            words = table_under(grid, values, 0, slice(1, None), [])
            advice = order_advice(words, range(words.width)) or " Send a table of numbers."
            raise refusal("no_numbers", f"The file has {counted(len(values), 'row')} and no numbers.{advice}")
        if extract is None:
            rows = slice(choice.top, choice.stop)
            table = find_table(grid.part(rows), decoded[rows], options.header_row, choice.start - choice.top)
            if decoded is not values:
                table = replace(table, values=values[np.searchsorted(grid.row_numbers, table.row_numbers)])
            extract = interpret(replace(table, decimal=decimal), steering)
    return replace(extract, warnings=[*repeats, *choice.warnings, *extract.warnings])


def _as_printed_matrix(grid: Grid, entries: Array, decimal: DecimalMark, steering: Steering) -> Extract | None:
    """The rows of a printed triangle differ too much for `find_table`, so each likely header is tried instead."""
    options = steering.options
    if options.kind == "signals" or options.group_by or not could_be_square(*entries.shape):
        return None
    is_note = notes(grid)
    aside = rows_set_aside(grid.row_numbers[is_note])
    if is_note.all():
        return None
    # A named method derives its parameters from the count, so it takes only one that the request states.
    count = stated_count(grid.part(is_note)) if steering.asked.method == "auto" else None
    if count and steering.asked.n_samples is None:
        aside += notices(sample_count_read=f"The file gives {count:,} samples. If that is wrong, set `n_samples`.")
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
                    return replace(extract, warnings=[*extract.warnings, *aside], n_samples=count)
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


def interpret(table: Table, steering: Steering) -> Extract:
    options = steering.options
    if options.group_by and steering.asked.groups is not None:
        raise refusal("invalid_request", "Give only one of `groups` and `group_by`.", "group_by")
    group_by = None if options.group_by is None else resolve_columns(table, options.group_by, "group_by")
    labels = resolve_columns(table, options.labels or (), "labels")
    table = replace(table, index=list(dict.fromkeys([*table.index, *labels, *(group_by or ())])))
    with np.errstate(all="ignore"):
        extract = as_covariance(table, options) or _as_signals(table, group_by, steering)
    if group_by and extract.samples.groups is None:
        detail = "`group_by` needs a row for each sample, which a covariance or a table with nodes in rows has not."
        raise refusal("bad_groups", f"{detail} Leave it out. With nodes in rows, give `groups`.", "group_by")
    return extract


def _as_signals(table: Table, group_by: list[int] | None, steering: Steering) -> Extract:
    options = steering.options
    chosen = resolve_columns(table, options.columns) if options.columns else []
    table = decode_words(table, options, chosen)
    content = roles_by_cells(table, range(table.width))
    if blocks := side_by_side(table, content):
        table, content = _one_of(table, content, blocks, chosen)
    roles = roles_by_numbers(table, content, nodes_in_rows=False)
    long = None if table.levels else long_tables.find_long(table, roles, chosen, group_by or ())
    pooled = [] if long or chosen else long_tables.interleaved(table, roles)
    if long:
        keys = long.sample.columns + long.node.columns
        values = [column for column in chosen if column in content.data and column not in keys] or long.values
        if len(values) == 1:
            return as_pivoted(table, replace(long, values=values), roles, group_by, steering)
        if not chosen and options.layout != "nodes_by_samples":
            advice = long_tables.several_values(table, long)
            of_people = steering.asked.method == "auto" and denotes(table.name(long.node.columns[0]), "person", "run")
            if long.certain and not (group_by or steering.asked.groups or (of_people and group_by is None)):
                detail = f"{advice} {long_tables.pooling_hint(table, long)}"
                raise InputError("ambiguous_values", detail, "/columns", list(map(table.reference, long.values)))
            pooled = notices(rows_pooled=f"All rows were taken as samples of one system. {advice}")
    if options.kind == "covariance":
        roles = roles_by_cells(table, chosen) if chosen else content
        detail = f"A covariance is square, but this is {len(table.values):,} by {len(roles.data):,}."
        raise refusal("bad_shape", f"{detail} {describe(table, roles)} Check `kind` and `columns`.", "kind")
    extract = as_wide(table, content, roles, chosen, group_by, steering)
    grouped = extract.samples.groups or steering.asked.groups
    return extract if grouped else replace(extract, warnings=[*pooled, *extract.warnings])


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
    table = table.part(rows)
    return table, roles_by_cells(table, columns)
