"""Reads a table as signals or as a covariance."""

from app.intake.columns import (
    Meaning,
    Roles,
    describe,
    describe_aside,
    resolve_columns,
    runs,
    set_aside_indexes,
    sort_by_content,
    span,
    take_numbers,
    transposing_hint,
)
from app.intake.covariance import as_covariance
from app.intake.labels import is_date
from app.intake.names import all_distinct, column_names, names_column, row_names
from app.intake.options import FileOptions
from app.intake.table import Table
from app.intake.wording import counted, quoted, refusal
from solvers.contract.result import Notice


def interpret(table: Table, options: FileOptions, *, need_names: bool) -> Meaning:
    """`need_names` is false when the request brings names of its own."""
    everything = sort_by_content(table, range(table.values.shape[1]))
    chosen = sort_by_content(table, resolve_columns(table, options.columns)) if options.columns else everything
    if options.kind != "signals" and (covariance := as_covariance(table, everything, chosen, options.kind)):
        return covariance
    nodes_in_rows = options.layout == "nodes_by_samples"
    if not options.columns and table.text is not None:
        if nodes_in_rows:
            _check_one_block(table, chosen)
        chosen = set_aside_indexes(table, chosen, nodes_in_rows=nodes_in_rows)
    if not chosen.data:
        detail = f"No column holds data. {describe(table, chosen)} Set `columns` to those that do."
        raise refusal("no_numbers", detail, "columns")
    if len(chosen.data) == 1 and "labels" in chosen.aside.values():
        detail = (
            f"Only one column holds data. {describe(table, chosen)} If it lists one value in each row, "
            "pivot it so that each node has a column of its own."
        )
        raise refusal("too_few_nodes", detail)
    matrix = take_numbers(table, chosen.data)
    aside = dict(chosen.aside)
    if nodes_in_rows:
        column = names_column(table, chosen)
        if column is None and options.columns:
            others = sorted(set(everything.data) - set(chosen.data))
            column = names_column(table, set_aside_indexes(table, Roles(others, everything.aside), nodes_in_rows=True))
        nodes = row_names(table, column) if need_names and column is not None else None
        aside = {other: held for other, held in aside.items() if other != column}
    else:
        if options.layout is None:
            _check_not_transposed(table, chosen)
        nodes = column_names(table, chosen) if need_names else None
    return Meaning("signals", matrix, nodes, chosen.data, _aside_warnings(table, aside, hint=options.layout is None))


def _aside_warnings(table: Table, aside: dict[int, str], *, hint: bool) -> list[Notice]:
    if not aside:
        return []
    message = f"Set aside {counted(len(aside), 'column')}: {describe_aside(table, aside)}."
    if {"row numbers, times or ids", "totals", "positions"} & set(aside.values()):
        message += " To keep a column of numbers, list it in `columns` with the others."
    if hint and any(held == "labels" and all_distinct(table.cells(column)) for column, held in aside.items()):
        message += " If the labels name nodes, one in each row, set `layout` to `nodes_by_samples`."
    return [Notice(code="columns_set_aside", message=message)]


def _check_not_transposed(table: Table, roles: Roles) -> None:
    if table.header and "dates" not in roles.aside.values() and all(is_date(table.name(c)) for c in roles.data):
        raise refusal(
            "ambiguous_layout",
            f"The columns are named by dates, such as {quoted(table.name(roles.data[0]))}, so they look like samples. "
            f"{transposing_hint(roles)} If the dates are the nodes, set it to `samples_by_nodes`.",
            "layout",
        )


def _check_one_block(table: Table, roles: Roles) -> None:
    """Numbers that stand among the labels describe the nodes, as an altitude does. They are hardly samples."""
    data = set_aside_indexes(table, roles, nodes_in_rows=False).data
    if data and any(data[0] < column < data[-1] and held == "labels" for column, held in roles.aside.items()):
        raise refusal(
            "ambiguous_columns",
            f"Labels stand between the columns of numbers, so it is unclear which are samples. "
            f"{describe(table, roles)} Set `columns` to the samples, such as {span(max(runs(data), key=len))}.",
            "columns",
        )
