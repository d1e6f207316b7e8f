"""How a caller steers the reading of a file, and how large a file may be."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, StrictInt

from solvers.contract.errors import InputError
from solvers.tables.options import TableOptions


class FileOptions(TableOptions):
    """Each of these is worked out from the file when it is left out."""

    sheet: str | StrictInt | None = None
    """The sheet of a workbook, or the variable of a .mat, .npz or HDF5 file: its name, or its place counted from 1."""
    separator: Literal[",", ";", "tab", "|", "space"] | None = None
    """What stands between the cells of a text file."""
    encoding: Annotated[str, Field(max_length=40)] | None = None
    """The encoding of a text file, such as `cp1250`."""


@dataclass(frozen=True)
class Limits:
    max_bytes: int = 2**30
    """Holds for the file as it arrives, and again once it is unpacked."""
    max_cells: int = 10**8

    def check_bytes(self, size: int, *, unpacked: bool = False) -> None:
        if size > self.max_bytes:
            subject = "Unpacked, the file" if unpacked else "The file"
            raise InputError(
                "too_large",
                f"{subject} is larger than the limit of {self.max_bytes:,} bytes. "
                "Save it as .npy, which is compact, or send its covariance.",
                "/file",
            )

    def check_cells(self, rows: int, columns: int) -> None:
        if rows * columns > self.max_cells:
            raise InputError(
                "too_many_cells",
                f"The table spans at least {rows:,} rows by {columns:,} columns, and the limit is "
                f"{self.max_cells:,} cells. Delete any stray cells far from the data, or send its covariance.",
                "/file",
            )
