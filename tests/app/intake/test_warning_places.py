"""A warning about a file's cells lists the nodes and the samples that they became, whatever the table's shape."""

import numpy as np
import pandas as pd
import pytest

from tests.app.intake.tables import read

pytestmark = pytest.mark.usefixtures("in_process")
NAMES = ["ash", "box", "elm", "fir"]
DAYS = pd.Index(pd.date_range("2024-03-01", periods=30).strftime("%Y-%m-%d"), name="date")
VALUES = np.random.default_rng(2).uniform(1, 9, size=(30, 4)).round(2)


def long(frame):
    """With the latest day first."""
    return frame[::-1].reset_index().melt("date", var_name="sensor")


SHAPES = {
    "wide": lambda frame: read(frame.to_csv()),
    "nodes in rows": lambda frame: read(frame.T.to_csv(), layout="nodes_by_samples"),
    "long": lambda frame: read(long(frame).to_csv(index=False)),
}


def places(reading, code):
    return next((each.nodes, each.rows) for each in reading.warnings if each.code == code)


@pytest.mark.parametrize("send", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize(("usual", "odd", "code"), [("", "ND", "words_as_gaps"), (" ms", "0.004 s", "units_converted")])
def test_odd_cells_are_listed_the_worst_first(send, usual, odd, code):
    frame = pd.DataFrame(VALUES, DAYS, NAMES).astype(str) + usual
    frame.iloc[[4, 9], 2] = frame.iloc[9, 1] = odd
    assert places(send(frame), code) == (["elm", "box"], [9, 4])


def test_averaged_values_are_listed():
    rows = long(pd.DataFrame(VALUES, DAYS, NAMES)).assign(monitor=1)
    second = rows[rows.sensor == "elm"].assign(monitor=2, value=5.0)[:-2]
    reading = read(pd.concat([rows, second]).to_csv(index=False))
    assert places(reading, "repeats_averaged") == (["elm"], list(range(2, 30)))
