"""The edges and the hidden signals as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable

from solvers import Edge, InputError, Result
from solvers.contract.result import NODE_FIELDS

# Where a formula could begin: at the start, or after what some spreadsheets take for a separator, even within quotes.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[ \"]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r\n])")
# A time such as -0.5 starts like a formula and is none.
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[+-]?[0-9]+)?")


def edges_to_csv(result: Result) -> bytes:
    cells = {None: None} | {name: _as_text(name) for name in result.nodes}
    rows = ([cells[value] if name in NODE_FIELDS else value for name, value in edge] for edge in result.edges)
    return _table(Edge.model_fields, rows)


def signals_to_csv(result: Result) -> bytes:
    signals, labels = result.hidden.signals, result.hidden.row_labels
    if signals is None:
        detail = "This result has no hidden signals. Send the request again with `hidden_signals`."
        raise InputError("no_hidden_signals", detail, "/format")
    samples: Iterable[int | str] = range(1, len(signals) + 1)
    if labels is not None:
        samples = (label if _NEGATIVE_NUMBER.fullmatch(label) else _as_text(label) for label in labels)
    header = ("sample", *(f"hidden_{index}" for index in range(len(signals[0]))))
    return _table(header, ((sample, *row) for sample, row in zip(samples, signals, strict=True)))


def _as_text(text: str) -> str:
    return _FORMULA_START.sub(r"\1'", text)


def _table(header: Iterable[str], rows: Iterable[Iterable[str | float | None]]) -> bytes:
    stream = io.StringIO()
    stream.write(",".join(header) + "\r\n")
    csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    text = stream.getvalue()
    # Excel needs the mark to read UTF-8, and some programs trip on it, so it is written only when it matters.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
