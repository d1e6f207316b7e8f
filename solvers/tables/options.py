"""How a caller steers the reading of a table."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, StrictInt, ValidationError

from solvers.contract.errors import InputError
from solvers.contract.options import Kind, Layout, StrictModel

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

    @classmethod
    def pick(cls, request: Mapping[str, Any]) -> Self:
        """These fields out of a request."""
        try:
            return cls.model_validate({name: request.get(name) for name in cls.model_fields})
        except ValidationError as error:
            first = error.errors()[0]
            field = first["loc"][0]
            raise InputError("invalid_request", f"`{field}`: {first['msg']}.", f"/{field}") from None
