"""Rows and columns that are not measurements."""

import numpy as np
import pandas as pd
import pytest

from tests.app.intake.tables import assert_clean, codes, messages, npy, read, refused, saved, text, workbook

pytestmark = pytest.mark.usefixtures("in_process")
RNG = np.random.default_rng(1)
NAMES = ["ash", "box", "elm", "fir", "oak", "yew"]
VALUES = RNG.normal(8, 2, size=(60, 6)).round(3)
FRAME = pd.DataFrame(VALUES, columns=NAMES)
ROWS = VALUES.tolist()
STEP = np.arange(60)
DAYS = pd.date_range("2023-12-10", periods=60)
DATED = [[f"{day:%Y-%m-%d}", *row] for day, row in zip(DAYS, ROWS, strict=True)]
IN_ROWS = {"layout": "nodes_by_samples"}

CLOCKS = {
    "even": STEP / 4,
    "jittered": STEP / 2 + RNG.normal(0, 0.005, 60),
    "skipping": np.delete(np.arange(64), [9, 30, 31, 50]) * 0.1,
    "counting down": 100.0 - STEP,
    "unix": 1.7e9 + 60 * STEP,
    "within each trial": STEP % 15 * 0.2,
    "hour": (STEP + 7) % 24,
    "month": STEP % 12 + 1,
    "year": 2001 + STEP // 12,
    "shuffled row numbers": RNG.permutation(60),
}


@pytest.mark.parametrize("place", [0, 3, 6])
@pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
def test_a_clock_is_known_by_its_values_in_any_place_and_format(clock, place):
    array = np.insert(VALUES, place, clock, axis=1)
    frame = pd.DataFrame(array, columns=np.insert(NAMES, place, "q"))
    for data, names in ((npy(array), None), (frame.to_csv(index=False), NAMES), (saved(frame.to_parquet), NAMES)):
        reading = read(data)
        assert_clean(reading, names, VALUES)
        assert codes(reading) == ["columns_set_aside"]
        np.testing.assert_allclose(np.array(reading.request.row_labels, dtype=float), clock)
    reading = read(npy(array.T), **IN_ROWS)
    assert_clean(reading, None, VALUES.T)
    assert f"ids in row {place + 1}." in messages(reading)


@pytest.mark.parametrize(
    "extra",
    [
        {"YY": DAYS.year, "MM": DAYS.month, "DD": DAYS.day},
        {"Year": DAYS.year, "DayOfYear": DAYS.day_of_year, "weekday": DAYS.day_of_week},
        {"secs_since_start": RNG.exponential(size=60).cumsum()},
        {"frame_time_ms": RNG.exponential(size=60).cumsum(), "ParticipantID": RNG.integers(1, 10**6, 60)},
        {"id": [f"A{n}" if n % 9 == 4 else n for n in range(60)]},
    ],
    ids=" ".join,
)
def test_named_times_and_ids_after_the_data(extra):
    assert_clean(read(FRAME.assign(**extra).to_csv(index=False)), NAMES, VALUES)


def test_parts_of_a_date_with_no_header():
    reading = read(npy(np.column_stack([DAYS.year, DAYS.month, DAYS.day, VALUES])))
    assert_clean(reading, None, VALUES)
    assert reading.request.row_labels[0] == "2023 12 10"


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.assign(output=RNG.exponential(size=60).cumsum()),
        FRAME.assign(q=STEP // 2 % 24 * 100 + STEP % 2 * 30),
        FRAME.assign(q=STEP // 20),
        FRAME.assign(Latitude=RNG.normal(size=60)),
        pd.concat([pd.Series(RNG.choice(np.arange(10**5, 10**6), 60), name="PIN"), FRAME], axis=1),
    ],
    ids=["rising", "time of day", "blocks", "place", "like ids"],
)
def test_one_sign_alone_keeps_the_column_with_a_warning(frame):
    reading = read(frame.to_csv(index=False))
    assert (reading.request.options.nodes, codes(reading)) == (list(frame), ["doubtful_columns"])


MEASUREMENTS = {
    "running totals": RNG.poisson(9, (60, 6)).cumsum(axis=0),
    "random walks": RNG.normal(size=(60, 6)).cumsum(axis=0),
    "growth": np.exp(STEP[:, None] / 4 + RNG.normal(0, 0.5, (60, 6))),
    "rare counts": RNG.poisson(0.2, (60, 6)),
    "answers": RNG.integers(1, 6, (60, 6)),
    "ranks": RNG.normal(size=(60, 6)).argsort(axis=0),
    "switches": (RNG.random((60, 6)) < 0.1).cumsum(axis=0) % 2,
    "seasons": (10 * np.sin(STEP[:, None] / 2 + np.arange(6))).round(),
}


