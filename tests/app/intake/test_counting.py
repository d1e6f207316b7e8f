"""A file that is past the limits is refused by its count of rows, before any reader starts."""

import numpy as np
import pandas as pd
import pytest

from app.intake import Limits, counting, reading
from tests.app.intake.tables import npy, read, refused, saved

VALUES = np.random.default_rng(0).normal(size=(300, 3)).round(2)
FRAME = pd.DataFrame(VALUES, columns=["a", "b", "c"])
TEXT = FRAME.to_csv(index=False)
FILES = {
    "plain": (TEXT, 301 * 3),
    "with empty rows": ("# A comment\n" + TEXT.replace("\n", '\r\n,"",\r\n\r\n'), 301 * 3),
    "old Mac": (TEXT.replace("\n", "\r")[:-1], 301 * 3),
    "line ends in cells": (FRAME.assign(note=[f"{row},\n{row}x" for row in range(300)]).to_csv(index=False), 301 * 4),
    "npy": (npy(VALUES), 300 * 3),
}


@pytest.mark.parametrize(("data", "cells"), FILES.values(), ids=FILES)
def test_the_count_is_exact(data, cells, monkeypatch):
    monkeypatch.setattr(counting, "STEP_BYTES", 1009)
    assert len(read(data, limits=Limits(max_cells=cells, max_samples=300)).request.matrix) == 300
    monkeypatch.delattr(reading, "read_file")
    assert refused(data, limits=Limits(max_cells=cells - 1)).code == "too_many_cells"
    assert refused(data, limits=Limits(max_samples=299)).code == "too_many_samples"


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("order", ["day", "sensor"])
def test_a_long_table_may_have_more_rows_than_samples(order):
    long = FRAME.reset_index(names="day").melt("day", var_name="sensor").sort_values(order, kind="stable")
    for data in (long.to_csv(index=False), saved(long.reset_index(drop=True).to_parquet)):
        np.testing.assert_array_equal(read(data, limits=Limits(max_samples=300)).request.matrix, VALUES)
    assert refused(saved(FRAME.to_parquet), limits=Limits(max_samples=299)).code == "too_many_samples"
