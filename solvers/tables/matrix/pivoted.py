"""A long table as signals, or as a covariance if it lists pairs."""

from dataclasses import replace

import numpy as np

from solvers.contract.wording import counted, listing, quote
from solvers.tables.cells.table import Table
from solvers.tables.matrix.covariance import as_covariance
from solvers.tables.matrix.extract import Extract, Steering
from solvers.tables.matrix.long import Long, describe_long, pivot, unused
from solvers.tables.matrix.samples import describe_samples
from solvers.tables.matrix.units import to_one_unit
from solvers.tables.matrix.wide import aside_warnings
from solvers.tables.messages import Remark, notices, refusal
from solvers.tables.options import TableOptions
from solvers.tables.roles.columns import take_numbers
from solvers.tables.roles.keys import key_of
from solvers.tables.roles.lines import Role, Roles
from solvers.tables.vocabulary import denotes


def as_pivoted(table: Table, long: Long, roles: Roles, group_by: list[int] | None, steering: Steering) -> Extract:
    options, (column,) = steering.options, long.values
    cells, remarks = take_numbers(table, long.values, options.missing_marks or ())
    values, names = cells[:, 0], long.node.names(table)
    remarks = [remark._replace(cells=remark.cells[:, 0]) for remark in remarks]
    beside = (table.text[c] for c in roles.having(Role.LABELS) if denotes(table.name(c), "unit"))
    if (units := table.units.get(column, next(beside, None))) is not None:
        values, converted = to_one_unit(values, units, long.node.codes, lambda node: quote(names[node]))
        remarks += converted
    wide, firsts = pivot(table, long, values, steering.check_cells)
    message = (
        f"{describe_long(table, long)}. It was pivoted to {counted(len(long.node), 'node')} and "
        f"{counted(len(long.sample), 'sample')} of {table.title(column)}."
    )
    if long.averaged:
        averaged = (
            f"Some samples have several rows for one {listing(map(table.title, long.node.columns))}, as from a second "
            "instrument. Their values were averaged. To keep them apart, give each instrument a name of its own."
        )
        pairs = long.sample.codes * len(long.node) + long.node.codes
        remarks.append(Remark("repeats_averaged", averaged, np.bincount(pairs)[pairs] > 1))
    places, names = np.argsort(long.sample.codes[firsts]), steering.asked.nodes or names
    placed = [remark.placed(long.node.codes, places[long.sample.codes], names) for remark in remarks]
    warnings = [*table.warnings, *notices(pivoted=message), *placed]
    if not options.columns:
        used = {*long.sample.columns, *long.node.columns, column, *table.index}
        warnings += aside_warnings(table, unused(roles, used), overrulable=False)
    if square := as_covariance(wide, TableOptions(kind=options.kind)):
        return replace(square, columns=long.values, header_row=table.header_row, warnings=warnings + square.warnings)
    if options.kind == "covariance":
        raise refusal("bad_shape", f"{message} That is no covariance. Check `kind`.", "kind")
    of_samples = {
        other: role
        for other, role in roles.aside.items()
        if other in long.sample.columns
        or (other not in long.node.columns and long.sample.fixes(key_of(table, other).codes))
    }
    if stray := [other for other in group_by or () if other not in of_samples]:
        detail = f"{message} {table.title(stray[0])} changes within a sample, so it cannot be in `group_by`."
        raise refusal("bad_groups", detail, "group_by")
    matrix = np.ascontiguousarray(wide.values[:, :-1])
    samples = describe_samples(table.part(firsts), Roles(aside=of_samples), matrix, group_by, steering.asked)
    matrix = matrix.T if options.layout == "nodes_by_samples" else matrix
    nodes, labels = (wide.header or [])[:-1], wide.cells(wide.width - 1)
    return Extract(
        "signals", matrix, nodes, long.values, table.header_row, warnings + samples.warnings, labels, samples
    )
