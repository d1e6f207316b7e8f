"""Numbers that are written as words, as codes with labels, with units, or as detection limits."""

import numpy as np
import pandas as pd
import pytest

from hiddengraph import learn
from tests.app.intake.tables import assert_clean, codes, read, refused, saved, text, workbook

pytestmark = pytest.mark.usefixtures("in_process")
RNG = np.random.default_rng(2)
NAMES = ["ash", "box", "elm", "fir"]
VALUES = RNG.uniform(1, 9, size=(40, 4)).round(2)
FRAME = pd.DataFrame(VALUES, columns=NAMES)


def answers(words):
    levels = RNG.permuted(np.resize(np.arange(len(words)), (4, 40)), axis=1).T
    return pd.DataFrame(np.array(words)[levels], columns=NAMES), levels


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


SCALES = [
    "Strongly Disagree,Disagree,Somewhat disagree,Neither agree nor disagree,Somewhat agree,Agree,STRONGLY AGREE",
    "Disagree strongly,Disagree a little,Neutral,Agree a little,Agree strongly",
    "strongly_disagree,disagree,agree,strongly_agree",
    "Very dissatisfied,Dissatisfied,Satisfied,Very satisfied",
    "Extremely unlikely,Somewhat unlikely,Neither likely nor unlikely,Somewhat likely,Extremely likely",
    "Not at all important,Slightly important,Moderately important,Very important,Extremely important",
    "Very Inaccurate,Moderately Inaccurate,Moderately Accurate,Very Accurate",
    "Definitely false,Probably false,Probably true,Definitely true",
    "Never,Rarely,Sometimes,Often,Always",
    "Not at all,Several days,More than half the days,Nearly every day",
    "Not at all,A little bit,Moderately,Quite a bit,Extremely",
    "None,Mild,Moderate,Severe",
    "Poor,Fair,Good,Very good,Excellent",
    "Low,Medium,High",
    "Never,2,3,4,Always",
    "Strongly disagree,2,Neutral,4,Strongly agree",
    "1 - Not at all,2,3,4 - Very much",
    "1=nie,2=selten,3=oft",
    "1. cold,2. warm,3. hot",
    "(1) cold,(2) warm,(3) hot",
    "Never (1),Sometimes (2),Often (3)",
    "1 Never,2 Sometimes,3 Often",
    "1 star,2 stars,3 stars",
    "Not true,Somewhat true,Certainly true",
    "Not like me at all,Not much like me,Somewhat like me,Very much like me",
    "No problems,Slight problems,Moderate problems,Severe problems",
    "I strongly disagree,Disagree,Neutral/Undecided,StronglyAgree",
    "Rarely (under 1 day),Sometimes (1-2 days),Most of the time (5-7 days)",
    "a) Never,b) Sometimes,c) Often",
    "Never,Monthly or less,2-4 times a month,2-3 times a week,4 or more times a week,Every day",
    "Stimme gar nicht zu,Stimme eher nicht zu,Teils/teils,Stimme voll zu",
    "Jamais,Rarement,Parfois,Souvent",
    "Strongly disagree\n1,2,3,Strongly agree 4",
    "1 = 0 days,2 = 1-2 days,3 = 3-4 days",
    "1,2,3,4+",
]


@pytest.mark.parametrize("scale", SCALES)
def test_scales(scale):
    frame, levels = answers(scale.split(","))
    reading = read(csv(frame))
    assert_clean(reading, NAMES, levels + 1)
    assert codes(reading) == ["words_as_numbers"]


@pytest.mark.parametrize(
    "words", [["no", "Yes"], ["FALSE", "TRUE"], ["N", "Y"], ["nein", "ja"], ["OFF", "ON"], ["", "x"], ["", "Yes"]]
)
def test_yes_and_no(words):
    frame, levels = answers(words)
    assert_clean(read(csv(frame.assign(id=range(40), sex=["F", "M"] * 20))), NAMES, levels)


def test_a_survey_as_it_is_exported():
    frame, levels = answers(["Disagree", "Neutral", "Agree"])
    expected = np.where(VALUES > 8, np.nan, levels + 1)
    frame = frame.mask(VALUES > 8, "Don't know").mask(VALUES > 8.5, "")
    frame = frame.assign(Consent="Yes", Gender=["1 - Male", "2 - Female"] * 20, site=["Oslo", "Lima"] * 20)
    rows = [["Wave one"], [], list(frame), [f"How do you feel about the {name} by the gate?" for name in frame]]
    assert_clean(read(text(rows + frame.to_numpy().tolist(), ";")), NAMES, expected)
    for data in (saved(frame.astype("category").to_parquet), saved(lambda file: frame.to_excel(file, index=False))):
        assert_clean(read(data), NAMES, expected)


