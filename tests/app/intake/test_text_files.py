import gzip

import numpy as np
import pandas as pd
import pytest

from tests.app.intake.tables import (
    DATES,
    NAMES,
    VALUES,
    assert_clean,
    codes,
    read,
    refused,
    rows,
    saved,
    text,
    with_first_column,
)

QUOTED = [[f'"{name}"' for name in NAMES], *rows()[1:]]


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


SAME_AS_CLEAN = {
    "clean": text(),
    "utf-8 mark": text().encode("utf-8-sig"),
    "utf-16": text(separator="\t", end="\r\n").encode("utf-16"),
    "utf-16 big-endian, no mark": text().encode("utf-16-be"),
    "utf-32": text().encode("utf-32"),
    "windows line ends": text(end="\r\n"),
    "old mac line ends": text(end="\r"),
    "mixed line ends": text().replace("\n", "\r\n", 4),
    "no last line end": text().rstrip(),
    "tabs": text(separator="\t"),
    "bars": text(separator="|"),
    "aligned with spaces": text([[f"{cell:>12}" for cell in row] for row in QUOTED], " "),
    "space after commas": text(separator=", "),
    "all quoted": text([[f'"{cell}"' for cell in row] for row in rows()]),
    "decimal commas": text(rows(lambda value: str(value).replace(".", ",")), ";"),
    "quoted decimal commas": text(rows(lambda value: f'"{german(value)}"')),
    "thousands points": text(rows(german), ";"),
    "thousands commas": text(rows(lambda value: f'"{value:,}"')),
    "thousands spaces": text(rows(lambda value: german(value).replace(".", "\xa0")), ";"),
    "exponents": text(rows(lambda value: f"{value:.8E}")),
    "fortran exponents": text(rows(lambda value: f"{value:.8E}".replace("E", "D"))),
    "typographic minus": text().replace("-", "\N{MINUS SIGN}"),
    "accountants' minus": text(rows(lambda value: f"({-value})" if value < 0 else value)),
    "percentages": text(rows(lambda value: f"{100 * value:.0f}%")),
    "empty rows": text(end="\n\n") + ",,,\n  \n",
    "trailing separators": text(end=",\n"),
    "trailing separators below the header": text(end=",\n").replace(",\n", "\n", 1),
    "separator line": "sep=;\n" + text(separator=";"),
    "comments": '# Exported: "today\n# Source: lab\n' + text(),
    "commented header": "# " + text(),
    "code fence": f"```csv\n{text()}```\n",
    "gzip": gzip.compress(text().encode()),
}


