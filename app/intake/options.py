"""How a caller steers the reading of a file, and how large a file may be."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Field, StrictInt, ValidationError

from solvers.contract.errors import InputError
from solvers.contract.options import Kind, Layout, StrictModel

DecimalMark: TypeAlias = Literal[".", ","]


class FileOptions(StrictModel):
    """Each of these is worked out from the file when it is left out."""

    kind: Kind | None = None
    """Default: `covariance` for a square symmetric table, else `signals`."""
    layout: Layout | None = None
    """Whether each row of signals is a sample (the default) or a node."""
    sheet: str | StrictInt | None = None
    """The sheet of a workbook, or the variable of a .mat or .npz file: its name, or its place counted from 1."""
    columns: Annotated[list[str | StrictInt], Field(min_length=1)] | None = None
    """The columns to keep: names, letters, places counted from 1, or ranges such as `G:R`."""
    header_row: Annotated[StrictInt, Field(ge=0)] | None = None
    """The row that holds the column names, counted from 1. 0 if there is none."""
    separator: Literal[",", ";", "tab", "|", "space"] | None = None
    """What stands between the cells of a text file."""
    decimal: DecimalMark | None = None
    """The decimal mark of numbers that are written as text."""
    encoding: Annotated[str, Field(max_length=40)] | None = None
    """The encoding of a text file, such as `cp1250`."""


def parse_file_options(options: Mapping[str, Any]) -> FileOptions:
    """Pick the fields of `FileOptions` out of a request."""
    try:
        return FileOptions.model_validate({name: options.get(name) for name in FileOptions.model_fields})
    except ValidationError as error:
        first = error.errors()[0]
        field = first["loc"][0]
        raise InputError("invalid_request", f"`{field}`: {first['msg']}.", f"/{field}") from None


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
