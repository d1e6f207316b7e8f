"""From rows of numbers to an array, naming the place of whatever is wrong."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.contract.errors import InputError
from solvers.contract.options import Kind

PLAIN_CELLS = {float, int, type(None)}
# Sums of squares of products must stay within floating point.
LARGEST = {"signals": 1e30, "covariance": 1e60}


def as_matrix(rows: Any, kind: Kind) -> Array:
    """A two-dimensional array of floats, with NaN for `None` and for masked cells."""
    if hasattr(rows, "__array__"):
        array = np.asanyarray(rows)
        if array.ndim == 2 and array.dtype.kind in "fiu":
            return check_cells(np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan)), kind)
        rows = array.tolist()
    if not _is_row(rows) or not len(rows):
        raise InputError("not_a_matrix", f"`{kind}` must be a list of rows, each a list of numbers.", f"/{kind}")
    for index, row in enumerate(rows):
        _check_row(row, index, rows[0], kind)
    try:
        return check_cells(np.array(rows, dtype=np.float64), kind)
    except OverflowError:
        raise InputError("out_of_range", f"`{kind}` holds an integer too large to use.", f"/{kind}") from None


def check_cells(matrix: Array, kind: Kind) -> Array:
    if matrix.ndim != 2:
        raise InputError("not_a_matrix", f"`{kind}` must have two dimensions, not {matrix.ndim}.", f"/{kind}")
    size, limit = np.abs(matrix), LARGEST[kind]
    bad = size > limit if kind == "signals" else ~(size <= limit)
    if bad.any():
        row, column = (int(index) for index in np.unravel_index(bad.argmax(), bad.shape))
        value = matrix[row, column]
        if math.isnan(value):
            raise _bad_cell("missing_value", "is missing. A covariance can have no gaps", kind, row, column)
        if math.isinf(value):
            raise _bad_cell("not_finite", "is infinite. Correct it, or leave it out as missing", kind, row, column)
        raise _bad_cell("out_of_range", f"is over {limit:g} in size. Correct it, or rescale", kind, row, column)
    if 0 < np.fmax.reduce(size, axis=None, initial=0.0) < 1 / limit:
        raise InputError("out_of_range", f"All of `{kind}` is under {1 / limit:g} in size. Rescale it.", f"/{kind}")
    return matrix


def _is_row(row: Any) -> bool:
    if isinstance(row, np.ndarray):
        return row.ndim > 0
    return isinstance(row, Sequence) and not isinstance(row, str | bytes)


def _check_row(row: Any, index: int, first: Sequence[Any], kind: Kind) -> None:
    if not _is_row(row):
        detail = f"Row {index} of `{kind}` (counting from 0) is not a list. Send a list of rows of numbers."
        raise InputError("not_a_matrix", detail, f"/{kind}/{index}")
    if len(row) != len(first):
        detail = (
            f"Row {index} of `{kind}` (counting from 0) has {len(row)} values, but row 0 has {len(first)}. "
            "Give every row the same length; in signals, null is a missing value."
        )
        raise InputError("ragged_rows", detail, f"/{kind}/{index}")
    if not set(map(type, row)) <= PLAIN_CELLS:
        for column, cell in enumerate(row):
            if cell is not None and (isinstance(cell, bool) or not isinstance(cell, Real)):
                found = "text, not" if isinstance(cell, str) else "not"
                raise _bad_cell("not_a_number", f"is {found} a number. Send numbers only", kind, index, column)


def _bad_cell(code: str, fault: str, kind: Kind, row: int, column: int) -> InputError:
    detail = f"Row {row}, column {column} of `{kind}` (counting from 0) {fault}."
    return InputError(code, detail, f"/{kind}/{row}/{column}")
