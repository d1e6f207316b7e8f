"""The edges as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re

from solvers import Result

# Where a formula could begin: at the start, or after what some spreadsheets take for a separator, even within quotes.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[ \"]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r\n])")


def to_csv(result: Result) -> bytes:
    cells = {name: _FORMULA_START.sub(r"\1'", name) for name in result.nodes}
    stream = io.StringIO()
    stream.write("source,target,weight\r\n")
    rows = ((cells[edge.source], cells[edge.target], edge.weight) for edge in result.edges)
    csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    text = stream.getvalue()
    # Excel needs the mark to read UTF-8, and some programs trip on it, so it is written only when it matters.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