def test_two_lengths_of_one_scale_are_numbered_apart_and_labels_stay_labels():
    short, few = answers(["Strongly disagree", "Disagree", "Agree", "Strongly agree"])
    long, many = answers(["Strongly disagree", "Disagree", "Somewhat disagree", "Somewhat agree", "Agree"])
    frame = short.join(long.add_prefix("q_"))
    assert_clean(read(csv(frame.assign(smoker=["Yes", "No"] * 20))), list(frame), np.c_[few, many] + 1)


def test_a_constant_word_is_an_answer_only_if_other_columns_give_it():
    frame, levels = answers(["No", "Yes"])
    assert_clean(read(csv(frame.assign(yew="No", remark="checked"))), [*NAMES, "yew"], np.c_[levels, np.zeros(40)])


def test_a_footnote_beside_ticks_is_no_row():
    assert_clean(read(csv(FRAME.assign(seen=["", "x"] * 20)) + "Measured by the lab\n"), NAMES, VALUES)


def test_bands_are_read_as_their_middles():
    frame, levels = answers(["0", "1-2", "3 to 5", "More than 5"])
    assert_clean(read(csv(frame)), NAMES, np.array([0, 1.5, 4, 5])[levels])


def test_a_sheet_of_words_beside_its_codebook():
    frame, levels = answers(["Never", "Often"])
    data = workbook(Codebook=[["ash", "How often?"], ["box", "And this?"]], Answers=[NAMES, *frame.to_numpy().tolist()])
    assert_clean(read(data), NAMES, levels + 1)


def test_a_code_for_no_answer_is_a_gap():
    frame, levels = answers(["1 - Never", "2 - Often", "9 - Refused"])
    assert_clean(read(csv(frame)), NAMES, np.where(levels == 2, np.nan, levels + 1))


@pytest.mark.parametrize(
    "labels",
    [
        ["Yes", "No"],
        ["low", "high"],
        ["10 mg", "20 mg"],
        ["1 - Oslo", "2 - Lima"],
        ["1A", "2B", "3A", "1C"],
        ["<18", "18-24", "25-34", ">65"],
        ["12 Main St", "3 Elm Rd"],
        ["1st", "2nd"],
        ["Site 1", "Site 2"],
        ["1.2a", "1.3b", "2.1b"],
        ["No drought", "Mild drought", "Severe drought"],
        ["GO:0001", "GO:0002"],
    ],
    ids=" ".join,
)
def test_a_label_beside_measurements_stays_one(labels):
    reading = read(csv(FRAME.assign(q=np.resize(labels, 40))))
    assert_clean(reading, NAMES, VALUES)
    assert list(reading.request.label_columns) == ["q"]


def test_flags_stay_labels_and_columns_makes_one_a_node():
    frame = FRAME.assign(**{f"{name}_flag": ["Good", "Bad"] * 20 for name in NAMES}, smoker=["no", "yes"] * 20)
    assert_clean(read(csv(frame)), NAMES, VALUES)
    assert_clean(read(csv(frame), columns=["ash", "smoker"]), ["ash", "smoker"], np.c_[VALUES[:, 0], [0, 1] * 20])


def test_headers_that_look_like_answers_stay_names():
    for names in (["10 m", "20 m", "30 m", "40 m"], ["Open", "High", "Low", "No"], ["<5", ">5", "2 kg", "Never"]):
        assert_clean(read(text([names, *VALUES.tolist()])), names, VALUES)


@pytest.mark.parametrize("beside", [{}, {"id": range(40)}, {"x": VALUES[:, 0]}], ids=str)
def test_words_of_unknown_order_are_named_until_it_is_given(beside):
    frame, levels = answers(["meh", "okay", "super"])
    data = csv(frame.assign(**beside))
    assert "words in A ('ash'), B ('box'), C ('elm'), D ('fir') are levels" in refused(data).detail
    for order in (["meh", "Okay", "super"], [["a", "b"], ["meh", "okay", "super"]]):
        np.testing.assert_array_equal(read(data, word_order=order).request.matrix[:, :4], levels + 1)
    assert learn(frame, word_order=[["meh", "okay", "super"]], method="correlation").nodes == NAMES


def test_a_slip_on_a_scale_is_a_bad_cell():
    frame, _ = answers(["Never", "Sometimes", "Often"])
    frame.iloc[6, 1] = "Oftn"
    assert "Row 8, column B ('box'): 'Oftn'" in refused(csv(frame)).detail


@pytest.mark.parametrize(
    "form", ["{} °C", "{}ms", "{} µg/m³", "{} NTU", "{}°", "{} m s-1", "{}%RH", "EUR {}", "T={}", "~{}", "{} ± 0.3"]
)
def test_units(form):
    frame = FRAME.map(form.format)
    assert_clean(read(csv(frame)), NAMES, VALUES)
    assert_clean(read(csv(frame.replace(r"\.", ",", regex=True), sep=";")), NAMES, VALUES)