@pytest.mark.parametrize("data", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_reads_as_the_clean_file_with_no_warning(data):
    reading = read(data)
    assert_clean(reading)
    assert reading.warnings == []


EXTRA_ROWS = {
    "title": "Readings\n\n" + text(),
    "title with a comma": "Readings, all sites\n" + text(),
    "padded title": "Readings,,,\n,,,\n" + text(),
    "details": "Site,Lab 4\nYear,2024\n" + text(),
    "groups above the names": "North,,South,\n" + text(),
    "units": text([NAMES, ["°C", "(Pa)", "m/s", "%"], *rows()[1:]]),
    "plain units": text([NAMES, ["K", "hPa", "mm", "kg"], *rows()[1:]]),
    "footnote": text() + "Source: our lab\n",
    "unlabelled totals": text([*rows(), VALUES.sum(axis=0).round(2)]),
}


@pytest.mark.parametrize("data", EXTRA_ROWS.values(), ids=EXTRA_ROWS)
def test_rows_that_are_not_data_are_set_aside(data):
    reading = read(data)
    assert_clean(reading)
    assert codes(reading) == ["rows_set_aside"]


FRAME = pd.DataFrame(VALUES, columns=NAMES)
EXTRA_COLUMNS = {
    "dates": text(with_first_column("when", DATES)),
    "dotted dates": text(with_first_column("Tag", [f"{day:02}.03.2024" for day in range(1, 13)]), ";"),
    "serial dates": text(with_first_column("date", [45293 + day**2 for day in range(12)])),
    "unix times": text(with_first_column("ts", [1_700_000_000 + day**2 for day in range(12)])),
    "seconds": text(with_first_column("s", np.arange(12) / 4)),
    "labels": text(with_first_column("who", [f"mouse {index}" for index in range(12)])),
    "labels that float() reads": text(with_first_column("who", [f"2024_{index}" for index in range(12)])),
    "remarks": text([[*row, "ok"] for row in rows()]),
    "empty column": text([[*NAMES, "spare"], *([*row, ""] for row in rows()[1:])]),
    "pandas": FRAME.to_csv(),
    "pandas, shuffled index": FRAME.set_axis([5, 3, 9, 0, 1, 7, 30, 8, 2, 4, 6, 11]).to_csv(),
    "pandas, twice": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "pandas, times": FRAME.set_axis(pd.date_range("2024", periods=12, freq="h")).to_csv(),
    "R write.csv": text(with_first_column('""', [f'"{row}"' for row in range(1, 13)], QUOTED)),
    "R write.table": text(with_first_column("", [f'"{row}"' for row in range(1, 13)], QUOTED), " ").lstrip(),
}


@pytest.mark.parametrize("data", EXTRA_COLUMNS.values(), ids=EXTRA_COLUMNS)
def test_columns_that_are_not_nodes_are_set_aside(data):
    reading = read(data)
    assert_clean(reading)
    assert codes(reading) == ["columns_set_aside"]


def test_labelled_totals_are_set_aside():
    table = [*with_first_column("date", DATES), ["Total", 1, 2, 3, 4], ["Mean", 4, 3, 2, 1]]
    assert_clean(read(text(table)))


def test_a_measurement_named_like_an_index_stays_a_node():
    names = ["time", "index", "day", "x"]
    assert_clean(read(text([names, *rows()[1:]])), names)


def test_counts_are_nodes():
    counts = np.random.default_rng(0).poisson(20, (12, 3))
    assert_clean(read(text([["steps", "hours", "calls"], *counts.tolist()])), ["steps", "hours", "calls"], counts)


def test_columns_overrides_the_guess():
    reading = read(text(with_first_column("dose", range(12))), columns=["Oslo", "dose"])
    assert_clean(reading, ["Oslo", "dose"], np.column_stack([VALUES[:, 2], np.arange(12)]))


@pytest.mark.parametrize("columns", [["São Paulo", "Oslo"], ["B", "C"], [2, 3], ["B:C"], ["2:3"], ["São Paulo:Oslo"]])
def test_ways_to_name_columns(columns):
    assert_clean(read(text(), columns=columns), NAMES[1:3], VALUES[:, 1:3])


@pytest.mark.parametrize("column", ["Paris", 0, 5, "E", "B:Z"])
def test_an_unknown_column_lists_the_known_ones(column):
    error = refused(text(), columns=[column])
    assert (error.code, error.pointer) == ("unknown_column", "/columns")
    assert "'Oslo'" in error.detail


@pytest.mark.parametrize(
    "data",
    [text(rows()[1:]), saved(lambda stream: np.savetxt(stream, VALUES)), "Readings\n" + text(rows()[1:])],
    ids=["csv", "numpy", "title"],
)
def test_no_header(data):
    assert_clean(read(data), None)


def test_no_header_keeps_a_first_row_of_round_numbers():
    for first in ([0, 0, 0, 0], [1, 250, -3, 0]):
        assert_clean(read(text([first, *rows()[1:]])), None, np.vstack([first, VALUES]))
    counts = np.random.default_rng(0).poisson(20, (30, 6))
    assert_clean(read(text(counts.tolist())), None, counts)


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (pd.DataFrame(VALUES).to_csv(), ["0", "1", "2", "3"]),
        (pd.DataFrame(VALUES).to_csv(index=False), ["0", "1", "2", "3"]),
        (pd.DataFrame(VALUES).to_string(), ["0", "1", "2", "3"]),
        (text([[773869, 767541, 767542, 717447], *rows()[1:]]), ["773869", "767541", "767542", "717447"]),
        (text(with_first_column("when", DATES, [["007", 1.5, 2, 9], *rows()[1:]])), ["007", "1.5", "2", "9"]),
    ],
    ids=["pandas", "pandas, no index", "pandas, printed", "sensor ids", "beside dates"],
)
def test_a_header_of_numbers(data, names):
    reading = read(data)
    assert_clean(reading, names)
    assert "numeric_header" in codes(reading)


