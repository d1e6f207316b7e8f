"""One small table, and ways to save and read it."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from app.intake import Limits, read_request
from solvers import InputError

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
    with pytest.raises(InputError) as caught:
        read(data, **options)
    return caught.value


def codes(reading):
    return [warning.code for warning in reading.warnings]


def assert_clean(reading, names=NAMES, values=VALUES, kind="signals"):
    assert (reading.request.kind, reading.request.options.nodes) == (kind, names)
    np.testing.assert_allclose(reading.request.matrix, values, rtol=1e-12)


def messages(reading):
    return " ".join(warning.message for warning in reading.warnings)


def npy(array):
    return saved(lambda stream: np.save(stream, array))


def zipped(members):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)
