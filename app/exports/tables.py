"""A result's tables as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable
from typing import TypeVar

from solvers import Edge, InputError, Result
from solvers.contract.result import NODE_FIELDS, HiddenLink

T = TypeVar("T")

# Where a formula could begin: at the start, or after what some spreadsheets take for a separator, even within quotes.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[ \"]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r\n])")
# A time such as -0.5 starts like a formula and is none.
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?")


def edges_to_csv(result: Result) -> bytes:
    return _table(Edge.model_fields, map(_edge_cells, result.edges))


def groups_to_csv(result: Result) -> bytes:
    groups = _asked_for(result.groups, "groups", "compare")
    rows = ([_as_text(group.name), *_edge_cells(edge)] for group in groups for edge in group.edges)
    return _table(["group", *Edge.model_fields], rows)


def differences_to_csv(result: Result) -> bytes:
    differences = _asked_for(result.differences, "differences", "compare")
    strengths = (_as_text(f"strength in {group.name}").replace('"', '""') for group in result.groups or ())
    rows = ([_as_text(each.source), _as_text(each.target), each.q_value, *each.strengths] for each in differences)
    return _table(["source", "target", "q_value", *(f'"{name}"' for name in strengths)], rows)


def changes_to_csv(result: Result) -> bytes:
    rows = (
        [change.row, _as_label(change.label), _as_label(change.group), change.p_value, event, *_edge_cells(edge)]
        for change in _asked_for(result.changes, "changes", "changes")
        for event, edges in (("added", change.added), ("removed", change.removed))
        for edge in edges
    )
    return _table(["row", "label", "group", "p_value", "change", *Edge.model_fields], rows)


def signals_to_csv(result: Result) -> bytes:
    signals, labels = _asked_for(result.hidden.signals, "hidden_signals", "hidden_signals"), result.hidden.row_labels
    samples = range(1, len(signals) + 1) if labels is None else map(_as_label, labels)
    header = ("sample", *_hidden_names(len(signals[0])))
    return _table(header, ((sample, *row) for sample, row in zip(samples, signals, strict=True)))


def links_to_csv(result: Result) -> bytes:
    rows = ([_as_text(link.node), link.hidden, link.weight, link.confidence] for link in result.hidden.links)
    return _table(HiddenLink.model_fields, rows)


def loadings_to_csv(result: Result) -> bytes:
    return _by_cause("node", map(_as_text, result.nodes), result.hidden.loadings)


def correlations_to_csv(result: Result) -> bytes:
    correlations = result.hidden.correlations
    return _by_cause("hidden", _hidden_names(len(correlations or ())), correlations)


def _by_cause(corner: str, names: Iterable[str], rows: list[list[float]] | None) -> bytes:
    if rows is None:
        detail = "This result has no shared causes. `format=links` lists the links of any other hidden nodes."
        raise InputError("no_causes", detail, "/format")
    return _table((corner, *_hidden_names(len(rows[0]))), ((name, *row) for name, row in zip(names, rows, strict=True)))


def _hidden_names(count: int) -> list[str]:
    return [f"hidden_{index}" for index in range(count)]


def _asked_for(table: list[T] | None, name: str, field: str) -> list[T]:
    if table is None:
        detail = f"This result has no {name.replace('_', ' ')}. Send the request again with `{field}`."
        raise InputError(f"no_{name}", detail, "/format")
    return table


def _edge_cells(edge: Edge) -> list[str | float | None]:
    return [_as_text(value) if value and name in NODE_FIELDS else value for name, value in edge]


def _as_label(label: str | None) -> str | None:
    return label if label is None or _NEGATIVE_NUMBER.fullmatch(label) else _as_text(label)


def _as_text(text: str) -> str:
    return _FORMULA_START.sub(r"\1'", text)


def _table(header: Iterable[str], rows: Iterable[Iterable[str | float | None]]) -> bytes:
    stream = io.StringIO()
    stream.write(",".join(header) + "\r\n")
    csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    text = stream.getvalue()
    # Excel needs the mark to read UTF-8, and some programs trip on it, so it is written only when it matters.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