def test_header_row_overrides_the_guess():
    assert read(text([[0, 1, 2, 3], *rows()[1:]]), header_row=0).request.matrix.shape == (13, 4)
    names = ["0.5", "1.5", "2.5", "3.5"]
    assert_clean(read(text([[9, 9, 9, 9], names, *rows()[1:]]), header_row=2), names)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", NAMES),
        ("cp1251", ["Москва", "Казань", "Новосибирск", "Владивосток"]),
        ("cp932", ["東京の気温", "大阪の気温", "さっぽろ", "ふくおか"]),
    ],
)
def test_windows_code_pages(encoding, names):
    reading = read(text([names, *rows()[1:]]).encode(encoding))
    assert_clean(reading, names)
    assert codes(reading) == ["encoding_guessed"]


def test_encoding_overrides_the_guess():
    names = ["Łódź", "Kraków", "Gdańsk", "Płock"]
    data = text([names, *rows()[1:]]).encode("cp1250")
    assert_clean(read(data, encoding="cp1250"), names)
    assert {refused(data, encoding=wrong).pointer for wrong in ("utf-8", "klingon", "zlib", "a\0")} == {"/encoding"}


@pytest.mark.parametrize("gap", ["", "NA", "NaN", "n/a", "#N/A", "null"])
@pytest.mark.parametrize("row", [0, 5, 11])
def test_gaps(gap, row):
    table, expected = rows(), VALUES.copy()
    table[row + 1][0] = table[row + 1][2] = table[row + 1][3] = gap
    expected[row, [0, 2, 3]] = np.nan
    assert_clean(read(text(table)), values=expected)


@pytest.mark.parametrize("cell", ["about 3", "#DIV/0!", "inf", "-Infinity", "1e999", "1.2.3", '"1,5"'])
@pytest.mark.parametrize("row", [1, 6, 12])
def test_a_bad_cell_is_named_by_row_and_column(cell, row):
    table = rows()
    table[row][2] = cell
    error = refused("Title\n\n" + text(table))
    assert error.code == "bad_cell"
    assert f"Row {row + 3}, column C ('Oslo')" in error.detail


def test_a_number_that_reads_both_ways_asks_for_decimal():
    data = 'a,b\n"1,234",7\n"2,500",3\n"1,100",4\n'
    error = refused(data)
    assert (error.code, error.pointer) == ("ambiguous_number", "/decimal")
    assert [read(data, decimal=mark).request.matrix[0, 0] for mark in ".,"] == [1234, 1.234]


@pytest.mark.parametrize(
    ("data", "code", "said"),
    [
        ("", "empty_file", "empty"),
        ("a,b,c\n", "no_numbers", "no numbers"),
        (text([*rows()[:5], [1, 2, 3], *rows()[5:]]), "ragged_rows", "Row 6 has 3 cells"),
        (text([*rows()[:5], [1, 2, 3, 4, 5], *rows()[5:]]), "ragged_rows", "Row 6 has 5 cells"),
        (text(rows(lambda value: str(value).replace(".", ","))), "ragged_rows", "Row 2 has 8 cells"),
        ("a,b\noops,2\n3.5,4\n1.5,7\n", "bad_cell", "Row 2, column A ('a')"),
        ("site,value\na,1.5\nb,2.5\na,0.5\nb,3\n", "too_few_nodes", "pivot"),
        ("1,2\n" * 900 + "3," * 900, "ragged_rows", "Row 901 has 901 cells"),
        (text().replace("Oslo", "Lima"), "repeated_names", "Columns C, D"),
        (text().replace("Oslo", ""), "missing_name", "Column C"),
        (text([*rows()[:5], [1, '"2', 3, 4], *rows()[5:]]), "bad_file", "Row 6 has a quote"),
        ('{"signals": [[1, 2], [3, 4]]}', "unsupported_file", "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "unsupported_file", "not a table"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_cause(data, code, said):
    error = refused(data)
    assert error.code == code
    assert said in error.detail


@pytest.mark.parametrize(
    "options", [{"kind": "table"}, {"header_row": -1}, {"columns": []}, {"sheet": 1.5}, {"colums": ["A"]}]
)
def test_a_bad_option_is_named(options):
    assert refused(text(), **options).pointer == f"/{next(iter(options))}"
