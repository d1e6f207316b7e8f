"""How a caller steers the reading of a table."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, StrictInt, field_validator

from solvers.contract.options import Kind, Layout, StrictModel
from solvers.contract.validation import parse

DecimalMark: TypeAlias = Literal[".", ","]


class TableOptions(StrictModel):
    """Each of these is worked out from the table when it is left out."""

    kind: Kind | None = None
    """Default: `covariance` for a square symmetric table, else `signals`."""
    layout: Layout | None = None
    """Whether each row of signals is a sample (the default) or a node."""
    columns: Annotated[list[str | StrictInt], Field(min_length=1)] | None = None
    """The columns to keep: names, letters, places counted from 1, or ranges such as `G:R`."""
    header_row: Annotated[StrictInt, Field(ge=0)] | None = None
    """The row that holds the column names, counted from 1. 0 if there is none. It also picks among several tables."""
    decimal: DecimalMark | None = None
    """The decimal mark of numbers that are written as text."""
    missing_marks: list[str] | None = None
    """Words that stand for a gap, besides the usual ones such as `NA`."""
    word_order: Annotated[list[Annotated[list[str], Field(min_length=2)]], Field(max_length=1000)] | None = None
    """Scales of words, each from lowest to highest: `[["cold", "warm", "hot"]]`. Their words are read as 1, 2, 3."""
    labels: list[str | StrictInt] | None = None
    """Columns that only label the rows, and are never nodes even if they hold numbers."""
    group_by: list[str | StrictInt] | None = None
    """The columns that hold each row's person, run, site or condition. An empty list says that there are no groups.
    Default: under `auto`, those that are plainly named as a person or a run."""

    @field_validator("labels", "group_by", mode="before")
    @classmethod
    def _one_column(cls, columns: Any) -> Any:
        return [columns] if isinstance(columns, str | int) else columns

    @field_validator("word_order", mode="before")
    @classmethod
    def _one_scale(cls, scales: Any) -> Any:
        flat = isinstance(scales, list | tuple) and scales and all(isinstance(word, str) for word in scales)
        return [scales] if flat else scales

    @classmethod
    def pick(cls, request: Mapping[str, Any]) -> Self:
        """These fields out of a request."""
        return parse(cls, {name: request.get(name) for name in cls.model_fields})
