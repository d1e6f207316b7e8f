"""What the readers of each format hand on: cells as they stand in the file."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Array

# Sixteen bytes a cell, a quarter of what Python's strings take.
TEXT = np.dtypes.StringDType()
Texts: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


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
