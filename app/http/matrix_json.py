"""Reads the matrix of a JSON request straight into an array, without a Python object for each number."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic_core import from_json

from solvers.arrays import Array

_CHUNK_BYTES = 2**18


def count_bytes(body: bytes | memoryview, wanted: bytes) -> int:
    """Several times faster than `bytes.count`."""
    codes = np.frombuffer(body, np.uint8)
    chunks = (codes[start : start + _CHUNK_BYTES] for start in range(0, len(codes), _CHUNK_BYTES))
    return sum(int(np.count_nonzero(chunk == code)) for chunk in chunks for code in wanted)


def count_signals(body: bytes) -> tuple[int, int]:
    """The rows and the cells of `signals`, counted from its brackets and commas. Zeros if it is not found."""
    if not (found := re.search(rb'"signals"\s*:\s*(?=\[)', body)):
        return 0, 0
    start = found.end()
    # A matrix holds no quote, so it ends before the next name.
    name = body.find(b'"', start)
    matrix = memoryview(body)[start : max(start, body.rfind(b"]", start, None if name < 0 else name))]
    return count_bytes(matrix, b"[") - 1, count_bytes(matrix, b",") + 1


def read_regular(body: bytes, matrix_names: Collection[str]) -> dict[str, Any] | None:
    """The object's fields. None for all that is left to the general parser: a gap, a ragged row, any error."""
    with suppress(ImportError, ValueError, TypeError, LookupError, RuntimeError):
        import simdjson  # It has no build for every Python.

        document = simdjson.Parser().parse(body)
        if not isinstance(document, simdjson.Object):
            return None
        fields: dict[str, Any] = {}
        brackets = 0
        for name in document:
            value: Any = document[name]
            if name in matrix_names and isinstance(value, simdjson.Array):
                fields[name] = _matrix(value)
                brackets += 1 + len(value)
            elif isinstance(value, simdjson.Array | simdjson.Object):
                text: Any = value.mini
                fields[name] = from_json(text)
                brackets += text.count(b"[")
            else:
                fields[name] = value
                brackets += str(value).count("[")
        # A repeated name makes the lengths differ, and a list inside a row, which `_matrix` flattens, the brackets.
        if len(fields) == len(document) and brackets == count_bytes(body, b"["):
            return fields
    return None


def _matrix(rows: Any) -> Array:
    (width,) = set(map(len, rows))
    if not width:
        raise ValueError("empty rows")
    return np.frombuffer(rows.as_buffer(of_type="d")).reshape(len(rows), width)
