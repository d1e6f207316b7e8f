"""Wide tables, which have a column for each node or for each sample."""

from collections.abc import Mapping

import numpy as np

from solvers.arrays import Array
from solvers.contract.result import Notice, Remedy
from solvers.contract.wording import counted, quote
from solvers.tables.cells.decoding import order_advice
from solvers.tables.cells.grid import TEXT
from solvers.tables.cells.table import Table, with_index
from solvers.tables.matrix.extract import Extract, Steering
from solvers.tables.matrix.samples import Samples, describe_samples
from solvers.tables.matrix.units import to_one_unit, units_beside
from solvers.tables.messages import Remark, about, notices, refusal
from solvers.tables.roles.columns import (
    by_role,
    describe,
    describe_aside,
    roles_by_cells,
    roles_by_numbers,
    runs,
    span,
    take_numbers,
    transposing_hint,
)
from solvers.tables.roles.lines import OF_NUMBERS, Role, Roles, roles_of_nodes, roles_of_samples
from solvers.tables.roles.names import (
    all_distinct,
    check_one_field,
    column_names,
    header_names,
    names_column,
    row_labels,
    row_names,
)
from solvers.tables.vocabulary import is_date


def as_wide(
    table: Table, content: Roles, judged: Roles, chosen: list[int], group_by: list[int] | None, steering: Steering
) -> Extract:
    """`content` has the columns' roles by their cells alone, and `judged` also by their numbers, as would-be nodes."""
    options = steering.options
    n_names = None if steering.asked.nodes is None else len(steering.asked.nodes)
    in_rows = options.layout == "nodes_by_samples"
    if in_rows:
        judged = roles_by_numbers(table, content, nodes_in_rows=True)
        if not chosen:
            _check_one_block(table, content, judged)
    roles = judged
    if chosen:
        roles = roles_by_cells(table, chosen)
    elif not in_rows and n_names == len(content.data):
        roles = content
    _check_enough(table, roles)
    matrix, worded = take_numbers(table, roles.data, options.missing_marks or ())
    matrix, converted = _in_one_unit(table, roles.data, matrix, in_rows=in_rows)
    around = Roles(roles.data, {column: role for column, role in judged.aside.items() if column not in roles.data})

    aside = dict(roles.aside)
    if in_rows:
        column = names_column(table, roles)
        column = names_column(table, around) if column is None else column
        aside.pop(-1 if column is None else column, None)
        beside = None if column is None else table.cells(column)
        rows = Roles() if n_names == len(matrix) else roles_of_nodes(matrix, beside, in_rows=True)
        nodes = row_names(table, column) if n_names is None and column is not None else None
        labels = header_names(table, roles.data) if table.header else None
        if clocks := [row for row, role in rows.aside.items() if role in (Role.TIMES, Role.COUNTER)]:
            labels = [table.cell(clocks[0], column) for column in roles.data]
        nodes = nodes and [name for row, name in enumerate(nodes) if row not in rows.aside]
    else:
        if options.layout is None:
            _check_not_transposed(table, roles)
        if not chosen and n_names is None:
            check_one_field(table, roles.data)
        nodes = column_names(table, roles) if n_names is None else None
        beside = labels = row_labels(table, around)
        rows = roles_of_samples(matrix, labels, in_rows=True)
        labels = labels and [label for row, label in enumerate(labels) if row not in rows.aside]
    used, places = np.delete(np.arange(len(matrix)), list(rows.aside)), np.full((len(matrix), 1), -1)
    places[used, 0] = np.arange(len(used))
    across = np.arange(matrix.shape[1])
    axes = (places, across) if in_rows else (across, places)
    remarks = [*worded, *converted, *_doubtful_rows(table, rows, beside, matrix.shape)]
    placed = [remark.placed(axes[0], axes[1], nodes or steering.asked.nodes) for remark in remarks]
    matrix = matrix[used] if rows.aside else matrix
    if not in_rows:
        kept = table.part(used) if rows.aside else table
        samples = describe_samples(kept, around, matrix, group_by, steering.asked)
    elif labels:
        header = with_index(np.empty((len(labels), 0)), np.arange(len(labels)), None, labels)
        dated = Roles(aside={0: Role.DATES} if is_date(labels[0]) else {})
        samples = Samples(times=describe_samples(header, dated, matrix.T, [], steering.asked).times)
    else:
        samples = Samples()

    aside = {column: role for column, role in aside.items() if column not in table.index}
    hint = transposing_hint(roles) if options.layout is None and _rows_may_be_nodes(table, roles) else ""
    hint += "" if in_rows else order_advice(table, roles.having(Role.LABELS))
    warnings = [*table.warnings, *placed, *aside_warnings(table, aside, hint=hint), *samples.warnings]
    warnings += notices(rows_set_aside=rows.aside and f"Set aside {_row_titles(table, rows.aside, beside)}.")
    if roles.doubtful:
        taken, held = "samples" if in_rows else "nodes", describe_aside(table, roles.doubtful)
        mend = "To leave a column out, name it in `labels`."
        labelling = [*(options.labels or ()), *map(table.reference, roles.doubtful)]
        warnings += about(
            notices(doubtful_columns=f"Taken as {taken}, though there may be {held}. {mend}"),
            nodes=table.names(roles.doubtful),
            remedy=Remedy(label="Leave them out", fields={"labels": labelling}),
        )
    return Extract("signals", matrix, nodes, roles.data, table.header_row, warnings, labels, samples)


