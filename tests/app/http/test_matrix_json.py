"""The fast reader of matrices gives what the general parser does, or leaves the body to it."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.http.matrix_json import read_regular

pytest.importorskip("simdjson")

NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(2**63), 2**64 - 1)


def read(text):
    return read_regular(text.encode(), ["signals"])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.lists(NUMBERS, min_size=2, max_size=2), min_size=1), st.lists(st.text()), st.text())
def test_numbers_come_bit_for_bit_beside_any_other_fields(rows, nodes, method):
    rest = {"nodes": nodes, "method": method, "params": {"a": [1.5, None]}, "seed": None, "matrices": False}
    fields = read(json.dumps({"signals": rows, **rest}, indent=1))
    assert fields.pop("signals").tobytes() == np.array(rows, dtype=float).tobytes()
    assert fields == rest


@pytest.mark.parametrize(
    "rows",
    [
        *("[]", "[[], []]", "[1, 2]", "[[1, 2], 3]", '["a", "b"]', '[{"a": 1}]', "[[1], [2, 3, 4], [5, 6]]"),
        *(f"[[1, 2], [3, {cell}]]" for cell in ("null", "NaN", "true", '"4"', "[4]", "[]", "1e999", "1" + "0" * 30)),
        '[[1, 2]], "signals": [[3, 4]]',
        "[[1, 2]",
    ],
)
def test_anything_irregular_is_left_to_the_general_parser(rows):
    assert read(f'{{"signals": {rows}}}') is None
