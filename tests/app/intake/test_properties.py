import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import InputError
from tests.app.intake.tables import assert_clean, read, text

CELLS = st.sampled_from(
    [
        "",
        "0",
        "1",
        "2",
        "3.5",
        "1,5",
        "1,234",
        "-1e308",
        "1e308",
        "a",
        "b",
        "NA",
        "date",
        "Total",
        "2024-01-02",
        '"',
        "#",
    ]
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "kind": st.sampled_from(["signals", "covariance"]),
        "layout": st.sampled_from(["samples_by_nodes", "nodes_by_samples"]),
        "header_row": st.integers(0, 3),
        "columns": st.lists(st.sampled_from(["a", "A", "B:C", 2, ":"]), min_size=1, max_size=3),
    },
)
TABLES = st.integers(1, 5).flatmap(
    lambda width: st.lists(st.lists(CELLS, min_size=width, max_size=width) | st.lists(CELLS), min_size=1, max_size=6)
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(TABLES, st.sampled_from(",;\t "), OPTIONS)
def test_any_table_gives_a_matrix_or_a_refusal(table, separator, options):
    with contextlib.suppress(InputError):
        matrix = read(text(table, separator), **options).request.matrix
        assert matrix.ndim == 2
        assert not np.isinf(matrix).any()


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 2**32), st.integers(3, 30), st.integers(2, 9), st.sampled_from(",;\t |"), st.booleans())
def test_measurements_come_back_exactly(seed, samples, nodes, separator, named):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(samples, nodes)) * 10.0 ** rng.integers(-12, 12)
    names = [f"n{node}" for node in range(nodes)] if named else None
    reading = read(text([names] * named + values.tolist(), separator))
    assert_clean(reading, names, values)
    assert reading.warnings == []
