"""What the columns beside the data say of each row."""

import numpy as np
import pandas as pd
import pytest

from tests.app.intake.tables import assert_clean, codes, messages, read, refused

RNG = np.random.default_rng(3)
NAMES = ["ash", "box", "elm"]
VALUES = RNG.normal(size=(60, 3)).round(2)
FRAME = pd.DataFrame(VALUES, columns=NAMES)
STEP, SHUFFLE = np.arange(60), RNG.permutation(60)
DAYS, HOURS = pd.date_range("2023-12-10", periods=60), pd.date_range("2023-12-30", periods=60, freq="5h")
MONTHS, QUARTERS = pd.date_range("1998", periods=60, freq="MS"), pd.date_range("1998", periods=60, freq="QS")


def csv(rows=STEP, **beside):
    return pd.concat([pd.DataFrame(beside), FRAME], axis=1).iloc[rows].to_csv(index=False)


def written(moments, style):
    return moments, {"when": moments.strftime(style)}


CALENDARS = {
    **{style: written(DAYS, style) for style in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y")},
    **{style: written(DAYS, style) for style in ("%B %d, %Y", "%a, %d %b %Y", "%Y/%m/%d")},
    **{style: written(HOURS, style) for style in ("%Y-%m-%dT%H:%M:%S.%fZ", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M")},
    **{style: written(HOURS, style) for style in ("%Y-%m-%d %H:%M:%S+02:00", "%Y/%m/%d %I:%M:%S %p GMT+1")},
    **{
        f"monthly {style}": written(MONTHS, style)
        for style in ("%Y-%m", "%b %Y", "%b-%y", "%d/%m/%Y", "%m/%d/%Y", "%YM%m")
    },
    "quarters": (QUARTERS, {"when": QUARTERS.to_period().astype(str)}),
    "compact": (DAYS, {"date": DAYS.strftime("%Y%m%d")}),
    "unix": (HOURS, {"timestamp": HOURS.as_unit("ms").astype(int)}),
    "date and time": (HOURS, {"Date": HOURS.strftime("%d/%m/%Y"), "Time": HOURS.strftime("%H:%M")}),
    "date and hour": (HOURS, {"date": HOURS.date, "hour": HOURS.hour}),
    "parts": (HOURS, {"day": HOURS.day, "month": HOURS.month, "year": HOURS.year, "hour": HOURS.hour}),
    "day of the year": (DAYS, {"year": DAYS.year, "month": DAYS.month, "doy": DAYS.day_of_year}),
    "named months": (MONTHS, {"Year": MONTHS.year, "Month": MONTHS.strftime("%B")}),
    "beside a birthday": (DAYS, {"date of birth": MONTHS.date, "seen": DAYS.date}),
}


@pytest.mark.parametrize(("moments", "columns"), CALENDARS.values(), ids=CALENDARS)
def test_dates_in_any_order(moments, columns):
    for rows in (STEP, STEP[::-1], SHUFFLE):
        reading = read(csv(rows, **columns))
        assert_clean(reading, NAMES, VALUES[rows])
        np.testing.assert_array_equal(reading.request.times, moments.to_numpy()[rows])


def test_a_change_of_the_clocks_keeps_the_order():
    moments = pd.date_range("2023-10-28 20:00", periods=60, freq="15min", tz="Europe/Berlin")
    assert (np.diff(read(csv(when=moments)).request.times) == np.timedelta64(15, "m")).all()


COUNTERS = {
    "seconds": {"time": STEP / 10},
    "years": {"Year": 1960 + STEP},
    "day and beep": {"dayno": STEP // 6 + 1, "beepno": STEP % 6 + 1},
    "date and beep": {"date": DAYS[STEP // 6].date, "beep": STEP % 6},
    "waves in words": {"wave": [f"T{step}" for step in STEP]},
    "weeks": {"week": [f"{2020 + step // 50}-W{step % 50 + 1:02}" for step in STEP]},
    "times of day": {"time": pd.date_range("2024", periods=60, freq="min").strftime("%H:%M")},
}


@pytest.mark.parametrize("columns", COUNTERS.values(), ids=COUNTERS)
def test_counters_order_the_rows(columns):
    for rows in (STEP[::-1], SHUFFLE):
        np.testing.assert_array_equal(rows[np.argsort(read(csv(rows, **columns)).request.times)], STEP)


NO_TIME = {
    "an id": {"id": SHUFFLE},
    "a clock that starts again": {"t": STEP % 20},
    "times of several days": {"time": pd.date_range("2024", periods=60, freq="133min").strftime("%H:%M")},
    "a duration": {"time": RNG.choice(5000, 60, replace=False)},
    "days that many rows share": {"date": DAYS[SHUFFLE % 5].date},
    "series side by side": {"when": np.concatenate([HOURS[start::3] for start in range(3)])},
}


@pytest.mark.parametrize("columns", NO_TIME.values(), ids=NO_TIME)
def test_what_does_not_surely_order_the_rows_gives_no_times(columns):
    assert read(csv(**columns)).request.times is None


def test_dates_that_read_in_two_ways_are_flagged():
    dates = [f"{1 + place % 12:02}/{1 + place // 12:02}/2024" for place in SHUFFLE]
    assert "dates_guessed" in codes(read(csv(date=dates)))


def test_dates_across_the_top():
    data = pd.DataFrame(VALUES.T, NAMES, DAYS[::-1].date).to_csv()
    np.testing.assert_array_equal(read(data, layout="nodes_by_samples").request.times, DAYS.to_numpy()[::-1])


PEOPLE = [f"P{step // 12}" for step in STEP]
GROUPED = {
    "a diary": ({"id": 101 + STEP // 12, "day": STEP % 12 // 4, "beep": STEP % 4}, ["id"], 5),
    "dated": ({"ID": PEOPLE, "date": DAYS[STEP % 12].date}, ["ID"], 5),
    "wave by wave": ({"wave": STEP // 20, "Participant": STEP % 20}, ["Participant"], 20),
    "runs": ({"Run No.": STEP // 20, "t": STEP % 20}, ["Run No."], 3),
    "animals": ({"mouse": STEP // 10}, ["mouse"], 6),
    "sessions of people": (
        {"subject": PEOPLE, "session": STEP % 12 // 6, "trial": STEP % 6},
        ["subject", "session"],
        10,
    ),
    "merged cells": ({"patient": np.where(STEP % 12, "", PEOPLE)}, ["patient"], 5),
}


@pytest.mark.parametrize(("columns", "names", "count"), GROUPED.values(), ids=GROUPED)
def test_people_and_runs_are_groups_under_auto_alone(columns, names, count):
    reading = read(csv(**columns))
    assert_clean(reading, NAMES, VALUES)
    assert (reading.source.group_by, len(set(reading.request.options.groups))) == (names, count)
    assert f"{count} groups" in messages(reading)
    for options in ({"group_by": []}, {"method": "gsm"}):
        assert read(csv(**columns), columns=NAMES, **options).request.options.groups is None


@pytest.mark.parametrize(
    ("rows", "columns"),
    [(STEP, {"subject": STEP}), (STEP, {"trial": STEP % 20}), (STEP // 3, {"id": STEP}), (STEP, {"site": PEOPLE})],
    ids=["a row each", "a counter", "entered thrice", "no person"],
)
def test_what_is_not_plainly_a_group(rows, columns):
    assert read(csv(rows, **columns)).request.options.groups is None


def test_group_by_takes_any_column_and_the_other_labels_are_handed_on():
    data = csv(dose=STEP % 2 / 2, site=PEOPLE, name=[f"n{step}" for step in STEP])
    reading = read(data, group_by="dose")
    assert_clean(reading, NAMES, VALUES)
    assert (reading.request.options.groups[:2], reading.request.label_columns) == (["0.0", "0.5"], {"site": PEOPLE})
    assert (reading.source.label_columns, codes(reading)) == (["dose", "site"], ["columns_set_aside"])
    assert read(data, group_by=["B", 1]).request.options.groups[:2] == ["P0 0.0", "P0 0.5"]


def test_case_and_a_full_stop_do_not_split_a_person_but_do_split_other_labels():
    typed = ["P0", "p0", "P0.", *PEOPLE[3:]]
    assert read(csv(subject=typed)).request.options.groups == PEOPLE
    assert read(csv(genotype=["Aa", "aa"] * 30), group_by="genotype").request.options.groups == ["Aa", "aa"] * 30


def test_groups_of_a_long_table():
    long = FRAME.assign(run=STEP // 20, t=STEP % 20).melt(["run", "t"], var_name="sensor").to_csv(index=False)
    for options in ({}, {"group_by": ["run"], "method": "gsm"}):
        request = read(long, **options).request
        np.testing.assert_array_equal(request.matrix, VALUES)
        assert (request.options.groups, request.times.tolist()) == (list(map(str, STEP // 20)), list(STEP % 20))


@pytest.mark.parametrize(
    ("data", "options", "code"),
    [
        (csv(site=PEOPLE), {"group_by": ["place"]}, "unknown_column"),
        (csv(site=PEOPLE), {"group_by": ["site"], "groups": PEOPLE}, "invalid_request"),
        (FRAME.cov().to_csv(), {"group_by": ["A"]}, "bad_groups"),
    ],
    ids=["unknown", "both", "covariance"],
)
def test_group_by_is_refused(data, options, code):
    error = refused(data, **options)
    assert (error.code, error.pointer) == (code, "/group_by")
