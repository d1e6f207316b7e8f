import numpy as np
import pandas as pd
import pytest

from tests.app.intake.tables import DATES, NAMES, VALUES, assert_clean, codes, read, refused, text, workbook

IN_ROWS = {"layout": "nodes_by_samples"}
COVARIANCE = np.cov(VALUES.T)
SQUARE = pd.DataFrame(COVARIANCE, index=NAMES, columns=NAMES)
MONTHS = list("JFMAMJJASOND")


def stations():
    """As a weather office saves them: labels and an altitude, then months whose initials repeat, stored as text."""
    body = [
        [name, name[:2].upper(), 400.0 + 37 * (place % 3), "Plateau", *map(str, VALUES[:, place])]
        for place, name in enumerate(NAMES)
    ]
    return workbook(Sheet1=[[], ["Name", "Code", "Gauge", "Region", *MONTHS], *body])


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame(VALUES.T, index=NAMES).to_csv(),
        pd.DataFrame(VALUES.T, index=NAMES, columns=DATES).to_csv(),
        pd.DataFrame(VALUES.T, index=NAMES).to_csv(header=False),
        pd.DataFrame(VALUES.T, index=pd.Index(NAMES, name="City"), columns=range(1990, 2002)).to_csv(),
    ],
    ids=["numbered", "dated", "no header", "years"],
)
def test_nodes_in_rows(data):
    assert_clean(read(data, **IN_ROWS), values=VALUES.T)


def test_nodes_in_rows_named_by_numbers():
    data = pd.DataFrame(VALUES.T, index=pd.Index([40, 7, 19, 3], name="sensor id"), columns=DATES).to_csv()
    assert_clean(read(data, **IN_ROWS), ["40", "7", "19", "3"], VALUES.T)
    assert_clean(read(data, columns=["B:M"], **IN_ROWS), ["40", "7", "19", "3"], VALUES.T)


def test_dates_across_the_top_ask_for_a_layout():
    error = refused(pd.DataFrame(VALUES.T, index=NAMES, columns=DATES).to_csv())
    assert (error.code, error.pointer) == ("ambiguous_layout", "/layout")


def test_rows_with_one_name_are_refused_unless_names_are_given():
    data = pd.DataFrame(VALUES.T, index=["a", "b", "a", "c"], columns=DATES).to_csv()
    assert "Rows 2, 4 are all named 'a'" in refused(data, **IN_ROWS).detail
    assert_clean(read(data, nodes=NAMES, **IN_ROWS), values=VALUES.T)


@pytest.mark.parametrize(
    ("columns", "names"), [(["E:P"], NAMES), (MONTHS, NAMES), (["Code", "E:P"], ["ZÜ", "SÃ", "OS", "LI"])]
)
def test_a_station_table_with_layout_and_columns(columns, names):
    assert_clean(read(stations(), columns=columns, **IN_ROWS), names, VALUES.T)


@pytest.mark.parametrize("options", [{}, IN_ROWS])
def test_a_station_table_without_them_says_what_it_found(options):
    detail = refused(stations(), **options).detail
    for finding in ("4 rows", "C ('Gauge')", "labels in A ('Name')", "`columns`", "such as E:P"):
        assert finding in detail
    assert options or "`nodes_by_samples`" in detail


COVARIANCES = {
    "names on both sides": SQUARE.to_csv(),
    "names above": SQUARE.to_csv(index=False),
    "names beside": SQUARE.to_csv(header=False),
    "rows in another order": SQUARE.iloc[::-1].to_csv(),
    "R write.table": SQUARE.to_csv(sep=" ", index_label=False),
    "lower triangle": SQUARE.where(np.tri(4, dtype=bool)).to_csv(),
    "upper triangle": SQUARE.where(np.tri(4, dtype=bool).T).to_csv(),
}


@pytest.mark.parametrize("kind", [None, "covariance"])
@pytest.mark.parametrize("data", COVARIANCES.values(), ids=COVARIANCES)
def test_covariances(data, kind):
    reading = read(data, kind=kind, n_samples=12)
    assert_clean(reading, values=COVARIANCE, kind="covariance")
    assert ("read_as_covariance" in codes(reading)) == (kind is None)
    assert reading.request.options.n_samples == 12


def test_a_covariance_with_numbers_for_names_or_with_none():
    frame = pd.DataFrame(COVARIANCE)
    assert_clean(read(frame.to_csv()), ["0", "1", "2", "3"], COVARIANCE, "covariance")
    assert_clean(read(text(COVARIANCE.tolist())), None, COVARIANCE, "covariance")


def test_columns_pick_the_rows_of_a_covariance_too():
    reading = read(SQUARE.to_csv(), columns=["Lima", "Zürich"])
    assert_clean(reading, ["Lima", "Zürich"], COVARIANCE[np.ix_([3, 0], [3, 0])], "covariance")


def test_square_signals_stay_signals():
    assert read(pd.DataFrame(VALUES[:4]).to_csv()).request.kind == "signals"
    assert read(text((1013 + VALUES[:4, [0, 3, 0, 3]] / 10).tolist())).request.kind == "signals"
    assert read(SQUARE.to_csv(), kind="signals").request.kind == "signals"


def test_a_covariance_must_be_square_and_full():
    assert "12 by 4" in refused(text(), kind="covariance").detail
    holed = SQUARE.copy()
    holed.iloc[1, 2] = np.nan
    assert "Row 3, column D ('Oslo') has no value" in refused(holed.to_csv()).detail
