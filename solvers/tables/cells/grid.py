"""Cells as they stand in a text file or a sheet."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array, Indices, Mask

# Sixteen bytes a cell, a quarter of what Python's strings take.
TEXT = np.dtypes.StringDType()
Texts: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or a sheet, less the empty ones."""

    text: Texts
    row_numbers: Indices
    """Where each row stands in the file, counted from 1."""
    stored_numbers: Array | None = None
    """In a sheet, the cells that are stored as numbers. NaN elsewhere."""
    lengths: Indices | None = None
    """In a text file, how many cells each row has."""

    def part(self, rows: slice | Mask) -> "Grid":
        return Grid(
            self.text[rows],
            self.row_numbers[rows],
            None if self.stored_numbers is None else self.stored_numbers[rows],
            None if self.lengths is None else self.lengths[rows],
        )
