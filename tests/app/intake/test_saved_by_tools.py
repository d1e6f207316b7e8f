"""Files in the forms that survey tools and loggers save."""

import numpy as np
import pandas as pd
import pytest

from tests.app.intake.tables import assert_clean, codes, messages, read, refused, text

RNG = np.random.default_rng(4)
NAMES = ["ash", "box", "elm"]
LEVELS = RNG.integers(0, 3, (30, 3))
ANSWERS = np.array(["Disagree", "Neutral", "Agree"])[LEVELS].tolist()
VALUES = RNG.normal(size=(30, 3)).round(2)
TIMES = pd.date_range("2024-03-01", periods=30, freq="h").astype(str)
HEADER, LOG = ["time", *NAMES], [[time, *row] for time, row in zip(TIMES, VALUES.tolist(), strict=True)]


def test_the_columns_that_a_survey_tool_adds_are_no_nodes():
    added = {"Progress": RNG.integers(50, 100, 30), "Duration (in seconds)": RNG.integers(60, 900, 30)}
    added |= {"LocationLatitude": VALUES[:, 0], "Q_RecaptchaScore": RNG.choice([0.8, 0.9, 1], 30)}
    assert_clean(read(pd.DataFrame(ANSWERS, columns=NAMES).assign(**added).to_csv(index=False)), NAMES, LEVELS + 1)


def test_a_question_that_stands_over_several_items():
    rows = [["Respondent ID", "Rate these:", "", "Overall"], ["", "Food", "Rooms", "Response"]]
    rows += [[9000 + 7 * place, *row] for place, row in enumerate(ANSWERS)]
    assert_clean(read(text(rows)), ["Food", "Rooms", "Response"], LEVELS + 1)


def test_a_record_for_each_visit():
    frame = pd.DataFrame(LEVELS, columns=["q1", "q2", "q3"]).assign(form_complete=RNG.integers(0, 3, 30))
    reading = read(frame.assign(record_id=np.arange(30) // 3).to_csv(index=False))
    assert_clean(reading, ["q1", "q2", "q3"], LEVELS)
    assert reading.source.group_by == ["record_id"]


INTERRUPTED = {
    "a restart": ([HEADER, *LOG[:9], HEADER, *LOG[9:]], "row 11"),
    "a message": ([HEADER, *LOG[:9], [TIMES[9], "Battery changed"], *LOG[9:]], "row 11"),
    "a last line cut off": ([HEADER, *LOG, ["2024-03-02 06:00:00", 0.3]], "row 32"),
}


@pytest.mark.parametrize(("rows", "said"), INTERRUPTED.values(), ids=INTERRUPTED)
def test_an_interrupted_log_is_one_table(rows, said):
    reading = read(text(rows))
    assert_clean(reading, NAMES, VALUES)
    assert said in messages(reading)


def test_the_same_dates_or_another_title_begin_another_table():
    for rows in ([HEADER, *LOG, HEADER, *LOG], [["Oslo"], HEADER, *LOG[:15], ["Lima"], HEADER, *LOG[15:]]):
        assert "several_tables" in codes(read(text(rows)))


def test_a_short_row_of_numbers_within_a_log_has_slipped():
    assert refused(text([HEADER, *LOG[:9], LOG[9][:3], *LOG[10:]])).code == "ragged_rows"


@pytest.mark.parametrize("word", ["unavailable", "ERR", "MM", "I/O Timeout", "-nan(ind)"])
def test_a_loggers_word_for_a_failed_reading_is_a_gap(word):
    reading = read(pd.DataFrame(VALUES, columns=NAMES).astype(str).mask(VALUES > 1, word).to_csv(index=False))
    assert_clean(reading, NAMES, np.where(VALUES > 1, np.nan, VALUES))
    assert codes(reading) == ["words_as_gaps"]
