"""Tables with a row for each sample and node."""

import numpy as np
import pandas as pd
import pytest

from app.intake import Limits
from tests.app.intake.tables import DATES, NAMES, VALUES, assert_clean, codes, messages, npy, read, refused

LONG = pd.DataFrame(VALUES, pd.Index(DATES, name="date"), pd.Index(NAMES, name="city")).stack().reset_index(name="v")
DAY, CITY = np.divmod(np.arange(len(LONG)), len(NAMES))
NOISE = np.random.default_rng(0).normal(size=len(LONG)).round(2)
FORMS = {
    "by date": LONG,
    "by node": LONG.iloc[np.argsort(CITY, kind="stable")],
    "newest first": LONG.iloc[np.argsort(-DAY, kind="stable")],
    "value first": LONG[["v", "city", "date"]],
    "row numbers": LONG.reset_index(),
    "described": LONG.assign(lat=47.5 + CITY**2, region=np.where(CITY < 2, "N", "S"), size=1000 * CITY + 7),
    "flagged": LONG.assign(flag=np.where(NOISE > 0, "A", "P"), unit="°C"),
    "with a value for each day": LONG.assign(market=np.sin(DAY)),
    "parts of a date": LONG.drop(columns="date").assign(day=DAY % 4 + 1, month=DAY // 4 + 1, year=2024),
    "a clock with no telling name": LONG.drop(columns="date").assign(k=DAY / 2),
    "named samples": LONG.drop(columns="date").assign(sample=[f"S{day}" for day in DAY]),
    "merged cells": LONG.assign(date=LONG.date.where(CITY == 0)),
    "a row entered twice": pd.concat([LONG, LONG.iloc[[5]]]),
}


@pytest.mark.parametrize("frame", FORMS.values(), ids=FORMS)
def test_one_column_of_values_is_pivoted(frame):
    reading = read(frame.to_csv(index=False))
    assert_clean(reading)
    assert "pivoted" in codes(reading)
    assert_clean(read(frame.to_csv(index=False), layout="nodes_by_samples"), values=VALUES.T)


@pytest.mark.parametrize("name", ["sensor_id", "thing"])
@pytest.mark.parametrize("ids", [[1, 2, 3, 4], [7203, 6758, 9984, 8306]])
def test_nodes_with_numbers_for_names(name, ids):
    frame = LONG.drop(columns="city").assign(**{name: np.array(ids)[CITY]})
    assert_clean(read(frame.to_csv(index=False)), list(map(str, ids)))


def test_no_header():
    assert_clean(read(LONG.to_csv(index=False, header=False)))


def test_an_array():
    assert_clean(read(npy(np.column_stack([DAY, CITY, LONG.v]))), list("0123"))


def test_sensors_that_keep_their_own_time_are_pooled_with_a_warning():
    frame = LONG.rename(columns={"city": "sensor"}).assign(date=pd.date_range("2024", periods=48, freq="s"), w=NOISE)
    assert "whatever their B ('sensor')" in messages(read(frame.to_csv(index=False)))


def test_a_node_of_two_columns():
    frame = LONG.assign(city=np.where(CITY < 2, "Oslo", "Lima"), variable=np.where(CITY % 2, "rain", "wind"))
    assert_clean(read(frame.to_csv(index=False)), ["Oslo wind", "Oslo rain", "Lima wind", "Lima rain"])


def test_absent_rows_are_gaps_and_dates_come_in_order():
    frame = FORMS["by node"].assign(date=lambda frame: pd.to_datetime(frame.date).dt.strftime("%d.%m.%Y"))
    expected = VALUES.copy()
    expected[:3, 0] = np.nan
    reading = read(frame.iloc[3:].to_csv(index=False))
    assert_clean(reading, values=expected)
    assert reading.request.row_labels[0] == "01.03.2024"


@pytest.mark.parametrize("form", ["by date", "by node", "described", "parts of a date", "named samples"])
def test_several_columns_of_values_are_refused_and_each_advice_works(form):
    data = FORMS[form].assign(w=NOISE).to_csv(index=False)
    error = refused(data)
    assert error.code == "ambiguous_values"
    assert "('v'), " in error.detail
    assert "'lat'" not in error.detail
    assert_clean(read(data, columns=["v"]))
    assert read(data, columns=error.detail.rpartition(": ")[2][:-1].split(",")).request.options.nodes == ["v", "w"]


def test_columns_picks_the_names():
    data = LONG.assign(code=LONG.city.str[0]).to_csv(index=False)
    assert_clean(read(data, columns=["code", "v"]), list("ZSOL"))


def test_repeated_measures_are_grouped_under_auto_and_else_pooled_with_a_warning():
    data = LONG.rename(columns={"city": "patient"}).assign(w=NOISE).to_csv(index=False)
    for method, code in (("auto", "groups_found"), ("gsm", "rows_pooled")):
        reading = read(data, method=method)
        assert reading.request.options.nodes == ["v", "w"]
        assert set(codes(reading)) == {"columns_set_aside", code}


def test_hours_of_a_day_are_not_nodes():
    reading = read(LONG.drop(columns="city").assign(hour=6 * CITY, w=NOISE).to_csv(index=False))
    assert (reading.request.options.nodes, codes(reading)) == (["v", "w"], ["columns_set_aside"])
    assert reading.request.row_labels[1] == "2024-03-01 6"
    assert "layout" not in messages(reading)


def test_two_values_for_one_pair_are_refused():
    error = refused(pd.concat([LONG, LONG.iloc[[5]].assign(v=1)]).to_csv(index=False))
    assert error.code == "repeated_rows"
    assert "rows 7, 50" in error.detail


@pytest.mark.parametrize("extra", [{"monitor": 2}, {}], ids=["numbered", "not numbered"])
def test_a_second_instrument_is_averaged(extra):
    twin = LONG[CITY == 1].assign(v=lambda frame: frame.v + 2, **extra)
    frame = pd.concat([LONG.assign(**dict.fromkeys(extra, 1)), twin]).assign(
        lat=lambda frame: frame.city.str.len() + 0.5
    )
    reading = read(frame.to_csv(index=False))
    assert_clean(reading, values=VALUES + np.array([0, 1, 0, 0]))
    assert "repeats_averaged" in codes(reading)


def test_a_node_of_a_name_and_a_number():
    frame = LONG.assign(city=np.where(CITY < 2, "Oslo", "Lima"), depth=np.where(CITY % 2, 20, 5))
    assert_clean(read(frame.to_csv(index=False)), ["Oslo 5", "Oslo 20", "Lima 5", "Lima 20"])


def test_the_pivot_is_held_to_the_limit():
    rows = np.arange(400)
    frame = pd.DataFrame({"day": rows // 2, "node": [f"n{(row + 1) // 2 % 200}" for row in rows], "v": np.sin(rows)})
    assert refused(frame.to_csv(index=False), limits=Limits(max_cells=2000)).code == "too_many_cells"


@pytest.mark.parametrize("row", [0, 47])
def test_a_bad_value_at_either_end_is_not_taken_for_a_header_or_a_note(row):
    frame = LONG.assign(v=LONG.v.astype(str).mask(LONG.index == row, "#DIV/0!"))
    assert f"Row {row + 2}, column C ('v'): '#DIV/0!'" in refused(frame.to_csv(index=False)).detail


def test_two_encodings_of_an_accent_are_one_name():
    head, _, tail = LONG.to_csv(index=False).rpartition("ü")
    assert_clean(read(f"{head}u\N{COMBINING DIAERESIS}{tail}"))