@pytest.mark.parametrize("values", MEASUREMENTS.values(), ids=MEASUREMENTS)
def test_measurements_that_resemble_clocks_stay(values):
    header = ["reaction time", "HR", "min", "days off", "SD", "count"]
    for reading in (read(npy(values)), read(npy(values.T), **IN_ROWS), read(text([NAMES, *values.tolist()]))):
        assert (reading.request.matrix.size, reading.warnings) == (values.size, [])
    if values is not MEASUREMENTS["running totals"]:
        assert_clean(read(text([header, *values.tolist()])), header, values)


def test_a_name_for_every_column_keeps_the_clock():
    array = np.column_stack([STEP, VALUES])
    assert_clean(read(npy(array), nodes=["t", *NAMES]), ["t", *NAMES], array)
    assert_clean(read(npy(array), nodes=NAMES), NAMES, VALUES)


GENES = pd.DataFrame(VALUES.T, pd.Index(NAMES, name="gene"), [f"S{sample}" for sample in STEP])
LENGTHS = [2486, 4280, 4644, 1947, 880, 3001]
ANNOTATIONS = {
    "featureCounts": {"Chr": [1, 2, "X", 7, 7, 9], "Start": LENGTHS, "End": LENGTHS, "Strand": "+", "Length": LENGTHS},
    "an unknown name": {"exons": LENGTHS},
    "a share": {"mappable": [0.4, 0.5, 0.3, 0.9, 0.7, 0.2]},
    "statistics": {"log2FoldChange": [7.5, 8, 9, 7, 6.5, 8], "padj": 0.01},
    "coordinates": {"x": VALUES[0], "y": VALUES[1]},
    "ids": {"EntrezID": LENGTHS},
}


@pytest.mark.parametrize("extra", ANNOTATIONS.values(), ids=ANNOTATIONS)
def test_annotations_are_not_samples(extra):
    before = pd.concat([pd.DataFrame(extra, GENES.index), GENES], axis=1)
    for frame in (before, GENES.assign(**extra)):
        reading = read(frame.to_csv(), **IN_ROWS)
        assert_clean(reading, NAMES, VALUES.T)
        assert all(repr(name) in messages(reading) for name in extra)
        assert reading.request.row_labels == list(GENES)


def test_an_annotation_with_no_name_is_a_doubt():
    assert codes(read(npy(np.column_stack([LENGTHS, VALUES.T])), **IN_ROWS)) == ["doubtful_columns"]
    assert codes(read(npy(np.vstack([LENGTHS, VALUES])))) == ["doubtful_rows"]


