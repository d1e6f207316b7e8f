"""Correlation matrices as papers and programs print them."""

import itertools

import numpy as np
import pandas as pd
import pytest

from tests.app.intake.tables import assert_clean, codes, npy, read, refused, text, workbook

NAMES = ["Age", "Worry", "Sleep", "Mood", "Income", "Trust"]
R = np.corrcoef(np.random.default_rng(3).normal(size=(40, 6)).cumsum(axis=1).T * [[1], [1], [-1], [1], [1], [1]])
R = R.round(2)
N = len(R)


def short(value):
    return f"{value:.2f}".replace("0.", ".")


def starred(value):
    return short(value) + "*" * int(abs(value) * 4)


def cells(half="lower", diagonal="1", write=short, ragged=False):
    keep = {"lower": np.greater, "upper": np.less, "both": np.not_equal}[half]
    rows = [[diagonal if i == j else write(R[i, j]) if keep(i, j) else None for j in range(N)] for i in range(N)]
    return [[cell or "" for cell in row if cell is not None or not ragged] for row in rows]


def labelled(rows, labels=NAMES, header=("", *NAMES)):
    return [list(header), *([label, *row] for label, row in zip(labels, rows, strict=True))]


def assert_r(data, names=NAMES, **options):
    assert_clean(read(data, **options), names, R, "covariance")


@pytest.mark.parametrize("half", ["lower", "upper", "both"])
@pytest.mark.parametrize("diagonal", ["1.00", "-", "\N{EM DASH}", "", "X", "NA", "(.85)", "0", "*"])
@pytest.mark.parametrize("write", [short, starred])
def test_any_half_any_diagonal_and_any_names(half, diagonal, write):
    rows = cells(half, diagonal, write)
    assert_r(text(labelled(rows)))
    assert_r(text(labelled(rows)), kind="covariance")
    assert_r(text([NAMES, *rows]))
    assert_r(text(labelled(rows)[1:], "\t"))


@pytest.mark.parametrize("half", ["lower", "upper"])
@pytest.mark.parametrize("diagonal", ["1.00", "-"])
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_short_rows(half, diagonal, separator):
    rows = cells(half, diagonal, starred, ragged=True)
    assert_r(text([NAMES, *rows], separator))
    assert_r(text(labelled(rows), separator))
    assert_r(text(labelled(rows, header=["Variable", *NAMES]), separator))
    assert_r(text(labelled(rows)[1:], separator))
    assert_r(text(rows, separator), None)