@pytest.mark.parametrize(
    ("usual", "other", "convert"),
    [
        (" ms", " s", lambda ms: ms / 1000),
        ("s", "min", lambda s: s / 60),
        (" °C", " °F", lambda c: 1.8 * c + 32),
        (" mg/L", " µg/l", lambda mg: 1000 * mg),
        (" KiB", " MiB", lambda kib: kib / 1024),
        ("", "k", lambda count: count / 1000),
        (" kb/s", " Mbits/sec", lambda kb: kb / 1000),
        (" req/s", "K req/s", lambda count: count / 1000),
        ("M", "B", lambda millions: millions / 1000),
        (" grams", " kilograms", lambda grams: grams / 1000),
        ("", " p", float),
    ],
)
def test_a_unit_that_changes_is_converted(usual, other, convert):
    cells = [f"{convert(value)!r}{other}" if value > 7 else f"{value}{usual}" for value in VALUES[:, 1].tolist()]
    frame = FRAME.assign(box=cells, elm=FRAME.elm.map("{} bar".format))
    long = frame.reset_index(names="day").melt("day", var_name="sensor")
    for data in (csv(frame), csv(long)):
        reading = read(data)
        assert_clean(reading, NAMES, VALUES)
        assert ("units_converted" in codes(reading)) == (convert is not float)
    assert_clean(read(frame.T.to_csv(), layout="nodes_by_samples"), NAMES, VALUES.T)


def test_a_wide_tables_column_of_units_is_heeded():
    slow = FRAME.fir > 7
    data = csv(FRAME.assign(fir=FRAME.fir / np.where(slow, 1000, 1), fir_unit=np.where(slow, "s", "ms")))
    assert_clean(read(data), NAMES, VALUES)
    assert_clean(read(csv(FRAME.assign(unit=np.where(slow, "A", "B")))), NAMES, VALUES)


@pytest.mark.parametrize(("form", "factor"), [("{} kg", 1), ("{}%", 0.01)])
def test_a_unit_that_some_cells_lack(form, factor):
    frame = FRAME.map(form.format)
    frame[::2] = FRAME[::2].astype(str)
    reading = read(csv(frame))
    assert_clean(reading, NAMES, factor * VALUES)
    assert "units_converted" in codes(reading)


def test_durations_in_several_parts_and_gaps_with_a_unit():
    minutes = RNG.integers(30, 500, 40)
    frame = FRAME.assign(box=[f"{n // 60}h {n % 60}m".removeprefix("0h ") for n in minutes])
    frame["elm"] = FRAME.elm.map("{} °C".format).mask(FRAME.elm > 8, "-- °C")
    assert_clean(read(csv(frame)), NAMES, FRAME.assign(box=60 * minutes, elm=FRAME.elm.mask(FRAME.elm > 8)))


def test_money_as_accountants_write_it():
    cells = FRAME.map(lambda value: " $ -  " if value < 2 else f" $({value})" if value < 4 else f" ${value} ")
    assert_clean(read(csv(cells)), NAMES, np.select([VALUES < 2, VALUES < 4], [0, -VALUES], VALUES))


def test_a_long_tables_column_of_units_is_heeded():
    long = FRAME.reset_index(names="day").melt("day", var_name="sensor")
    slow = long.value > 7
    assert_clean(
        read(csv(long.assign(value=long.value / np.where(slow, 1000, 1), unit=np.where(slow, "s", "ms")))),
        NAMES,
        VALUES,
    )


@pytest.mark.parametrize(
    "forms", [("{} mg/dL", "{} mmol/L"), ("{}", "{} s"), ("${}", "€{}"), ("{} NTU", "{} FTU"), ("{} MS", "{} S")]
)
def test_units_that_do_not_convert_are_refused(forms):
    data = csv(FRAME.assign(box=[forms[value > 7].format(value) for value in VALUES[:, 1].tolist()]))
    error = refused(data)
    assert (error.code, "Column B ('box')" in error.detail) == ("mixed_units", True)
    assert_clean(read(data, labels=["box"]), ["ash", "elm", "fir"], VALUES[:, [0, 2, 3]])


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("<2", 1), ("< 2.0", 1), ("≤2", 1), (">9", 9), ("ND (<2)", 1), ("less than 2", 1), ("2 U", 1)]
    + [(word, None) for word in ("<LOD", "BDL", "T", "below detection limit")],
)
def test_detection_limits(cell, expected):
    low = VALUES < 2
    low[0] = True  # A first row of limits is no header.
    values = np.where(low, expected or np.where(low, np.inf, VALUES).min(axis=0) / 2, VALUES)
    assert_clean(read(csv(FRAME.astype(str).mask(low, cell))), NAMES, values)


@pytest.mark.parametrize(("separator", "joint"), [(",", ";"), ("\t", ","), (";", "|"), (",", " ")])
def test_lists_in_cells_do_not_decide_the_separator(separator, joint):
    lists = [joint.join(map(str, RNG.integers(1000, 9999, 2 + row % 30))) for row in range(40)]
    assert_clean(read(csv(FRAME.assign(seen=lists), sep=separator)), NAMES, VALUES)