def test_rows_that_describe_the_samples():
    about = pd.DataFrame([STEP // 30, RNG.integers(20, 70, 60)], ["Label", "Age"], GENES.columns)
    assert_clean(read(pd.concat([about, GENES]).to_csv(), **IN_ROWS), NAMES, VALUES.T)


def test_summaries_beside_the_samples():
    assert_clean(read(GENES.assign(Mean=8.0, SD=2.0).to_csv(), **IN_ROWS), NAMES, VALUES.T)


HEADER = ["date", *NAMES]
UNITS = ["", "°C", "hPa", "mm", "m/s", "%", "kg"]
QUESTIONS = ["When?", *(f"How much do you like the {name} by the gate?" for name in NAMES)]
ELEVATION = ["Elevation", *LENGTHS]
HEADERS = {
    "units": [HEADER, UNITS],
    "units first": [UNITS, HEADER],
    "logger": [["TOA5", "CR1000", "1234", "Std.32"], HEADER, UNITS, ["", *["Avg"] * 6]],
    "questions": [HEADER, QUESTIONS],
    "questions first": [QUESTIONS, HEADER],
    "numbers about each node, above": [ELEVATION, ["Latitude", *VALUES[0]], HEADER],
    "numbers about each node, below": [["Station", *NAMES], ELEVATION, ["Latitude", *VALUES[0]]],
    "settings": [*([f"Gain {place}", place + 0.5] for place in range(9)), [], HEADER],
    "a small table": [["latitude", "longitude", "elevation", "zone"], [52.5, 13.4, 38, "GMT"], [], HEADER],
    "one field": [["Price", *["Close"] * 6], ["Ticker", *NAMES], ["Date", *[""] * 6]],
    "words about each node": [["Owner", *"ABCDEF"], [], HEADER],
}


@pytest.mark.parametrize("top", HEADERS.values(), ids=HEADERS)
def test_several_header_rows(top):
    for data in (text([*top, *DATED]), workbook(Data=[*top, *DATED])):
        reading = read(data)
        assert_clean(reading, NAMES, VALUES)
        assert codes(reading) == ["rows_set_aside", "columns_set_aside"]
        assert reading.request.row_labels == [row[0] for row in DATED]


@pytest.mark.parametrize("names", [NAMES[:3], ["7203", "6758", "9984"]])
@pytest.mark.parametrize("swap", [False, True])
def test_nodes_under_fields_or_over_them(names, swap):
    columns = pd.MultiIndex.from_product([["Close", "Volume"], names], names=["Price", "Ticker"])
    frame = pd.DataFrame(VALUES, DAYS.rename("Date"), columns)
    frame = frame.swaplevel(axis=1).iloc[:, [0, 3, 1, 4, 2, 5]] if swap else frame
    for data in (frame.to_csv(), saved(frame.to_excel), saved(frame.to_parquet)):
        assert "values: 'Close', 'Volume'. Set `columns`" in refused(data).detail
        assert_clean(read(data, columns=["Volume"]), names, VALUES[:, 3:])


def test_groups_that_share_a_name_are_joined_to_it():
    reading = read(text([["N", "", "", "S", "", ""], ["a", "b", "c", "a", "d", "e"], *ROWS]))
    assert_clean(reading, ["N a", "N b", "N c", "S a", "S d", "S e"], VALUES)


def test_repeated_names_beside_dates_get_no_advice_to_transpose():
    assert "layout" not in refused(text([["date", *"abcabc"], *DATED])).detail


SECOND = (VALUES[:20] + 1).tolist()
NUMBERS = ["", *range(101, 107)]
STACKS = {
    "joined": ([NAMES, *ROWS], [NAMES, *SECOND]),
    "after an empty row": ([NAMES, *ROWS, []], [NAMES, *SECOND]),
    "titled": ([["Day"], NAMES, *ROWS, [], ["Night"]], [NAMES, *SECOND]),
    "narrower": ([NAMES, *ROWS, []], [["p", "q"], *(row[:2] for row in SECOND)]),
    "wider": ([NAMES, *ROWS, []], [[*NAMES, "p", "q"], *([*row, *row[:2]] for row in SECOND)]),
    "longer": ([NAMES, *ROWS, []], [NAMES, *SECOND * 9]),
    "a title with a number": ([NAMES, *ROWS, [], ["Year", 2024]], [NAMES, *SECOND]),
    "named by numbers": ([NUMBERS, *DATED, []], [NUMBERS, *DATED[:20]]),
    "its correlations": ([HEADER, *DATED, []], [["", *NAMES], *FRAME.corr().reset_index().to_numpy().tolist()]),
}


@pytest.mark.parametrize(("first", "second"), STACKS.values(), ids=STACKS)
def test_stacked_tables(first, second):
    for data in (text([*first, *second]), workbook(Data=[*first, *second])):
        reading = read(data)
        np.testing.assert_array_equal(reading.request.matrix, VALUES)
        assert f"set `header_row` to its row of names: {len(first) + 1}." in messages(reading)
        alone = read(text(second)).request
        assert_clean(read(data, header_row=len(first) + 1), alone.options.nodes, alone.matrix, alone.kind)


@pytest.mark.parametrize("rest", [[["Second run"], *SECOND], [row[:3] for row in SECOND], [["Rows", 60]]])
def test_a_later_table_with_no_names_gets_no_advice_of_a_header(rest):
    reading = read(text([NAMES, *ROWS, [], *rest]))
    assert_clean(reading, NAMES, VALUES)
    assert "save it in a file of its own" in messages(reading)


def test_names_and_units_in_comments():
    assert_clean(read(f"#{text([NAMES], ' ')}#m m s s K K\n{text(ROWS, ' ')}"), NAMES, VALUES)


@pytest.mark.parametrize("height", [20, 60, 80])
def test_tables_side_by_side(height):
    other = RNG.normal(size=(height, 2)).round(2)
    right = pd.DataFrame(other, columns=["p", "q"]).rename_axis("day").reset_index()
    data = pd.concat([pd.DataFrame(DATED, columns=HEADER).assign(**{"": None}), right], axis=1).to_csv(index=False)
    reading = read(data)
    assert_clean(reading, NAMES, VALUES)
    assert "set `columns` to its numbers: J:K." in messages(reading)
    assert_clean(read(data, columns=["J:K"]), ["p", "q"], other)


def test_an_empty_column_alone_does_not_split_a_table():
    assert_clean(read(text([[*row[:3], "", *row[3:]] for row in [NAMES, *ROWS]])), NAMES, VALUES)


@pytest.mark.parametrize(
    "mark",
    ["*", "***", "..", "\N{HORIZONTAL ELLIPSIS}", ":", "---", "n.a.", "ND", "M", "missing", "#NULL!", ".a", "\\N"],
)
def test_marks_for_a_gap(mark):
    expected = np.where(RNG.random(VALUES.shape) < [0.6, 0.1, 0.1, 0, 0.1, 0.1], np.nan, VALUES)
    expected[30] = np.nan
    assert_clean(read(pd.DataFrame(expected, columns=NAMES).to_csv(index=False, na_rep=mark)), NAMES, expected)


def test_an_unknown_mark_is_refused_until_it_is_listed():
    expected = np.where(VALUES > 11, np.nan, VALUES)
    data = pd.DataFrame(expected, columns=NAMES).to_csv(index=False, na_rep="Calib")
    assert "list it in `missing_marks`" in refused(data).detail
    assert_clean(read(data, missing_marks=["Calib"]), NAMES, expected)
