"""What steers `auto`."""

from typing import Literal, TypeAlias

from pydantic import Field

from solvers.contract.options import Params
from solvers.methods.causes import MOST_CAUSES
from solvers.methods.hidden import MOST_HIDDEN

Effort: TypeAlias = Literal["low", "normal", "high"]


class AutoParams(Params):
    degree: float | None = Field(default=None, ge=1, le=1e6)
    """The neighbours per node to expect. It sets the number of edges wherever the data leaves that open."""
    max_hidden: int | None = Field(default=None, ge=0, le=MOST_CAUSES)
    """The most hidden nodes to look for. Default: all shared causes, or 3 of the up to 8 nodes of an exact model."""
    effort: Effort = "normal"
    """`low` skips the costliest exact model. `high` tries them all, on larger graphs and with more starts."""

    @property
    def most_hidden_nodes(self) -> int | None:
        return self.max_hidden and min(self.max_hidden, MOST_HIDDEN)