NUMBERED = [f"{place}. {name}" for place, name in enumerate(NAMES, 1)]
LOWER = cells(diagonal="\N{EM DASH}", write=starred)
WITH_MEANS = [[f"{3 + row / 7:.2f}", f"{0.5 + row / 20:.2f}", *cells_] for row, cells_ in enumerate(LOWER)]
NOTE = [["Note. N = 40. * p < .05."]]
FORMS = {
    "numbered": labelled(LOWER, NUMBERED, ["Variable", *range(1, 7)]),
    "numbered above only": labelled(LOWER, header=["", *(f"({place})" for place in range(1, 7))]),
    "numbers in a column": [["", "Scale", *range(1, 7)], *([i + 1, NAMES[i], *LOWER[i]] for i in range(N))],
    "means beside, no last column": [
        ["Table 2"],
        ["Means, deviations", " and correlations"],
        *labelled([row[:-1] for row in WITH_MEANS], NUMBERED, ["Variable", "M", "SD", *range(1, 6)]),
        *NOTE,
    ],
    "means beside, plain labels": labelled(WITH_MEANS, header=["Variable", "Mean", "SD", *range(1, 7)]),
    "means below": [*labelled(LOWER), ["M", *range(11, 17)], ["SD", *[0.4, 0.5] * 3], *NOTE],
    "no first row, no last column": labelled([r[:-1] for r in cells(diagonal="")[1:]], NAMES[1:], ["", *NAMES[:-1]]),
    "no first column, no last row": labelled([r[1:] for r in cells("upper", "")[:-1]], NAMES[:-1], ["", *NAMES[1:]]),
    "intervals below": [
        ["Variable", *range(1, 7)],
        *itertools.chain.from_iterable(
            ([NUMBERED[i], *LOWER[i]], ["", *(f"[.0{j}; .9]" if j < i else "" for j in range(N))]) for i in range(N)
        ),
    ],
    "p beside": labelled(cells(write=lambda value: f"{short(value)} (.03)")),
    "SPSS": [
        ["Correlations"],
        ["", "", *NAMES],
        *itertools.chain.from_iterable(
            (
                [name, "Pearson Correlation", *row],
                ["", "Sig. (2-tailed)", *("" if cell == "1" else "<.001" if "**" in cell else ".04" for cell in row)],
                ["", "N", *[40] * N],
            )
            for name, row in zip(NAMES, cells("both", write=starred), strict=True)
        ),
    ],
    "pairs": [["a", "b", "r"], *([NAMES[i], NAMES[j], R[i, j]] for i, j in itertools.combinations(range(N), 2))],
    "melted": [["a", "b", "r"], *([NAMES[i], NAMES[j], R[i, j]] for i in range(N) for j in range(N))],
    "above a second matrix": [*labelled(LOWER), [], ["Men"], *labelled(cells(write=lambda value: ".11*"))],
}


@pytest.mark.parametrize("rows", FORMS.values(), ids=FORMS)
def test_forms(rows, in_process):
    assert_r(text(rows))
    assert_r(workbook(Table=rows))


def test_pasted_from_a_page_with_labels_of_several_words():
    names = [f"{name} at work" for name in NAMES]
    labels = [f"{place}. {name}" for place, name in enumerate(names, 1)]
    assert_r(text(labelled(cells(diagonal="-", ragged=True), labels, ["Variable", *range(1, 7)]), " "), names)


def test_notes_with_numbers_and_a_first_label_that_stands_alone():
    rows = cells(ragged=True)
    assert_r(f"N = 40\n{text([NAMES, *rows], ' ')}* p < .05, ** p < .01\n")
    assert_r(text(labelled([row[:-1] for row in rows])[1:], " "))


def test_as_stata_prints_it():
    rows = labelled(cells(ragged=True), [f"{name} |" for name in NAMES], ["|", *NAMES])
    assert_r(text([rows[0], ["-----+------"], *rows[1:]], "  "))


def test_decimal_commas():
    assert_r(text(labelled(LOWER), ";").replace(".", ","))


@pytest.mark.parametrize("matrix", [np.tril(R), R - np.eye(N), np.where(np.eye(N), np.nan, R)])
def test_arrays(matrix):
    assert_r(npy(matrix), None)


def test_columns_pick_nodes_by_name_even_where_one_has_no_column():
    reading = read(text(FORMS["means beside, no last column"]), columns=["Trust", "Age"])
    assert_clean(reading, ["Trust", "Age"], R[np.ix_([5, 0], [5, 0])], "covariance")


def test_a_triangle_of_covariances_keeps_its_variances():
    scaled = R * np.outer(*[np.linspace(0.2, 0.9, N)] * 2)
    reading = read(text([NAMES, *(row[: place + 1] for place, row in enumerate(scaled))], " "))
    assert_clean(reading, NAMES, scaled, "covariance")
    assert "diagonal_filled" not in codes(reading)


def test_what_cannot_be_completed_is_refused():
    assert "distances" in refused(pd.DataFrame(9 - 9 * R, NAMES, NAMES).to_csv()).detail
    holed = cells()
    holed[4][1] = "ns"
    assert "Row 6, column C ('Worry'): 'ns'" in refused(text(labelled(holed))).detail
    assert "part of a covariance" in refused(text([row[:4] for row in labelled(cells("both"))])).detail
