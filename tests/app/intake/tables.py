"""One small table, and ways to save and read it."""

import io
import re
import zipfile
from ast import literal_eval
from unittest import mock

import numpy as np
import openpyxl
import pytest

from app.intake import Limits, read_request, reading
from app.intake.formats import read_file
from solvers import InputError, check

NAMES = ["Zürich", "São Paulo", "Oslo", "Lima"]
VALUES = (np.random.default_rng(5).normal(size=(12, 4)) * [1, 3000, 10, 0.1]).round(2) + 0.0
DATES = [f"2024-03-{day:02}" for day in range(1, 13)]
LIMITS = Limits(max_bytes=2**22, max_cells=10**6)


def rows(number=str):
    return [list(NAMES), *([number(value) for value in row] for row in VALUES.tolist())]


def with_first_column(name, cells, table=None):
    return [[cell, *row] for cell, row in zip([name, *cells], table or rows(), strict=True)]


def text(table=None, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in table or rows())


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    return saved(book.save)


def read(data, filename="table", limits=LIMITS, **options):
    return read_request(data.encode() if isinstance(data, str) else data, filename, options, limits)


def refused(data, **options):
    """The refusal. Each piece of advice in it is followed, and must not lead to another."""
    with pytest.raises(InputError) as caught:
        read(data, **options)
    for advice in advised(caught.value):
        follow(data, options | advice)
    return caught.value


def follow(data, options):
    """Raises if the file is refused, whether by its reader or by the check of the request."""
    with mock.patch.object(reading, "read_apart", read_file):
        check(read(data, **options).request)


def advised(error):
    """The options that a refusal tells its reader to set, each set of them as it is worded."""
    text, field = error.detail, error.pointer[1:]
    quoted = r"('(?:[^'\\]|\\.)*'|\"[^\"]*\")"
    if error.code.startswith("ambiguous"):
        yield from ({field: [choice] if field == "columns" else choice} for choice in error.choices)
    for layout, columns in re.findall(
        r"set (?:`layout`|it) to `(\w+)`(?: and `columns` to the samples, such as ([\w:]+))?", text
    ):
        yield {"layout": layout} | ({"columns": [columns]} if columns else {})
    for columns in re.findall(r"(?:Set `columns` to the samples, such as|nodes in `columns`:) ([\w:,]+)", text):
        yield {"columns": columns.split(",")}
    for name, value in re.findall(rf"et `(columns|group_by)` to (?:one of th\w+, such as )?{quoted}", text):
        yield {name: [literal_eval(value)]}
    yield from ({"header_row": int(row)} for row in re.findall(r"set `header_row` to (\d+)", text))
    yield from ({"decimal": mark} for mark in re.findall(r"'([.,])' for the (?:first|second)", text))
    if "Leave it out" in text:
        yield {field: None}
    for count in re.findall(r"list (\d+) names in `nodes`", text):
        yield {"nodes": [f"n{node}" for node in range(int(count))]}
    if marks := re.search(r"list (?:it|them) in `missing_marks`: (.*?')\.", text):
        yield {"missing_marks": list(literal_eval(f"[{marks[1]}]"))}
    if words := re.search(r"in `word_order`: (.*?')\.", text):
        yield {"word_order": [list(literal_eval(f"[{words[1]}]"))]}
    if columns := re.search(r"name it in `labels`: (.*?')\.", text):
        yield {"labels": list(literal_eval(f"[{columns[1]}]"))}


def codes(found):
    return [warning.code for warning in found.warnings]


def assert_clean(found, names=NAMES, values=VALUES, kind="signals"):
    assert (found.request.kind, found.request.options.nodes) == (kind, names)
    np.testing.assert_allclose(found.request.matrix, values, rtol=1e-12)


def messages(found):
    return " ".join(warning.message for warning in found.warnings)


def npy(array):
    return saved(lambda stream: np.save(stream, array))


def zipped(members):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)
