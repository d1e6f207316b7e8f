"""How a caller steers the reading of a file, and how large a file may be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, StrictInt

from solvers import InputError
from solvers.contract.wording import listing, quote
from solvers.tables.cells.table import Table
from solvers.tables.matrix.long import could_be_long
from solvers.tables.messages import refusal
from solvers.tables.options import TableOptions

# Enough rows to show whether a table is long.
HEAD_ROWS = 2000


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
    max_samples: int = 10**8

    def check_bytes(self, size: int, *, unpacked: bool = False) -> None:
        if size > self.max_bytes:
            subject = "Unpacked, the file" if unpacked else "The file"
            raise refusal(
                "too_large",
                f"{subject} is larger than the limit of {self.max_bytes:,} bytes. "
                "Save it as .npy, which is compact, or send its covariance.",
            )

    def check_cells(self, rows: int, columns: int) -> None:
        if rows * columns > self.max_cells:
            raise refusal(
                "too_many_cells",
                f"The table spans at least {rows:,} rows by {columns:,} columns, and the limit is "
                f"{self.max_cells:,} cells. Delete any stray cells far from the data, or send its covariance.",
            )

    def check_samples(self, rows: int, options: FileOptions, head: Callable[[], Table]) -> None:
        """`head` gives the first rows. A long table passes, since it has fewer samples than rows."""
        if rows > self.max_samples and options.layout != "nodes_by_samples" and not could_be_long(head()):
            detail = f"There are {rows:,} samples, and the limit is {self.max_samples:,} (`max_samples`)."
            raise refusal("too_many_samples", f"{detail} Send their covariance and `n_samples` instead.")


def choose_sheet(names: Sequence[str], wanted: str | int | None, noun: str, holds_data: Callable[[str], bool]) -> str:
    """The one that was asked for, or else the only one with a table of numbers."""
    every = listing([quote(name) for name in names], most=12) or "none"
    if wanted is not None:
        if wanted in names:
            return str(wanted)
        places = {str(place): name for place, name in enumerate(names, 1)}
        if str(wanted) in places:
            return places[str(wanted)]
        detail = f"The file has no {noun} {quote(str(wanted))}. Set `sheet` to a name or a place from 1: {every}."
        raise InputError("unknown_sheet", detail, "/sheet", names)
    candidates = names if len(names) == 1 else [name for name in names if holds_data(name)]
    if not candidates:
        raise refusal("no_numbers", f"No {noun} holds a table of numbers. The file has: {every}.")
    if len(candidates) > 1:
        found = listing([quote(name) for name in candidates], most=12)
        detail = f"More than one {noun} holds numbers: {found}. Set `sheet` to one."
        raise InputError("ambiguous_sheet", detail, "/sheet", candidates)
    return candidates[0]
