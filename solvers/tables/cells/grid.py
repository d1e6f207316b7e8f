"""Cells as they stand in a text file or a sheet."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array, Indices, Mask

# Sixteen bytes a cell, a quarter of what Python's strings take.
TEXT = np.dtypes.StringDType()
Texts: TypeAlias = NDArray[Any]
CELLS_AT_A_TIME = 50_000


def distinct(cells: Texts | Sequence[str]) -> tuple[list[str], Indices]:
    """The different cells in order of appearance, and (cells,) the place of each cell among them."""
    places: dict[str, int] = defaultdict(count().__next__)
    codes = np.empty(len(cells), dtype=np.intp)
    for start in range(0, len(cells), CELLS_AT_A_TIME):
        part = cells[start : start + CELLS_AT_A_TIME]
        words = part.tolist() if isinstance(part, np.ndarray) else part
        codes[start : start + len(part)] = list(map(places.__getitem__, words))
    return list(places), codes


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet, less the empty ones."""

    text: Texts
    row_numbers: Indices
    """Where each row stands in the file, counted from 1."""
    stored_numbers: Array | None = None
    """In a sheet, the cells that are stored as numbers. NaN elsewhere."""
    lengths: NDArray[np.int32] | None = None
    """In a text file, how many cells each row has."""

    def part(self, rows: slice | Mask) -> "Grid":
        return Grid(
            self.text[rows],
            self.row_numbers[rows],
            None if self.stored_numbers is None else self.stored_numbers[rows],
            None if self.lengths is None else self.lengths[rows],
        )
