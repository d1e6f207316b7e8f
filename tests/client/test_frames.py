"""The client sends a frame as text, and the server must read that as the library reads the frame itself."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from hiddengraph_client.bodies import make_body
from solvers import Options
from solvers.tables.request import frame_request
from tests.app.intake.tables import read

RNG = np.random.default_rng(0)
NAMES = ["ash", "box", "elm"]
VALUES = RNG.normal(size=(30, 3)).round(2)
FRAME = pd.DataFrame(VALUES, columns=NAMES)
CODES = RNG.integers(1, 50, 30)
WAITS = pd.to_timedelta(CODES, "D")
IDS = 2**60 + np.arange(30) // 10
FRAMES = {
    "an index of integers": FRAME.set_index(pd.Index(CODES, name="q")),
    "an index of floats": FRAME.set_index(VALUES[:, 0] ** 2),
    "an index of two levels": FRAME.set_index([pd.Index(CODES, name="q"), pd.Index(VALUES[:, 1], name="r")]),
    "dates, newest first": FRAME.set_index(pd.date_range("2024", periods=30)[::-1]),
    "periods": FRAME.assign(q=pd.period_range("2024", periods=30, freq="Q")),
    "categories of integers": FRAME.assign(q=pd.Categorical(CODES)),
    "categories of digits": FRAME.assign(q=pd.Categorical(CODES.astype(str))),
    "durations": FRAME.assign(q=WAITS, r=WAITS / 7e5),
    "true and false": FRAME.assign(q=CODES > 20),
    "long ids": FRAME.assign(subject=IDS),
    "lists": FRAME.assign(q=[[code, 1] for code in CODES.tolist()]),
}
FORMS = {f"pandas, {name}": frame for name, frame in FRAMES.items()}
FORMS |= {f"pyarrow, {name}": pa.table(frame) for name, frame in FRAMES.items() if name != "periods"}
FORMS |= {f"polars, {name}": pl.from_pandas(FRAMES[name]) for name in list(FRAMES)[6:]}
FORMS["a record batch"] = pa.RecordBatch.from_pandas(FRAMES["long ids"])


def both_readings(frame, **options):
    body = make_body(frame, options)
    steering = dict.fromkeys(["columns", "labels", "group_by"])
    return frame_request(frame, "signals", Options(**options), steering)[0], read(
        body.file[1], **json.loads(body.fields)
    ).request


@pytest.mark.parametrize("name", FORMS)
def test_the_client_and_the_library_agree(name):
    local, sent = both_readings(FORMS[name])
    for request in (local, sent):
        assert request.options.nodes == NAMES
        np.testing.assert_array_equal(request.matrix, VALUES)
        assert request.options.groups == (list(map(str, IDS)) if "ids" in name or "batch" in name else None)
    np.testing.assert_array_equal(local.times, sent.times)


def test_an_empty_row_keeps_its_place_and_its_group():
    groups = list("ab" * 15)
    for request in both_readings(FRAME.drop(4).reindex(range(30)), groups=groups):
        assert (np.isnan(request.matrix[4]).all(), request.options.groups) == (True, groups)
