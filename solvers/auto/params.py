"""What steers `auto`."""

from typing import Literal, TypeAlias

from pydantic import Field

from solvers.contract.options import Params
from solvers.methods.hidden import MOST_HIDDEN
from solvers.methods.regression.method import MOST_DRIVERS

Effort: TypeAlias = Literal["low", "normal", "high"]


class AutoParams(Params):
    degree: float | None = Field(default=None, ge=1, le=1e6)
    """The neighbours per node to expect. It sets the number of edges wherever the data leaves that open."""
    max_hidden: int | None = Field(default=None, ge=0, le=MOST_DRIVERS)
    """The most hidden nodes to look for. Default 12 drivers, or 3 nodes of a signal model, which takes up to 8."""
    effort: Effort = "normal"
    """`low` tries only the cheap models. `high` makes four times the starts, and tries each model on larger graphs."""

    @property
    def most_hidden_nodes(self) -> int | None:
        return self.max_hidden and min(self.max_hidden, MOST_HIDDEN)