def _in_one_unit(table: Table, columns: list[int], matrix: Array, *, in_rows: bool) -> tuple[Array, list[Remark]]:
    """`matrix` is (rows, columns)."""
    beside = {c: cells for c in columns if not in_rows and (cells := units_beside(table, c)) is not None}
    held = {**beside, **table.units}
    if not set(columns) & set(held):
        return matrix, []
    places = [place for place, column in enumerate(columns) if in_rows or column in held]
    units = np.column_stack([held.get(columns[place], np.zeros(len(matrix), TEXT)) for place in places])
    nodes = np.indices(units.shape)[0 if in_rows else 1]

    def title(node: int) -> str:
        return f"Row {table.row_numbers[node]}" if in_rows else f"Column {table.title(columns[places[node]])}"

    values, remarks = to_one_unit(matrix[:, places].ravel(), units.ravel(), nodes.ravel(), title)
    matrix, cells = matrix.copy(), np.zeros(matrix.shape, dtype=bool)
    matrix[:, places] = values.reshape(units.shape)
    for remark in remarks:
        cells[:, places] = remark.cells.reshape(units.shape)
    return matrix, [remark._replace(cells=cells) for remark in remarks]


def aside_warnings(table: Table, aside: Mapping[int, Role], hint: str = "", overrulable: bool = True) -> list[Notice]:
    message = f"Set aside {counted(len(aside), 'column')}: {describe_aside(table, aside)}."
    if overrulable and OF_NUMBERS & set(aside.values()):
        message += " If such a column of numbers is a measurement, list it in `columns` with the others."
    return notices(columns_set_aside=aside and message + hint)


def _doubtful_rows(table: Table, rows: Roles, labels: list[str] | None, shape: tuple[int, ...]) -> list[Remark]:
    doubtful = {row: role for row, role in rows.doubtful.items() if row not in rows.aside}
    if not doubtful:
        return []
    message = f"Taken as data, though there may be {_row_titles(table, doubtful, labels)}. If so, delete the row."
    cells = np.isin(np.arange(shape[0]), list(doubtful))[:, None]
    return [Remark("doubtful_rows", message, np.broadcast_to(cells, shape))]


def _row_titles(table: Table, roles: Mapping[int, Role], labels: list[str] | None) -> str:
    names = {row: f" ({quote(labels[row])})" if labels else "" for row in roles}
    return by_role({f"row {table.row_numbers[row]}{names[row]}": role for row, role in roles.items()})


def _rows_may_be_nodes(table: Table, roles: Roles) -> bool:
    """Each has a name of its own: a word or, where the table is wider than it is long, a number."""
    wide = len(roles.data) > len(table.values)
    named = roles.having(Role.LABELS, *((Role.IDS, Role.COUNTER) if wide else ()))
    return any(all_distinct(table.cells(column)) for column in named)


def _check_enough(table: Table, roles: Roles) -> None:
    if len(roles.data) > 1 or (roles.data and not roles.having(Role.LABELS)):
        return
    advice = order_advice(table, roles.having(Role.LABELS))
    if not roles.data:
        numbers = [column for column in roles.having(*OF_NUMBERS) if column not in table.index]
        advice += " If numbers that were set aside are measurements, list them in `columns`." * (len(numbers) > 1)
        raise refusal("no_numbers", f"No column holds data. {describe(table, roles)}{advice}", "columns")
    detail = (
        f"Only one column holds data. {describe(table, roles)}{advice} If it lists one value in each row, add a column "
        "that says which rows are one sample, or pivot it so that each node has a column of its own."
    )
    raise refusal("too_few_nodes", detail)


def _check_not_transposed(table: Table, roles: Roles) -> None:
    hint = transposing_hint(roles)
    if table.header and hint and all(is_date(table.name(column)) for column in roles.data):
        raise refusal(
            "ambiguous_layout",
            f"The columns are named by dates, such as {quote(table.name(roles.data[0]))}, so they look like samples."
            f"{hint} If the dates are the nodes, set it to `samples_by_nodes`.",
            "layout",
        )


def _check_one_block(table: Table, content: Roles, judged: Roles) -> None:
    """Numbers that stand among the labels describe the nodes, as an altitude does. They are hardly samples."""
    data = judged.data
    if data and any(data[0] < column < data[-1] for column in content.having(Role.LABELS)):
        raise refusal(
            "ambiguous_columns",
            f"Labels stand between the columns of numbers, so it is unclear which are samples. "
            f"{describe(table, content)} Set `columns` to the samples, such as {span(max(runs(data), key=len))}.",
            "columns",
        )
